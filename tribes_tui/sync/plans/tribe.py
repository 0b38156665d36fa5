"""What a tribe needs: every stamp that counts, and its members' posts."""

from collections import Counter
from collections.abc import Collection, Iterator
from functools import lru_cache
from itertools import islice

from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import now
from tribes_tui.nostr.filters import Filter, where
from tribes_tui.store import Store
from tribes_tui.store.timelines import FUTURE_TOLERANCE
from tribes_tui.sync.plans.needs import (
    REFERENCED,
    Given,
    Need,
    about,
    by_id,
    definition,
    deletions,
    open_to_all,
    retractions,
    want,
    wants_for,
)
from tribes_tui.sync.routes import MAX_PER_PLACE
from tribes_tui.sync.wants import Depth, Want
from tribes_tui.tribes.definition import TribeRef
from tribes_tui.tribes.engine import Tribe

STRANGERS_STAMPS = 20_000  # How many we page through before asking for members' stamps only.
_LIVE_AUTHORS = 2000
_RECENT_POSTS = 100
_REMARKS = (kinds.REACTION, kinds.VOTE, kinds.COMMENT, kinds.REPORT)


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
    absent = store.events.absent(tribe.judged_events)
    wants += by_id(key, [*islice(filter(absent.__contains__, tribe.judged_events), REFERENCED)])
    recent = _recent_posts(store, tribe, post_kinds)
    insiders = [*islice(filter(tribe.is_member, tribe.standings), _LIVE_AUTHORS)]
    wants += about(key, recent, _REMARKS, insiders=insiders)
    wants += retractions(key, _guests(store, ref, tribe, recent))
    home = routes.of_place(ref)
    yield home, wants, True
    # Stamps also live on their authors' write relays, and on the read relays of their targets.
    stampers = sorted(tribe.stampers(), key=lambda member: tribe.standings[member].level)
    writers: dict[str, list[str]] = {}
    for stamper, theirs in routes.of_people(stampers[:500] or [ref.lead], "write").items():
        for url in theirs:
            writers.setdefault(url, []).append(stamper)
    popular = Counter({url: len(keys) for url, keys in writers.items() if url not in home})
    for url, _ in popular.most_common(MAX_PER_PLACE):
        yield [url], _stamps_by(ref, writers[url], essential=False), False
    readers = Counter(
        url
        for theirs in routes.of_people([*islice(tribe.standings, 500)], "read").values()
        for url in theirs
        if url not in home
    )
    inboxes = [url for url, _ in readers.most_common(MAX_PER_PLACE // 2)]
    elsewhere = [url for url in (*routes.own(), *inboxes) if url not in home]
    if elsewhere:
        yield elsewhere, _stamps_by(ref, stampers[:500] or [ref.lead], essential=False), False
    relay_lists = wants_for(
        *(key, "relay lists", [*islice(tribe.standings, 500)]),
        lambda keys: where([kinds.RELAY_LIST], authors=keys),
        Depth.SNAPSHOT,
        live=False,
        essential=False,
    )
    yield (*home, *routes.own()), relay_lists, False


def _recent_posts(store: Store, tribe: Tribe, post_kinds: tuple[int, ...]) -> list[str]:
    """The newest by members, and the newest that members have judged."""
    few = len(tribe.standings) <= _LIVE_AUTHORS
    wanted = where(post_kinds, authors=tribe.member_keys if few else None)
    wanted = wanted.but(until=now() + FUTURE_TOLERANCE)
    window = _RECENT_POSTS
    while True:
        page = store.events.find(wanted.but(limit=window))
        theirs = [post.id for post in page if tribe.is_member(post.pubkey) and not post.has("h")]
        if len(theirs) >= _RECENT_POSTS or len(page) < window:
            break
        window *= 4
    judged = store.events.by_ids(tribe.judged_events[:_RECENT_POSTS]).values()
    return [*{*theirs[:_RECENT_POSTS], *(post.id for post in judged if not post.has("h"))}]


def _guests(store: Store, ref: TribeRef, tribe: Tribe, recent: list[str]) -> set[str]:
    """The non-members who could delete something that shows here."""
    shown = (where(ids=tribe.judged_events), _remarks_in(ref), where(_REMARKS, e=recent))
    writers = (key for wanted in shown for key in store.events.public_authors(wanted))
    return {key for key in writers if not tribe.is_member(key)}


def _remarks_in(ref: TribeRef) -> Filter:
    return where([kinds.REPORT, kinds.LABEL, kinds.COMMENT], c=[ref.context])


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
    remarks = _remarks_in(ref)
    wants.append(
        open_to_all(
            *(ref.key, "reports", remarks, Depth.RECENT), parts=[("all", remarks)], insiders=members
        )
    )
    live = len(members) <= _LIVE_AUTHORS
    wants += deletions(ref.key, members, live)
    return wants + wants_for(
        *(ref.key, "posts", members),
        lambda keys: where({*post_kinds, kinds.REPORT}, authors=keys),
        Depth.RECENT,
        since=joined_at,
        essential=False,
    )
