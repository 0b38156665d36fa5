"""Work that is repeated whenever something changes, without crowding out the keyboard."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress

from tribes_tui.errors import TribesError

_REST_FACTOR = 8  # A job rests so many times as long as it took.
_LONGEST_REST = 3  # Seconds, as are the next two.
_LULL = 0.5
_LONGEST_WAIT_FOR_A_TYPIST = 1.5
_FLOOD = 5  # Runs without a lull. From then on, a job waits for a pause in the typing.


class Job:
    """Runs when asked, once for any number of requests that come while it is busy or resting."""

    def __init__(
        self, work: Callable[[], object], rest: float, complain: Callable[[TribesError], None]
    ) -> None:
        self.idle = True
        self.is_typing: Callable[[], bool] = lambda: False
        self._work, self._rest, self._complain = work, rest, complain
        self._asked, self._hurried = asyncio.Event(), asyncio.Event()

    def ask(self, *, hurry: bool = False) -> None:
        self.idle = False
        self._asked.set()
        if hurry:
            self._hurried.set()

    async def run(self) -> None:
        runs, rested_at = 0, 0.0
        while await self._asked.wait():
            runs = runs + 1 if time.monotonic() < rested_at + _LULL else 1
            if runs > _FLOOD:
                await self._let_the_typist_finish()
            self._asked.clear()
            self._hurried.clear()
            started = time.monotonic()
            try:
                if asyncio.iscoroutine(result := self._work()):
                    await result
            except TribesError as error:
                self._complain(error)
            self.idle = not self._asked.is_set()
            rest = max(self._rest, (time.monotonic() - started) * _REST_FACTOR)
            await self._pause(min(rest, _LONGEST_REST))
            rested_at = time.monotonic()

    async def _let_the_typist_finish(self) -> None:
        until = time.monotonic() + _LONGEST_WAIT_FOR_A_TYPIST
        while self.is_typing() and time.monotonic() < until and not self._hurried.is_set():
            await self._pause(self._rest)

    async def _pause(self, seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._hurried.wait()
