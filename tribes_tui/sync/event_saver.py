"""One relay's events on their way into the store.

In a long backfill each lot is verified on a second thread while the lot before it is stored.
"""

from collections.abc import Callable, Sequence

import msgspec

from tribes_tui.groups.ref import vouched_group
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event
from tribes_tui.store import Store
from tribes_tui.store.coverage import Span, Stream
from tribes_tui.sync.connection import Connection

_LOT = 1000


class _Lot(msgspec.Struct):
    """Events and the claim to have them, which are committed together."""

    by_place: dict[str, list[Event]] = {}
    spans: list[tuple[Stream, Span]] = []


class EventSaver:
    def __init__(self, store: Store, connection: Connection) -> None:
        self.received = 0
        self._store = store
        self._url = connection.url
        self._connection = connection
        self._unverified, self._verified = _Lot(), _Lot()

    def admit(self, events: Sequence[Event], place: str) -> list[Event]:
        """Verify and store now. Gives those that were genuine."""
        genuine = self.genuine(events, place)
        self._verified.by_place.setdefault(place, []).extend(genuine)
        self.flush()
        return genuine

    def defer(self, events: Sequence[Event], place: str) -> None:
        """Verify and store by the next `flush` at the latest."""
        waiting = self._unverified.by_place
        if sum(map(len, waiting.values())) >= _LOT:
            self._advance()
        self._unverified.by_place.setdefault(place, []).extend(events)

    def cover(self, stream: Stream, span: Span) -> None:
        """Record a period as known, once all that came before this call is stored."""
        self._unverified.spans.append((stream, span))

    def flush(self) -> None:
        self._advance()
        self._save()

    def genuine(
        self, events: Sequence[Event], place: str, meanwhile: Callable[[], None] = lambda: None
    ) -> list[Event]:
        """Only in the group that was asked for may the relay vouch for an unsigned event."""
        events = [self._latest(e) if e.kind in kinds.GROUP_STATE else e for e in events]
        checked = self._store.intake.genuine(events, from_own_relay=True, meanwhile=meanwhile)
        found = [e for e in checked if e.is_signed or self._may_vouch(e, place)]
        self._connection.count_junk(
            sum(e.is_signed for e in events) - sum(e.is_signed for e in found)
        )
        return found

    def _may_vouch(self, event: Event, place: str) -> bool:
        is_listing = event.kind == kinds.GROUP_METADATA and place == f"{self._url}'"
        return is_listing or place == f"{self._url}'{vouched_group(event)}"

    def _latest(self, event: Event) -> Event:
        """A page is saved when it ends, and a later state may have been pushed meanwhile."""
        return self._connection.latest_state.get(event.address, event)

    def _advance(self) -> None:
        lot, self._unverified = self._unverified, _Lot()
        for place, events in lot.by_place.items():
            lot.by_place[place] = self.genuine(events, place, self._save)
        self._save()
        self._verified = lot

    def _save(self) -> None:
        lot, self._verified = self._verified, _Lot()
        events = [event for some in lot.by_place.values() for event in some]
        if events or lot.spans:
            with self._store.db.transaction():
                new = self._store.intake.save(events, self._url, just_served=True)
                for stream, span in lot.spans:
                    self._store.coverage.add(stream, *span)
            self.received += len(new)
