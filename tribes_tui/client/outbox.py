"""What has not reached its relays yet: looking at it, trying again and giving up."""

from collections.abc import Callable, Iterable, Iterator

from tribes_tui.client import clock
from tribes_tui.client.background import Background
from tribes_tui.nostr.event import Event
from tribes_tui.store import Store, exit_gate
from tribes_tui.store.outbox_items import (
    BROKEN_CHAIN,
    NO_RELAY_YET,
    NOT_UPLOADED,
    WITHOUT_EFFECT,
    Item,
    State,
)
from tribes_tui.store.wraps_to_send import rumor_id_of
from tribes_tui.sync.file_routes import FileRoutes

__all__ = ["Item", "Outbox", "State"]


_WITHOUT_ITS_FILE = f"{NOT_UPLOADED} its file, which is discarded. Retry to send it alone"
UNCONFIRMED = "sent, not confirmed"


def failure(item: Item) -> str:
    never_left = all(target.relay == NO_RELAY_YET for target in item.targets)
    if never_left or item.reason.startswith((WITHOUT_EFFECT, BROKEN_CHAIN, NOT_UPLOADED)):
        return f"{item.label}: {item.reason}"
    return f"{item.label}: refused ({item.reason})"


class Outbox:
    def __init__(
        self, store: Store, sync: Background, file_routes: Callable[[], FileRoutes]
    ) -> None:
        self._file_routes = file_routes
        self._store = store
        self._outbox = store.outbox
        self._sync = sync

    def unfinished(self, place: str | None = None) -> list[Item]:
        return self._outbox.unfinished(place)

    def items(self, numbers: Iterable[int]) -> list[Item]:
        return self._outbox.items(numbers)

    def carrying(self, event_id: str) -> Item | None:
        return self._outbox.for_events([event_id]).get(event_id)

    def rumor_in(self, item: Item) -> Event | None:
        """What a wrap of ours holds."""
        return self._store.direct.rumor(rumor_id_of(item)) if rumor_id_of(item) else None

    def tally(self) -> dict[State, int]:
        """How many items no relay has yet, by state."""
        return self._outbox.tally()

    def outcomes(self, items: Iterable[Item]) -> Iterator[str]:
        """What there is to say of items that have had their chance to be sent."""
        for item in items:
            if item.remark:
                yield item.remark
            if item.state == "failed" and not item.reason.startswith(BROKEN_CHAIN):
                yield f"{failure(item)}. It is kept; see `tribes outbox`."
                yield from filter(None, [clock.complaint(self._store)])
            elif item.state == "waiting":
                why = item.reason or self._why_waiting(item)
                waits = "It waits in the outbox for `tribes sync`."
                yield f"{item.label}: not sent yet ({why}). {waits}"
            elif item.unconfirmed:
                yield f"{item.label}: {UNCONFIRMED}. `tribes sync` looks for its effect again."

    def _why_waiting(self, item: Item) -> str:
        statuses = (self._sync.statuses.get(target.relay) for target in item.targets)
        troubles = (
            f"{status.url}: {status.error}" for status in statuses if status and status.error
        )
        if why := self._sync.problem or next(troubles, ""):
            return why
        if not any(target.relay for target in item.targets):
            return "there is no relay for it yet; see `tribes relays add`"
        before = (i for i in self._outbox.unfinished(item.place) if i.number < item.number)
        first = next((i for i in before if i.state == "waiting"), None)
        return (
            f"it is behind “{first.label}”: {first.reason}"
            if first
            else "the relay does not answer"
        )

    def retry(self, *items: Item) -> None:
        """Retrying one link of a chain retries them all.

        Raises NeedsYes if a private group's file would go to a public server.
        """
        uploads, routes, links = self._store.uploads, self._file_routes(), [*items]
        with self._store.db.transaction():
            for item in items if uploads.all() else ():
                for upload in uploads.holding(item):
                    server = None if upload.may_be_public else routes.likely_server(item.place)
                    if server and (doubt := routes.exposure(item.place, server)):
                        exit_gate.check_agreed(doubt)
                        uploads.allow_in_public(upload)
                    links += uploads.held_by(upload)  # They failed with it.
            for item in {(i.batch, 0 if i.chained else i.number): i for i in links}.values():
                self._outbox.retry(item)
        self._sync.retry_now()

    def discard(self, item: Item) -> None:
        uploads = self._store.uploads
        held = [other for upload in uploads.holding(item) for other in uploads.held_by(upload)]
        if rumor_id_of(item):
            self._store.wraps.discard(item)
        else:
            self._outbox.discard(item)
        uploads.drop_unwanted()
        for other in self._outbox.items(other.number for other in held):
            for target in () if uploads.holding(other) else other.targets:
                if target.state == "failed":
                    self._outbox.settle(other, target.relay, "failed", _WITHOUT_ITS_FILE)
