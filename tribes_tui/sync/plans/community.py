"""What a community needs: its definition, posts, approvals, and what is said of them."""

from collections.abc import Iterator
from itertools import islice

from tribes_tui.communities import posts
from tribes_tui.communities.definition import CommunityRef
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import split_address
from tribes_tui.nostr.filters import where
from tribes_tui.store import lanes
from tribes_tui.sync.plans.needs import (
    ABOUT_POSTS,
    REFERENCED,
    Given,
    Need,
    about,
    by_id,
    definition,
    deletions,
    want,
)
from tribes_tui.sync.wants import Depth

_RECENT_POSTS = 300


def needs(ref: CommunityRef, joined_at: int, given: Given) -> Iterator[Need]:
    store, routes, _ = given
    key, timelines = ref.key, store.timelines
    yield definition(routes, ref, kinds.COMMUNITY, ref.owner, ref.identifier)
    approvals = timelines.before(key, kinds.APPROVAL, limit=REFERENCED)
    recent = {post.id for post in timelines.before(key, lanes.POSTS, limit=_RECENT_POSTS)}
    recent |= {i for approval in approvals[-_RECENT_POSTS:] for i in approval.references("e")}
    unembedded = {
        event_id
        for wrapper in (
            *approvals,
            *store.events.find(where(kinds.REPOSTS, a=[key]).but(limit=100)),
        )
        for event_id in store.events.absent(wrapper.references("e"))
        if not posts.embedded_post(wrapper)
    }
    requests = [
        want(
            key,
            "posts",
            where([*posts.POST_KINDS, kinds.REPORT, kinds.LABEL], a=[key]),
            Depth.RECENT,
            since=joined_at,
        ),
        want(key, "replies", where([kinds.COMMENT], A=[key]), Depth.RECENT, since=joined_at),
        *about(key, recent, [*ABOUT_POSTS, kinds.NOTE, kinds.COMMENT]),
        *by_id(key, unembedded),
    ]
    addresses = {a for approval in approvals for a in posts.approved_addresses(approval)}
    for kind, author, identifier in islice(filter(None, map(split_address, sorted(addresses))), 50):
        latest = where([kind], authors=[author], d=[identifier])
        requests.append(want(key, "latest", latest, Depth.SNAPSHOT, live=False, essential=False))
    yield routes.of_place(ref), requests, True
    approvers = store.readings.community(ref).approvers | {a.pubkey for a in approvals}
    decisions = [
        want(key, "approvals", where([kinds.APPROVAL], a=[key]), Depth.RECENT, since=joined_at),
        *deletions(key, approvers, True),
        *by_id(key, unembedded),
    ]
    yield routes.of_place(ref, "approvals"), decisions, True
