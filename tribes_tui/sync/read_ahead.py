"""Asking for the next pages of a long history while the last one is checked and stored."""

import asyncio

from tribes_tui.nostr.filters import Filter
from tribes_tui.sync.batches import Page
from tribes_tui.sync.connection import Connection

_MOST_AHEAD = 6
_TIME_TO_STORE_A_PAGE = 0.02  # Seconds, on a fast machine.
_STRIDE = 0.9  # Of the period that the last page spanned, so that the guessed pages overlap.


class Coming:
    """Requests that are under way before their answer is needed."""

    def __init__(self, connection: Connection) -> None:
        self.tasks: dict[Filter, asyncio.Task[Page]] = {}
        self._connection = connection

    def start(self, wanted: Filter) -> None:
        if wanted not in self.tasks:
            self.tasks[wanted] = asyncio.create_task(self._connection.fetch(wanted))

    async def let_out(self) -> None:
        for _ in range(3):  # Turns of the loop, for the requests to reach the socket.
            await asyncio.sleep(0)

    def drop(self, wanted: Filter) -> None:
        task = self.tasks.pop(wanted)
        if not task.cancel() and not task.cancelled():
            task.exception()  # Whatever ended the connection is met again by the next request.

    def close(self) -> None:
        for wanted in [*self.tasks]:
            self.drop(wanted)


class ReadAhead(Coming):
    """A page begins where the last one ended, which costs a round trip each. So, far from the
    relay, we guess where the next few begin. A guess is used only if it leaves no gap.
    """

    def __init__(self, connection: Connection, wanted: Filter, floor: int) -> None:
        super().__init__(connection)
        self._wanted = wanted
        self._floor = floor
        self._ahead = 1
        self._stride = 0

    async def expect(self, until: int, *, may_guess: bool) -> None:
        """A long page has come, and the next must begin at `until`."""
        start = self._start_for(until) if may_guess else None
        if start is None or start - until > self._stride // 2:
            self.start(self._wanted.but(until=until))
        worth = 1 + int((self._connection.round_trip or 0) / _TIME_TO_STORE_A_PAGE)
        self._ahead = min(2 * self._ahead, worth, _MOST_AHEAD)
        while may_guess and self._stride and len(self.tasks) < self._ahead:
            guess = min(self._starts()) - self._stride
            if guess < self._floor or not self._connection.turns.has_room:
                break
            self.start(self._wanted.but(until=guess))
        await self.let_out()

    def measure(self, page: Page) -> None:
        if times := [event.created_at for event in page[0]]:
            share = (self._wanted.limit or 0) / len(times) if page[1].size <= 100 else 1
            self._stride = int((max(times) - min(times)) * _STRIDE * share)

    async def get(self, until: int, *, may_guess: bool) -> Page | None:
        """The page that begins at `until`, if one of those under way will do for it."""
        start = self._start_for(until)
        if start is None or (start != until and not may_guess):
            return None
        for passed in [other for other in self._starts() if other > start]:
            self.drop(self._wanted.but(until=passed))
        events, answer = page = await self.tasks.pop(self._wanted.but(until=start))
        self.measure(page)
        if start == until:
            return page
        goes_further = answer.ok and any(event.created_at < until for event in events)
        return ([e for e in events if e.created_at <= until], answer) if goes_further else None

    def _starts(self) -> list[int]:
        return [wanted.until or 0 for wanted in self.tasks]

    def _start_for(self, until: int) -> int | None:
        return min((start for start in self._starts() if start >= until), default=None)
