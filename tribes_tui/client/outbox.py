"""What has not reached its relays yet: looking at it, trying again and giving up."""

from collections.abc import Iterable

from tribes_tui.client.background import Background
from tribes_tui.store import Store
from tribes_tui.store.outbox import Item, State

__all__ = ["Item", "Outbox", "State"]


class Outbox:
    def __init__(self, store: Store, sync: Background) -> None:
        self._outbox = store.outbox
        self._sync = sync

    def unfinished(self) -> list[Item]:
        return self._outbox.unfinished()

    def items(self, numbers: Iterable[int]) -> list[Item]:
        return self._outbox.items(numbers)

    def carrying(self, event_id: str) -> Item | None:
        return self._outbox.for_events([event_id]).get(event_id)

    def tally(self) -> dict[State, int]:
        """How many items no relay has yet, by state."""
        return self._outbox.tally()

    def retry(self, item: Item) -> None:
        self._outbox.retry(item)
        self._sync.retry_now()

    def discard(self, item: Item) -> None:
        self._outbox.discard(item)
