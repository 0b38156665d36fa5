"""Finding the posts that a tribe judges."""

from collections.abc import Iterable

from tribes_tui.client import rations
from tribes_tui.client.places.lenses import scope_of
from tribes_tui.client.session import Session
from tribes_tui.communities.posts import communities_of
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, now
from tribes_tui.nostr.filters import where
from tribes_tui.store import Store, lanes
from tribes_tui.store.timelines import FUTURE_TOLERANCE
from tribes_tui.tribes.definition import TribeRef

_QUERY_BY_AUTHOR_UP_TO = 2000


def in_feed(store: Store, ref: TribeRef, limit: int, *, with_hidden: bool = False) -> list[Event]:
    """Newest first."""
    tribe, post_kinds = store.readings.tribe(ref), store.readings.definition(ref).post_kinds
    horizon = now() + FUTURE_TOLERANCE
    known = tribe.known_keys() if with_hidden else tribe.standings.keys()

    def belongs(event: Event) -> bool:
        verdict = tribe.judge(event.id, event.pubkey)
        guest = (
            event.kind in kinds.PROSE and verdict.basis == "approved" and not communities_of(event)
        )
        return (
            (event.kind in post_kinds or guest)
            and (verdict.curated or (with_hidden and event.pubkey in known))
            and not event.value("h")
            and event.created_at <= horizon
        )

    few = len(known) <= _QUERY_BY_AUTHOR_UP_TO
    wanted = where(post_kinds, authors=known if few else None).but(until=horizon)
    events = store.events

    def kept(page: Iterable[Event]) -> list[Event]:
        return sorted(filter(belongs, page), key=lambda event: event.position, reverse=True)

    judged = events.positions(where(ids=tribe.judged_events).but(until=horizon))
    found = {
        *rations.widening(lambda most: events.find(wanted.but(limit=most)), kept, limit),
        *rations.widening(
            lambda most: [*events.by_ids(i for _, i in judged[:most]).values()], kept, limit
        ),
    }
    return sorted(found, key=lambda event: event.position, reverse=True)[:limit]


def at_stake(session: Session, ref: TribeRef, authors: set[str], ids: set[str]) -> list[Event]:
    """Posts in the tribe's own feed, and in the places that it curates."""
    store = session.store
    events, post_kinds = store.events, store.readings.definition(ref).post_kinds
    written = events.find(where({*post_kinds, *kinds.PROSE}, authors=authors))
    in_scope: set[str] = set()
    for place in scope_of(session, ref):
        in_scope |= store.timelines.within(place.key, lanes.WITH_POSTS, (e.id for e in written))
    ours = [e for e in written if e.id in in_scope or (e.kind in post_kinds and not e.value("h"))]
    return [*ours, *events.by_ids(ids).values()]
