"""Plain look-ups in the cache, for the screen and the command line."""

from collections.abc import Iterable, Set

import msgspec

from tribes_tui.nostr.event import Event
from tribes_tui.store import Store
from tribes_tui.store.coverage import Span
from tribes_tui.store.timelines import Position
from tribes_tui.tribes.definition import TribeRef

__all__ = ["Cache", "Position", "Span"]


class Cache:
    def __init__(self, store: Store) -> None:
        self._store = store

    def event(self, event_id: str | None) -> Event | None:
        return self._store.events.get(event_id) if event_id else None

    def latest(self, event_id: str, author: str = "") -> Event | None:
        """The event, or the edit that has replaced it. `author` helps if we never saw it."""
        if (event := self.event(event_id)) or not event_id:
            return event
        versions = self._store.versions
        claims = versions.successors([event_id]).get(event_id, ())
        author = (versions.author_of(event_id) or author) if claims else ""
        return next((claim for claim in claims if claim.pubkey == author), None)

    def as_edited(self, event: Event) -> Event:
        """With the text that it has now. For showing only, as its id no longer fits."""
        overlay = self._store.versions.overlays([event.id]).get(event.id)
        return msgspec.structs.replace(event, content=overlay.content) if overlay else event

    def event_at(self, address: str) -> Event | None:
        return self._store.events.at(address)

    def absent(self, ids: Iterable[str]) -> Set[str]:
        """Those of the ids that are worth asking a relay for."""
        return self._store.events.absent({*ids})

    def is_deleted(self, event: Event, place: str) -> bool:
        """By its author or by the place."""
        events = self._store.events
        return not events.would_keep(event) or events.was_deleted_by(event.id, [place])

    def last_arrival(self) -> int:
        """Events are numbered as they arrive, whatever their dates."""
        return self._store.events.last_arrival()

    def arrived_after(self, arrival: int, ids: Iterable[str]) -> Set[str]:
        return self._store.events.arrived_after(arrival, ids)

    def has_worked_out(self, tribe: TribeRef) -> bool:
        """Whether a tribe's tree is at hand; the first time takes a moment."""
        return self._store.readings.last_tribe(tribe) is not None

    def own_name(self, pubkey: str) -> str:
        """As the profile has it: perhaps empty, and not safe to print."""
        return self._store.names.of(pubkey)[0]

    def people_matching(self, part: str, limit: int = -1) -> list[str]:
        return self._store.names.containing(part, limit)
