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
from tribes_tui.sync.timing import Timing

_GATHERING = 0.002  # Seconds.
_FAILURES = 3  # In a row. One may be due to a deleted witness, or to one forbidden group.
_WITNESS_LIMIT = 500  # Some relays apply the last filter's limit to all.


class Batcher:
    def __init__(self, relays: Relays, connection: Connection, timing: Timing) -> None:
        self.find_witness: Callable[[], None] = lambda: None  # Called while there is none.
        self._relays = relays
        self._connection = connection
        self._timing = timing
        self._forming: dict[Batch, asyncio.Future[dict[Filter, Page]]] = {}
        self._witness: Filter | None = None
        self._failed: set[Filter] = set()

    def note_witness(self, wanted: Filter, event_id: str) -> None:
        """The relay has given us this event for this filter, and no newer one will replace it."""
        if all(len(values) == 1 for _, values in wanted.tags):
            witness = Filter(frozenset([event_id]), None, wanted.kinds, wanted.tags)
            if (witness := witness.but(limit=_WITNESS_LIMIT)) not in self._failed:
                self._witness = witness

    async def fetch(self, wanted: Filter, *, may_be_cut: bool = False) -> Page:
        """What the relay would answer to the filter alone; if it `may_be_cut`, its newest part."""
        page = (await self._together(wanted)).get(wanted)
        if page is None or ("more" in page[1].hints and not may_be_cut):
            return await self._connection.fetch(wanted)
        return page

    async def _together(self, wanted: Filter) -> dict[Filter, Page]:
        for batch, outcome in self._forming.items():
            if batch.take(wanted):
                return await asyncio.shield(outcome)
        relay_can = self._relays.abilities(self._connection.url)
        if relay_can.lacks(abilities.SEVERAL_FILTERS) or len(self._failed) >= _FAILURES:
            return {}
        batch, pages = Batch(wanted, relay_can.info), dict[Filter, Page]()
        outcome = self._forming[batch] = asyncio.get_running_loop().create_future()
        try:
            await asyncio.sleep(_GATHERING)
            del self._forming[batch]
            if len(batch.filters) > 1 and not (self._witness or self._failed):
                self.find_witness()
            if len(batch.filters) > 1 and self._witness:
                pages = await self._ask(batch.filters, self._witness)
            return pages
        finally:
            self._forming.pop(batch, None)
            outcome.set_result(pages)

    async def _ask(self, filters: list[Filter], witness: Filter) -> dict[Filter, Page]:
        page = await self._connection.fetch(*filters, witness, patience=self._timing.probe)
        if batches.was_heeded(witness, page):
            self._failed.clear()
            return batches.shares(filters, witness, page, self._connection.largest_answer)
        if wire.is_rate_limit(page[1].reason):  # Asking for each alone would make that worse.
            return dict.fromkeys(filters, ([], page[1]))
        self._failed.add(witness)
        if self._witness == witness:
            self._witness = None
        if page[1].silent:  # Too slow to find out again.
            self._relays.learn(self._connection.url, Lesson(abilities.SEVERAL_FILTERS, False))
        return {}
