"""Asking a relay what it has and we lack (NIP-77), and fetching that."""

import asyncio
from typing import NamedTuple

from tribes_tui.nostr import abilities, wire
from tribes_tui.nostr.abilities import Lesson
from tribes_tui.nostr.filters import Filter
from tribes_tui.nostr.negentropy import Reconciler
from tribes_tui.store import Store
from tribes_tui.sync import budgets
from tribes_tui.sync.connection import TOO_MUCH_TO_RECONCILE
from tribes_tui.sync.pages import Incomplete, Pages
from tribes_tui.sync.protocol import Answer
from tribes_tui.sync.timing import Timing
from tribes_tui.sync.wants import Want

_MOST_MISSING = 1_000_000
_ROUND = 50  # Caps are multiples of it.

Positions = list[tuple[int, str]]


class Account(NamedTuple):
    """What a relay owned up to in one reconciliation."""

    size: int
    oldest: int
    may_be_cut_short: bool  # It has never accounted for more.


class MuchIsMissing(Exception):
    """More than the caller would fetch by id."""


class Reconciliation:
    def __init__(self, store: Store, pages: Pages, timing: Timing) -> None:
        self._store = store
        self._pages = pages
        self._connection = pages.connection
        self._timing = timing
        self._finding_out = asyncio.Lock()  # A relay without NIP-77 keeps only one request waiting.

    def held(self, wanted: Filter) -> Positions:
        return self._store.events.positions(wanted, self._connection.url)

    async def fetch_missing(
        self, want: Want, wanted: Filter, held: Positions, most: int | None = None
    ) -> Account | None:
        """None if that proves nothing. Raises MuchIsMissing if there are more than `most`."""
        outcome = await self._compare(wanted, held, want.budget or most or _MOST_MISSING)
        if isinstance(outcome, Answer):
            if outcome is TOO_MUCH_TO_RECONCILE and want.budget:
                raise Incomplete(budgets.spent(want))
            if outcome is TOO_MUCH_TO_RECONCILE and most:
                raise MuchIsMissing
            return None
        times = [time for time, event_id in held if event_id not in outcome.surplus]
        count = len(times) + len(outcome.missing)
        times += await self._pages.by_ids(want, outcome.missing)
        # A relay that shows us nothing may just be hiding it, as an empty page may.
        if not times:
            is_empty = not count and await self._pages.serves_anything(want)
            return Account(0, 0, False) if is_empty else None
        habits = self._pages.habits
        habits.largest_reconciliation = max(habits.largest_reconciliation, count)
        is_largest = count == habits.largest_reconciliation
        return Account(count, min(times), is_largest)

    async def fetch_second(self, want: Want, second: int) -> bool:
        """Whether the relay accounts for all of a second: for more, or for an odd number."""
        wanted = want.filter.but(since=second, until=second)
        account = await self.fetch_missing(want, wanted, self.held(wanted))
        if account is None:
            return False
        if not account.may_be_cut_short or (
            account.size > self._pages.habits.largest_page and account.size % _ROUND
        ):
            return True
        held = self.held(want.filter)
        wider = await self._compare(want.filter, held, _MOST_MISSING)
        return not isinstance(wider, Answer) and (
            len(held) - len(wider.surplus) + len(wider.missing) > account.size
        )

    async def _compare(self, wanted: Filter, held: Positions, most: int) -> Reconciler | Answer:
        relays, url = self._store.relays, self._connection.url
        async with self._finding_out:
            reconciles = relays.abilities(url).can(abilities.RECONCILIATION)
            if reconciles is None:
                outcome = await self._connection.reconcile(wanted, held, self._timing.probe, most)
                if not isinstance(outcome, Answer) or outcome is TOO_MUCH_TO_RECONCILE:
                    relays.learn(url, Lesson(abilities.RECONCILIATION, True))
                elif outcome.silent and not wire.is_passing(outcome.reason):
                    relays.learn(url, Lesson(abilities.RECONCILIATION, False))
                return outcome
        if not reconciles:
            return Answer(False)
        return await self._connection.reconcile(wanted, held, self._timing.answer, most)
