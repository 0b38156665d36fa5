"""Work that is repeated whenever something changes, without crowding out the keyboard."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress

from tribes_tui.errors import TribesError

# While events pour in, each job rests this many times as long as it took, so keys stay quick.
_REST_FACTOR = 8


class Job:
    """Runs when asked, once for any number of requests that come while it is busy or resting."""

    def __init__(
        self, work: Callable[[], object], rest: float, complain: Callable[[TribesError], None]
    ) -> None:
        self.idle = True
        self._work, self._rest, self._complain = work, rest, complain
        self._asked, self._hurried = asyncio.Event(), asyncio.Event()

    def ask(self, *, hurry: bool = False) -> None:
        self.idle = False
        self._asked.set()
        if hurry:
            self._hurried.set()

    async def run(self) -> None:
        while await self._asked.wait():
            self._asked.clear()
            self._hurried.clear()
            started = time.monotonic()
            try:
                if asyncio.iscoroutine(result := self._work()):
                    await result
            except TribesError as error:
                self._complain(error)
            self.idle = not self._asked.is_set()
            with suppress(TimeoutError):
                async with asyncio.timeout(
                    min(3, max(self._rest, (time.monotonic() - started) * _REST_FACTOR))
                ):
                    await self._hurried.wait()
