"""What the joined places need from which relay, worked out from the store alone."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import lru_cache
from itertools import islice
from typing import Any

import msgspec

from tribes_tui.communities import posts
from tribes_tui.communities.definition import CommunityRef
from tribes_tui.groups.ref import WHOLE_RELAY, GroupRef, listed_group
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import split_address
from tribes_tui.nostr.filters import Filter, where
from tribes_tui.store import Store, lanes
from tribes_tui.store.joined import Joined
from tribes_tui.sync.routes import MAX_PER_PLACE, Routes
from tribes_tui.sync.wants import TIMELINE, Depth, Want, label, spread
from tribes_tui.tribes.definition import TribeRef
from tribes_tui.tribes.engine import Tribe

MAX_RELAYS = 48
STRANGERS_STAMPS = 20_000  # How many we page through before asking for members' stamps only.
_RECENT_POSTS = 300
_REFERENCED = 2000
_LIVE_AUTHORS = 2000

_LIST_KINDS = (
    *(kinds.PROFILE, kinds.MUTE_LIST, kinds.RELAY_LIST),
    *(kinds.COMMUNITY_LIST, kinds.GROUP_LIST, kinds.LEGACY_LIST),
)
_THREAD_KINDS = (kinds.THREAD, kinds.THREAD_REPLY, kinds.COMMENT)
_ABOUT_POSTS = (kinds.DELETION, kinds.REACTION, kinds.REPORT, kinds.LABEL)
_CONTROL_KINDS = (*range(9000, 9011), kinds.JOIN_REQUEST, kinds.LEAVE_REQUEST)


class RelayPlan(msgspec.Struct):
    wants: list[Want] = []
    may_sign_in: bool = False  # AUTH reveals who reads, so mere hints never get it.
    chosen: bool = False


# The relays, the wants for each of them, and whether they host the place or were only hinted at.
Need = tuple[Iterable[str], Iterable[Want], bool]


def _want(place: str, name: str, wanted: Filter, depth: Depth, **options: Any) -> Want:
    return Want(place, label(name, wanted), wanted, depth, **options)


def _spread(
    place: str,
    name: str,
    values: Collection[str],
    make: Callable[[frozenset[str]], Filter],
    depth: Depth,
    **options: Any,
) -> list[Want]:
    return [_want(place, name, wanted, depth, **options) for wanted in spread(values, make)]


class Planner:
    def __init__(self, store: Store, routes: Routes, me: str | None) -> None:
        self._store = store
        self._routes = routes
        self._me = me

    def plan(self, only: Collection[str] | None = None) -> dict[str, RelayPlan]:
        """`only` narrows it to these places and our own lists; an empty one, to nothing."""
        needs = [*self._mine()] if only is None or only else []
        for joined in self._store.joined.all():
            if only is None or joined.ref.key in only:
                needs += self._needs(joined)
        plans: dict[str, RelayPlan] = {}
        chosen = self._routes.chosen()
        for relays, wants, hosting in sorted(needs, key=lambda need: not need[2]):
            for url in relays:
                if url in plans or url in chosen or len(plans) < MAX_RELAYS:
                    plan = plans.setdefault(url, RelayPlan(chosen=url in chosen))
                    plan.wants += wants
                    plan.may_sign_in |= hosting or plan.chosen
        for plan in plans.values():
            plan.wants = sorted(dict.fromkeys(plan.wants), key=_urgency)
        return plans

    def _needs(self, joined: Joined) -> Iterator[Need]:
        match joined.ref:
            case GroupRef() as group:
                return self._group(group, joined.joined_at)
            case CommunityRef() as community:
                return self._community(community, joined.joined_at)
            case TribeRef() as tribe:
                return self._tribe(tribe, joined.joined_at)

    def _mine(self) -> Iterator[Need]:
        wants = []
        if self._me:
            wants.append(own_lists(self._me))
            notices = where(
                [kinds.NOTE, kinds.COMMENT, kinds.APPROVAL, *kinds.STAMPS], p=[self._me]
            )
            wants.append(
                _want("", "notices", notices.but(limit=200), Depth.SNAPSHOT, essential=False)
            )
        yield self._routes.own(), wants, True

    def _group(self, ref: GroupRef, joined_at: int) -> Iterator[Need]:
        key, group = ref.key, self._store.readings.group(ref)
        is_member = self._me in self._store.readings.roster(group).members
        outside = group.managed and not is_member
        standing = "unmanaged" if not group.managed else "outside" if outside else "member"
        # Some relays admit without a word, and give outsiders an empty page.
        shut_out = outside and (group.metadata.private or group.described_at is None)
        if ref.id == WHOLE_RELAY:
            chat = where([kinds.CHAT, *_THREAD_KINDS, kinds.DELETION, kinds.REACTION])
            yield [ref.relay], [Want(key, TIMELINE, chat, Depth.RECENT, joined_at)], True
            return
        h = [ref.id]
        # Some relays insist on a list of kinds; the others also show us kinds we did not foresee.
        usual = where([*kinds.PROSE, *_ABOUT_POSTS, *_CONTROL_KINDS], h=h)
        narrow = Want(
            key, TIMELINE, usual, Depth.RECENT, joined_at, polled=shut_out, standing=standing
        )
        side = {"standing": standing, "essential": False}
        wants = [
            _want(
                key, "state", where(kinds.GROUP_STATE, d=h), Depth.SNAPSHOT, polled=outside, **side
            ),
            msgspec.structs.replace(narrow, filter=where(h=h), fallback=(narrow,)),
            _want(key, "log", where(_CONTROL_KINDS, h=h), Depth.WHOLE, live=outside, **side),
            _want(
                key,
                "threads",
                where(_THREAD_KINDS, h=h),
                Depth.RECENT,
                since=joined_at,
                live=False,
                **side,
            ),
        ]
        # Other clients' deletions and reports may have no `h`.
        if not group.managed:
            speakers = {e.pubkey for e in self._store.timelines.before(key, lanes.POSTS, limit=100)}
            wants += _spread(
                key,
                "deletions",
                speakers,
                lambda keys: where([kinds.DELETION], authors=keys),
                Depth.RECENT,
                since=joined_at,
                essential=False,
            )
        elif self._me in group.admins:
            recent = [e.id for e in self._store.timelines.before(key, lanes.POSTS, limit=100)]
            wants += self._about(key, recent, [kinds.REPORT], live=False)
        yield [ref.relay], wants, True
        elsewhere = [
            _want(key, "moves", where([kinds.INVITE], h=h), Depth.SNAPSHOT, live=False, **side)
        ]
        elsewhere += _spread(
            *(key, "admins' lists", [*group.admins][:50]),
            lambda admins: where([kinds.GROUP_LIST], authors=admins),
            Depth.SNAPSHOT,
            live=False,
            essential=False,
        )
        listed, _ = self._store.lists.entries(kinds.GROUP_LIST, self._me)
        if not group.metadata.hidden and ref in map(
            listed_group, listed
        ):  # Else asking would tell.
            yield self._routes.own(), elsewhere, False
        description = self._store.events.at(f"{kinds.GROUP_METADATA}:{group.relay_key}:{ref.id}")
        for url in self._routes.followable(group.metadata.peers[:2], description):
            peer = self._store.readings.group(GroupRef(url, ref.id))
            wants = [_want(peer.ref.key, "state", where(kinds.GROUP_STATE, d=h), Depth.SNAPSHOT)]
            if ref.relay in peer.metadata.peers:
                wants.append(Want(peer.ref.key, TIMELINE, usual, Depth.RECENT, joined_at))
            yield [url], wants, False

    def _community(self, ref: CommunityRef, joined_at: int) -> Iterator[Need]:
        key, timelines = ref.key, self._store.timelines
        yield self._definition(ref, kinds.COMMUNITY, ref.owner, ref.identifier)
        approvals = timelines.before(key, kinds.APPROVAL, limit=_REFERENCED)
        recent = {post.id for post in timelines.before(key, lanes.POSTS, limit=_RECENT_POSTS)}
        recent |= {i for approval in approvals[-_RECENT_POSTS:] for i in approval.references("e")}
        unembedded = {
            event_id
            for wrapper in (
                *approvals,
                *self._store.events.find(where(kinds.REPOSTS, a=[key]).but(limit=100)),
            )
            for event_id in self._store.events.absent(wrapper.references("e"))
            if not posts.embedded_post(wrapper)
        }
        requests = [
            _want(
                key,
                "posts",
                where([*posts.POST_KINDS, kinds.REPORT, kinds.LABEL], a=[key]),
                Depth.RECENT,
                since=joined_at,
            ),
            _want(key, "replies", where([kinds.COMMENT], A=[key]), Depth.RECENT, since=joined_at),
            *self._about(key, recent, [*_ABOUT_POSTS, kinds.NOTE, kinds.COMMENT]),
            *self._by_id(key, unembedded),
        ]
        addresses = {a for approval in approvals for a in posts.approved_addresses(approval)}
        for kind, author, identifier in islice(
            filter(None, map(split_address, sorted(addresses))), 50
        ):
            latest = where([kind], authors=[author], d=[identifier])
            requests.append(
                _want(key, "latest", latest, Depth.SNAPSHOT, live=False, essential=False)
            )
        yield self._routes.of_place(ref), requests, True
        approvers = self._store.readings.community(ref).approvers | {a.pubkey for a in approvals}
        decisions = [
            _want(
                key, "approvals", where([kinds.APPROVAL], a=[key]), Depth.RECENT, since=joined_at
            ),
            *_deletions(key, approvers, True),
            *self._by_id(key, unembedded),
        ]
        yield self._routes.of_place(ref, "approvals"), decisions, True

    def _tribe(self, ref: TribeRef, joined_at: int) -> Iterator[Need]:
        key, tribe = ref.key, self._store.readings.tribe(ref)
        if ref.identifier is not None:
            yield self._definition(ref, kinds.TRIBE, ref.lead, ref.identifier)
        post_kinds = self._store.readings.definition(ref).post_kinds
        flooded = self._store.readings.stamp_count(ref.context) > (
            STRANGERS_STAMPS + 10 * len(tribe.standings)
        )
        wants = [*_member_wants(ref, tribe, post_kinds, joined_at, flooded)]
        remarks = where([kinds.REPORT, kinds.LABEL, kinds.COMMENT], c=[ref.context])
        wants.append(_want(key, "reports", remarks, Depth.RECENT, since=joined_at, essential=False))
        stamped = islice(reversed(list(tribe.stamped_events())), _REFERENCED)
        counting = [
            i for i in stamped if any(map(tribe.is_member, tribe.stamps_on(i, on_event=True)))
        ]
        wants += self._by_id(key, self._store.events.absent(counting))
        authors = tribe.standings if len(tribe.standings) <= _LIVE_AUTHORS else None
        recent = self._store.events.positions(where(post_kinds, authors=authors).but(limit=100))
        wants += self._about(
            key, [i for _, i in recent], [kinds.REACTION, kinds.COMMENT, kinds.REPORT]
        )
        home = self._routes.of_place(ref)
        yield home, wants, True
        # Stamps also live on their authors' write relays, and on the read relays of their targets.
        stampers = sorted(tribe.stampers(), key=lambda member: tribe.standings[member].level)
        writers: dict[str, list[str]] = {}
        for stamper in stampers[:500] or [ref.lead]:
            for url in self._routes.of_person(stamper, "write"):
                writers.setdefault(url, []).append(stamper)
        popular = Counter({url: len(keys) for url, keys in writers.items() if url not in home})
        for url, _ in popular.most_common(MAX_PER_PLACE):
            yield [url], _stamps_by(ref, writers[url], essential=False), False
        readers = Counter(
            url
            for target in islice(tribe.standings, 500)
            for url in self._routes.of_person(target, "read")
            if url not in home
        )
        inboxes = [url for url, _ in readers.most_common(MAX_PER_PLACE // 2)]
        elsewhere = [url for url in (*self._routes.own(), *inboxes) if url not in home]
        yield elsewhere, _stamps_by(ref, stampers[:500] or [ref.lead], essential=False), False
        relay_lists = _spread(
            *(key, "relay lists", [*islice(tribe.standings, 500)]),
            lambda keys: where([kinds.RELAY_LIST], authors=keys),
            Depth.SNAPSHOT,
            live=False,
            essential=False,
        )
        yield (*home, *self._routes.own()), relay_lists, False

    def _definition(self, ref: CommunityRef | TribeRef, kind: int, author: str, d: str) -> Need:
        wanted = where([kind], authors=[author], d=[d])
        want = _want(ref.key, "definition", wanted, Depth.SNAPSHOT)
        return self._routes.of_definition(ref), [want], True

    def _about(
        self, place: str, ids: Collection[str], of_kinds: Iterable[int], live: bool = True
    ) -> list[Want]:
        return _spread(
            *(place, "about", ids),
            lambda some: where(of_kinds, e=some),
            Depth.WHOLE,
            live=live,
            essential=False,
            budget=5000,
        )

    def _by_id(self, place: str, ids: Collection[str]) -> list[Want]:
        return _spread(
            place,
            "by id",
            ids,
            lambda some: where(ids=some),
            Depth.SNAPSHOT,
            live=False,
            essential=False,
        )


def own_lists(me: str) -> Want:
    return Want("", "own lists", where(_LIST_KINDS, authors=[me]), Depth.SNAPSHOT)


def _urgency(want: Want) -> int:
    return 0 if want.filter.authors is None or want.depth is Depth.SNAPSHOT else 1


def _deletions(place: str, authors: Collection[str], live: bool) -> list[Want]:
    return _spread(
        place,
        "deletions",
        authors,
        lambda keys: where([kinds.DELETION], authors=keys),
        Depth.WHOLE,
        live=live,
    )


def _stamps_by(ref: TribeRef, authors: Collection[str], essential: bool = True) -> list[Want]:
    return [want for kind in kinds.STAMPS for want in _of_kind_by(ref, kind, authors, essential)]


def _of_kind_by(ref: TribeRef, kind: int, authors: Collection[str], essential: bool) -> list[Want]:
    return _spread(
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
        broad = _want(
            ref.key, "stamps", everyone, Depth.WHOLE, budget=budget, fallback=(*by_members,)
        )
        wants += by_members if flooded else [broad]
    live = len(members) <= _LIVE_AUTHORS
    wants += _deletions(ref.key, members, live)
    return wants + _spread(
        *(ref.key, "posts", members),
        lambda keys: where({*post_kinds, kinds.REPORT}, authors=keys),
        Depth.RECENT,
        since=joined_at,
        essential=False,
    )
