"""Which places an event belongs to, and in which of their lanes.

A lane is a run of a place's events that is read together: the posts, the replies, or else
all events of one kind, under that kind's number.
"""

from collections.abc import Iterable

from tribes_tui.communities import posts
from tribes_tui.conversations.ref import conversation_of, is_direct
from tribes_tui.groups.ref import group_id_of
from tribes_tui.nostr import kinds, roles, social
from tribes_tui.nostr.event import Event

POSTS = -1
REPLIES = -2
WITH_POSTS = (POSTS, REPLIES, kinds.THREAD)


def lanes_of(event: Event, relays: Iterable[str]) -> list[tuple[str, int]]:
    """Place keys and lanes. A group event belongs to that group on each relay that has it."""
    if is_direct(event):
        return [(conversation_of(event).key, POSTS)]
    group_id = group_id_of(event)
    if group_id is None:
        found = []
    else:
        found = [(f"{relay}'{group_id}", _group_lane(event, relay)) for relay in relays]
        # A relay's word for an unsigned post holds in its own group only.
        if event.kind in kinds.CHATS or not event.is_signed:
            return found
    return found + [(key, _community_lane(event)) for key in posts.communities_of(event)]


def _group_lane(event: Event, relay: str) -> int:
    if event.kind in (kinds.COMMENT, kinds.THREAD_REPLY):
        return REPLIES
    is_in_chat = event.kind != kinds.THREAD and roles.in_chat(event, relay) is roles.Role.MESSAGE
    return POSTS if is_in_chat else event.kind


def _community_lane(event: Event) -> int:
    if not posts.can_be_post(event):
        return event.kind
    return REPLIES if social.parent_of(event) else POSTS
