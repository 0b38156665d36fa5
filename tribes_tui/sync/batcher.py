"""Sending the pages that are wanted at the same moment as one request. See batches.py."""

import asyncio
from collections.abc import Callable

from tribes_tui.nostr import abilities, wire
from tribes_tui.nostr.abilities import Lesson
from tribes_tui.nostr.filters import Filter
from tribes_tui.store.relays import Relays
from tribes_tui.sync import batches
from tribes_tui.sync.batches import Batch, Page
from tribes_tui.sync.connection import Connection

_GATHERING = 0.002  # Seconds.
_FAILURES = 3  # In a row. One may be due to a deleted witness, or to one forbidden group.
_WITNESS_LIMIT = 500  # Some relays apply the last filter's limit to all.

Settled = dict[Filter, Page] | None  # None if batching is of no use here.


class Batcher:
    def __init__(self, relays: Relays, connection: Connection) -> None:
        self.find_witness: Callable[[], None] = lambda: None  # Called while there is none.
        self._relays = relays
        self._connection = connection
        self._forming: dict[Batch, asyncio.Future[Settled]] = {}
        self._witness: Filter | None = None
        self._failed: set[Filter] = set()
        self._go_alone: set[Filter] = set()  # At their next try.

    def note_witness(self, wanted: Filter, event_id: str) -> None:
        """The relay has given us this event for this filter, and no newer one will replace it."""
        if all(len(values) == 1 for _, values in wanted.tags):
            witness = Filter(frozenset([event_id]), None, wanted.kinds, wanted.tags)
            if (witness := witness.but(limit=_WITNESS_LIMIT)) not in self._failed:
                self._witness = witness

    async def fetch(self, wanted: Filter, *, may_be_cut: bool = False) -> Page:
        """What the relay would answer to the filter alone; if it `may_be_cut`, its newest part."""
        for _ in range(2):  # What one batch leaves unsettled may make a better one.
            if (pages := await self._together(wanted)) is None:
                break
            page = pages.get(wanted)
            if page and (may_be_cut or "more" not in page[1].hints):
                return page
        return await self._connection.fetch(wanted)

    async def _together(self, wanted: Filter) -> Settled:
        if wanted in self._go_alone:
            self._go_alone.remove(wanted)
            return None
        for batch, outcome in self._forming.items():
            if batch.take(wanted):
                return await asyncio.shield(outcome)
        relay_can = self._relays.abilities(self._connection.url)
        if relay_can.lacks(abilities.SEVERAL_FILTERS) or len(self._failed) >= _FAILURES:
            return None
        batch = Batch(wanted, relay_can.info)
        pages: Settled = None
        outcome = self._forming[batch] = asyncio.get_running_loop().create_future()
        try:
            await asyncio.sleep(self._time_to_gather())
            del self._forming[batch]
            if len(batch.filters) > 1 and not (self._witness or self._failed):
                self.find_witness()
            if len(batch.filters) > 1 and self._witness:
                pages = await self._ask(batch.filters, self._witness)
            return pages
        finally:
            self._forming.pop(batch, None)
            outcome.set_result(pages)

    def _time_to_gather(self) -> float:
        """Answers that are under way come spread out, and each may call for another page."""
        round_trip = self._connection.round_trip or 0
        return _GATHERING + (0 if self._connection.turns.is_idle else min(round_trip, 1) / 5)

    async def _ask(self, filters: list[Filter], witness: Filter) -> Settled:
        page = await self._connection.fetch(*filters, witness, is_trial=True)
        if rivals := batches.sharing_the_witness(filters, witness, page):
            self._go_alone |= rivals
            return {}
        if batches.was_heeded(witness, page):
            self._failed.clear()
            return batches.shares(filters, page, self._connection.largest_answer)
        if wire.is_rate_limit(page[1].reason):  # Asking for each alone would make that worse.
            return dict.fromkeys(filters, ([], page[1]))
        is_about_it = "filter" in page[1].reason or wire.is_overload(page[1].reason)
        if page[1].silent and page[1].reason and not is_about_it:  # A NOTICE may be about anything.
            return {}
        self._failed.add(witness)
        if self._witness == witness:
            self._witness = None
        if page[1].silent:  # Too slow to find out again.
            self._relays.learn(self._connection.url, Lesson(abilities.SEVERAL_FILTERS, False))
        for event in page[0] if self._witness is None else ():  # Ours may have been deleted.
            for wanted in filters if event.address is None else ():
                if wanted.matches(event):
                    self.note_witness(wanted, event.id)
        return {} if page[1].ok else None
