"""One relay's events on their way into the store.

In a long backfill the newest pages are verified in the background while older ones are stored.
"""

from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

from tribes_tui import courtesy
from tribes_tui.groups.ref import vouched_group
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event
from tribes_tui.store import Store
from tribes_tui.store.coverage import Span, Stream
from tribes_tui.sync.connection import Connection


class _Deferred(NamedTuple):
    """A page and the claim to have its period, which are committed together."""

    events: Sequence[Event]
    checked: Callable[[], list[Event]]
    stream: Stream
    span: Span | None


class EventSaver:
    def __init__(self, store: Store, connection: Connection) -> None:
        self.received = 0
        self._store = store
        self._lot = store.db.events_per_transaction
        self._url = connection.url
        self._connection = connection
        self._deferred: deque[_Deferred] = deque()

    def admit(self, events: Sequence[Event], place: str) -> list[Event]:
        """Verify and store now. Gives those that were genuine."""
        self._save(genuine := self.genuine(events, place), [])
        return genuine

    def defer(self, events: Sequence[Event], stream: Stream, span: Span | None) -> None:
        """Verify and store, and record the period as known, by the next `flush` at the latest."""
        courtesy.give_way()
        events = self._latest(events)
        checked = self._store.verifier.begin(events, from_own_relay=True)
        courtesy.give_way()
        self._deferred.append(_Deferred(events, checked, stream, span))
        if sum(len(page.events) for page in self._deferred) >= 2 * self._lot:
            self._save_a_lot()

    def flush(self, stream: Stream) -> None:
        while any(page.stream == stream for page in self._deferred):
            self._save_a_lot()

    def genuine(self, events: Sequence[Event], place: str) -> list[Event]:
        events = self._latest(events)
        checked = self._store.verifier.genuine(events, from_own_relay=True)
        return self._accepted(events, checked, place)

    def _accepted(self, events: Sequence[Event], checked: list[Event], place: str) -> list[Event]:
        """Only in the group that was asked for may the relay vouch for an unsigned event."""
        found = [e for e in checked if e.is_signed or self._may_vouch(e, place)]
        if len(found) < len(events):
            self._connection.count_junk(
                sum(e.is_signed for e in events) - sum(e.is_signed for e in found)
            )
        return found

    def _may_vouch(self, event: Event, place: str) -> bool:
        is_listing = event.kind == kinds.GROUP_METADATA and place == f"{self._url}'"
        return is_listing or place == f"{self._url}'{vouched_group(event)}"

    def _latest(self, events: Sequence[Event]) -> list[Event]:
        """A page is saved when it ends, and a later state may have been pushed meanwhile."""
        latest = self._connection.latest_state
        return [latest.get(e.address, e) if e.kind in kinds.GROUP_STATE else e for e in events]

    def _save_a_lot(self) -> None:
        events: list[Event] = []
        claims: list[tuple[Stream, Span]] = []
        while self._deferred and len(events) < self._lot:
            page = self._deferred.popleft()
            events += self._accepted(page.events, page.checked(), page.stream.place)
            claims += [(page.stream, page.span)] if page.span else []
        courtesy.give_way()
        self._save(self._latest(events), claims)

    def _save(self, events: list[Event], claims: list[tuple[Stream, Span]]) -> None:
        if events or claims:
            with self._store.db.transaction():
                new = self._store.intake.save(events, self._url, just_served=True)
                for stream, span in claims:
                    self._store.coverage.add(stream, *span)
            self.received += len(new)
