"""What a community needs: its definition, posts, approvals, and what is said of them.

Anyone can write to a community, so what its moderators decide and what its regulars say is asked
for by author, and only their events lead to further requests without a limit.
"""

from collections import Counter
from collections.abc import Iterator, Sequence, Set
from itertools import islice

from tribes_tui.communities import posts
from tribes_tui.communities.definition import CommunityRef
from tribes_tui.nostr import kinds, roles, social
from tribes_tui.nostr.event import Event, split_address
from tribes_tui.nostr.filters import Filter, where
from tribes_tui.store import Store, lanes
from tribes_tui.sync.plans.needs import (
    ABOUT_POSTS,
    REFERENCED,
    SHARED_BUDGET,
    Given,
    Need,
    about,
    by_id,
    definition,
    deletions,
    retractions,
    want,
    wants_for,
)
from tribes_tui.sync.wants import Depth, Want

_RECENT_POSTS = 300
_REGULARS = 1000
_REPOSTS = 100  # By anyone, and as many again by insiders.
_ARTICLES = 50
_REPLIES_FOLLOWED = 50  # In each thread.
_POST_KINDS = {*roles.MESSAGES}.difference(kinds.CHATS)
_REMARKS = (*ABOUT_POSTS, kinds.NOTE, kinds.COMMENT, kinds.VOTE)


def needs(ref: CommunityRef, joined_at: int, given: Given) -> Iterator[Need]:
    store, routes, me = given
    key, timelines = ref.key, store.timelines
    yield definition(routes, ref, kinds.COMMUNITY, ref.owner, ref.identifier)
    approvers, regulars = store.insiders.approvers(ref), store.insiders.regulars(ref)
    approvals = timelines.newest_by(key, kinds.APPROVAL, approvers, REFERENCED)
    approved = [*dict.fromkeys(i for approval in approvals for i in approval.references("e"))]
    own_posts = timelines.newest_by(key, lanes.POSTS, {*approvers, me or ""}, _RECENT_POSTS)
    in_feed = {*approved[:_RECENT_POSTS], *(post.id for post in own_posts)}
    newest = timelines.before(key, lanes.POSTS, limit=_RECENT_POSTS)
    insiders = {*approvers, *regulars[:_REGULARS]}
    writers = _writers(store, key, approved).union(regulars) - approvers
    originals = by_id(key, _unembedded(store, [*approvals, *own_posts], approved))
    requests = [
        *_streams(key, joined_at, approvers, insiders - approvers),
        *about(key, in_feed, _REMARKS, insiders=insiders),
        *about(key, {post.id for post in newest} - in_feed, _REMARKS, insiders=insiders),
        *about(key, _early_replies(store, in_feed, joined_at), [kinds.COMMENT], live=False),
        *originals,
        *by_id(key, _reposted_by_anyone(store, key, insiders)),
        *_latest_versions(key, approvals),
        *deletions(key, approvers, True),
        *retractions(key, writers),
    ]
    yield routes.of_place(ref), requests, True
    decided = where([kinds.APPROVAL], a=[key])
    decisions = [
        *_by(key, "approvals", decided, approvers, joined_at),
        *deletions(key, approvers, True),
        *originals,
    ]
    yield routes.of_place(ref, "approvals"), decisions, True


def _streams(key: str, joined_at: int, approvers: Set[str], regulars: Set[str]) -> list[Want]:
    """A newcomer gets one page of each, so strangers must not be all that is on the insiders'."""
    posted = where([*_POST_KINDS, kinds.REPORT, kinds.LABEL], a=[key])
    replied = where([kinds.COMMENT], A=[key])
    aside = {"live": False, "essential": False}
    of_anyone = {"essential": False, "budget": SHARED_BUDGET}
    return [
        want(key, "posts", posted, Depth.RECENT, since=joined_at),
        want(key, "replies", replied, Depth.RECENT, since=joined_at),
        # Any kind may be posted, and only a filter without kinds finds those that we do not know.
        want(key, "any kind", where(a=[key]), Depth.RECENT, since=joined_at, **of_anyone),
        *_by(key, "posts", posted, approvers, joined_at, **aside),
        *_by(key, "posts", posted, regulars, joined_at, **aside),
        *_by(key, "replies", replied, approvers | regulars, joined_at, **aside),
    ]


def _by(
    key: str, name: str, wanted: Filter, authors: Set[str], since: int, **options: bool
) -> list[Want]:
    return wants_for(
        key,
        name,
        authors,
        lambda keys: wanted.but(authors=keys),
        Depth.RECENT,
        since=since,
        **options,
    )


def _early_replies(store: Store, roots: Set[str], joined_at: int) -> set[str]:
    """Of what was said before we joined we get one page, which a single thread can fill.

    A reply to a reply does not name its post, so each thread is followed down by itself.
    """
    root_of, room = {root: root for root in roots}, Counter[str]()
    level = set(roots)
    while level:
        replies = store.events.find(where([kinds.COMMENT], e=level).but(until=joined_at))
        level = set()
        for reply in reversed(replies):
            root = root_of.get(social.parent_of(reply) or "")
            if root and reply.id not in root_of and not reply.has("h"):
                room[root] += 1
                if room[root] <= _REPLIES_FOLLOWED:
                    root_of[reply.id] = root
                    level.add(reply.id)
    return root_of.keys() - roots


def _writers(store: Store, key: str, approved: Sequence[str]) -> set[str]:
    """Everyone who could delete something that shows here, however old it is."""
    ids = {*approved, *(head.id for head in store.timelines.heads(key, lanes.POSTS))}
    placed = store.timelines.public_authors(key, [lanes.POSTS, lanes.REPLIES, kinds.REPORT])
    remarks = where([kinds.NOTE, kinds.COMMENT, kinds.REACTION, kinds.REPORT], e=ids)
    return placed | store.events.public_authors(remarks)


def _unembedded(store: Store, trusted: Sequence[Event], approved: Sequence[str]) -> set[str]:
    """The posts that approvals, and the reposts in the feed, name but do not hold."""
    reposts = store.events.find(where(kinds.REPOSTS, ids=approved))
    named = {
        wrapper: wrapper.references("e")[: None if wrapper.kind == kinds.APPROVAL else 1]
        for wrapper in (*trusted, *reposts)
        if wrapper.kind in (kinds.APPROVAL, *kinds.REPOSTS)
    }
    return _lacking(store, named)


def _reposted_by_anyone(store: Store, key: str, insiders: set[str]) -> set[str]:
    """For the moderators to judge. A repost shows one post, however many it names."""
    wanted = where(kinds.REPOSTS, a=[key]).but(limit=_REPOSTS)
    reposts = store.events.find(wanted) + store.events.find(wanted.but(authors=frozenset(insiders)))
    return _lacking(store, {repost: repost.references("e")[:1] for repost in reposts})


def _lacking(store: Store, named: dict[Event, list[str]]) -> set[str]:
    absent = store.events.absent({i for ids in named.values() for i in ids})
    lacking: set[str] = set()
    for wrapper, ids in named.items():
        if missing := absent.intersection(ids):
            copy = posts.embedded_post(wrapper)
            lacking |= missing - {copy.id if copy else ""}
    return lacking


def _latest_versions(key: str, approvals: Sequence[Event]) -> Iterator[Want]:
    addresses = dict.fromkeys(a for one in approvals for a in posts.approved_addresses(one))
    for kind, author, identifier in islice(filter(None, map(split_address, addresses)), _ARTICLES):
        latest = where([kind], authors=[author], d=[identifier])
        yield want(key, "latest", latest, Depth.SNAPSHOT, live=False, essential=False)
