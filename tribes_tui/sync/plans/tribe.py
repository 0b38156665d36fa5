"""What a tribe needs: every stamp that counts, and its members' posts."""

from collections import Counter
from collections.abc import Collection, Iterator
from functools import lru_cache
from itertools import islice

from tribes_tui.nostr import kinds
from tribes_tui.nostr.filters import where
from tribes_tui.sync.plans.needs import (
    REFERENCED,
    Given,
    Need,
    about,
    by_id,
    definition,
    deletions,
    want,
    wants_for,
)
from tribes_tui.sync.routes import MAX_PER_PLACE
from tribes_tui.sync.wants import Depth, Want
from tribes_tui.tribes.definition import TribeRef
from tribes_tui.tribes.engine import Tribe

STRANGERS_STAMPS = 20_000  # How many we page through before asking for members' stamps only.
_LIVE_AUTHORS = 2000


def needs(ref: TribeRef, joined_at: int, given: Given) -> Iterator[Need]:
    store, routes, _ = given
    key, tribe = ref.key, store.readings.tribe(ref)
    if ref.identifier is not None:
        yield definition(routes, ref, kinds.TRIBE, ref.lead, ref.identifier)
    post_kinds = store.readings.definition(ref).post_kinds
    flooded = store.readings.stamp_count(ref.context) > (
        STRANGERS_STAMPS + 10 * len(tribe.standings)
    )
    wants = [*_member_wants(ref, tribe, post_kinds, joined_at, flooded)]
    remarks = where([kinds.REPORT, kinds.LABEL, kinds.COMMENT], c=[ref.context])
    wants.append(want(key, "reports", remarks, Depth.RECENT, since=joined_at, essential=False))
    stamped = islice(reversed(list(tribe.stamped_events())), REFERENCED)
    counting = [i for i in stamped if any(map(tribe.is_member, tribe.stamps_on(i, on_event=True)))]
    wants += by_id(key, store.events.absent(counting))
    authors = tribe.standings if len(tribe.standings) <= _LIVE_AUTHORS else None
    recent = store.events.positions(where(post_kinds, authors=authors).but(limit=100))
    wants += about(key, [i for _, i in recent], [kinds.REACTION, kinds.COMMENT, kinds.REPORT])
    home = routes.of_place(ref)
    yield home, wants, True
    # Stamps also live on their authors' write relays, and on the read relays of their targets.
    stampers = sorted(tribe.stampers(), key=lambda member: tribe.standings[member].level)
    writers: dict[str, list[str]] = {}
    for stamper in stampers[:500] or [ref.lead]:
        for url in routes.of_person(stamper, "write"):
            writers.setdefault(url, []).append(stamper)
    popular = Counter({url: len(keys) for url, keys in writers.items() if url not in home})
    for url, _ in popular.most_common(MAX_PER_PLACE):
        yield [url], _stamps_by(ref, writers[url], essential=False), False
    readers = Counter(
        url
        for target in islice(tribe.standings, 500)
        for url in routes.of_person(target, "read")
        if url not in home
    )
    inboxes = [url for url, _ in readers.most_common(MAX_PER_PLACE // 2)]
    elsewhere = [url for url in (*routes.own(), *inboxes) if url not in home]
    yield elsewhere, _stamps_by(ref, stampers[:500] or [ref.lead], essential=False), False
    relay_lists = wants_for(
        *(key, "relay lists", [*islice(tribe.standings, 500)]),
        lambda keys: where([kinds.RELAY_LIST], authors=keys),
        Depth.SNAPSHOT,
        live=False,
        essential=False,
    )
    yield (*home, *routes.own()), relay_lists, False


def _stamps_by(ref: TribeRef, authors: Collection[str], essential: bool = True) -> list[Want]:
    return [one for kind in kinds.STAMPS for one in _of_kind_by(ref, kind, authors, essential)]


def _of_kind_by(ref: TribeRef, kind: int, authors: Collection[str], essential: bool) -> list[Want]:
    return wants_for(
        *(ref.key, "stamps", authors),
        lambda keys: where([kind], authors=keys, c=[ref.context]),
        Depth.WHOLE,
        essential=essential,
    )


@lru_cache(maxsize=8)
def _member_wants(
    ref: TribeRef, tribe: Tribe, post_kinds: tuple[int, ...], joined_at: int, flooded: bool
) -> list[Want]:
    members, wants = tribe.members(), []
    # Each kind by itself: a relay that withholds kind 78 says nothing if 77 is asked for with it.
    for kind in kinds.STAMPS:
        by_members = _of_kind_by(ref, kind, members, True)
        everyone = where([kind], c=[ref.context])
        budget = STRANGERS_STAMPS + 10 * 2 ** len(members).bit_length()
        broad = want(
            ref.key, "stamps", everyone, Depth.WHOLE, budget=budget, fallback=(*by_members,)
        )
        wants += by_members if flooded else [broad]
    live = len(members) <= _LIVE_AUTHORS
    wants += deletions(ref.key, members, live)
    return wants + wants_for(
        *(ref.key, "posts", members),
        lambda keys: where({*post_kinds, kinds.REPORT}, authors=keys),
        Depth.RECENT,
        since=joined_at,
        essential=False,
    )
