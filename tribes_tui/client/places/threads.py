"""Replies as trees. None is left out for lack of room, so no thread can crowd out another."""

from collections.abc import Sequence
from typing import Protocol

from tribes_tui.client.post import Post
from tribes_tui.nostr import kinds, social
from tribes_tui.nostr.event import Event, now
from tribes_tui.nostr.filters import where
from tribes_tui.store import Store
from tribes_tui.store.timelines import FUTURE_TOLERANCE
from tribes_tui.tribes.definition import TribeRef

Children = dict[str, list[Event]]  # The replies to each event, oldest first.

_REPLY_KINDS = (kinds.NOTE, kinds.THREAD_REPLY, kinds.COMMENT)


class Threaded(Protocol):
    """What threads need of a place."""

    store: Store

    def lens(self) -> TribeRef | None: ...

    def present(self, events: Sequence[Event], *, quotes: bool = True) -> list[Post]: ...

    def _shown_replies(self, replies: set[Event]) -> set[Event]: ...


def thread(place: Threaded, root: Event) -> list[Post]:
    children = replies_below(place, [root])
    ordered, stack = [], [(root, 0)]
    while stack:
        ordered.append(entry := stack.pop())
        stack += [(child, entry[1] + 1) for child in reversed(children.get(entry[0].id, []))]
    below: dict[str, int] = {}
    for event, _ in reversed(ordered):
        below[event.id] = sum(1 + below[child.id] for child in children.get(event.id, []))
    posts = place.present([event for event, _ in ordered], quotes=False)
    return [
        post.but(depth=depth, replies=below[event.id])
        for post, (event, depth) in zip(posts, ordered, strict=True)
    ]


def root_of(store: Store, event: Event) -> Event:
    seen = {event.id}
    while (parent := store.events.get(social.parent_of(event) or "")) and parent.id not in seen:
        seen.add((event := parent).id)
    return event


def with_reply_counts(place: Threaded, posts: Sequence[Post]) -> list[Post]:
    """Read through a tribe, only the replies that it curates are counted."""
    children = replies_below(place, [post.event for post in posts])
    tribe = place.store.readings.tribe(lens) if children and (lens := place.lens()) else None
    below: dict[str, int] = {}
    # In a tribe's feed a reply is a post too, so it may be listed before or after its parent.
    stack = [(post.event, False) for post in posts]
    while stack:
        event, is_ready = stack.pop()
        replies = children.get(event.id, ())
        if is_ready:
            below[event.id] = sum(
                below[reply.id] + (not tribe or tribe.judge(reply.id, reply.pubkey).curated)
                for reply in replies
            )
        elif event.id not in below:
            below[event.id] = 0
            stack += [(event, True), *((reply, False) for reply in replies)]
    return [post.but(replies=below[post.event.id]) for post in posts]


def replies_below(place: Threaded, roots: Sequence[Event]) -> Children:
    by_address = {root.address: root.id for root in roots if root.address}
    found = _answering(place.store, {root.id for root in roots}, set(by_address))
    shown = sorted(place._shown_replies(found), key=lambda event: event.position)
    ids = {event.id for event in (*roots, *shown)}
    children: Children = {}
    for reply in shown:
        # A reply whose parent is gone hangs from its root instead.
        anchors = (social.parent_of(reply), reply.value("E"), by_address.get(reply.value("A")))
        if parent := next((i for i in anchors if i in ids and i != reply.id), None):
            children.setdefault(parent, []).append(reply)
    return children


def _answering(store: Store, ids: set[str], addresses: set[str]) -> set[Event]:
    """Each reply is read once, however many of the others it names."""
    events, horizon = store.events, now() + FUTURE_TOLERANCE
    found: dict[str, Event] = {}
    asked = [where(_REPLY_KINDS, e=ids), where([kinds.COMMENT], E=ids)]
    asked += [where([kinds.COMMENT], A=addresses)] if addresses else []
    while fresh := {
        event_id
        for wanted in asked
        for _, event_id in events.positions(wanted.but(until=horizon))
        if event_id not in found
    }:
        found |= events.by_ids(fresh)
        asked = [where(_REPLY_KINDS, e=fresh)]
    return set(found.values())
