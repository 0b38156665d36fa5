"""Work that needs the signer. It runs when woken, and after a pause if it could not finish."""

import asyncio
from collections.abc import Awaitable, Callable

from tribes_tui.errors import StorageError
from tribes_tui.sync.net import Unreachable
from tribes_tui.sync.signer import SignerUnavailable
from tribes_tui.sync.timing import Timing, wait


class Chore:
    def __init__(
        self,
        work: Callable[[], Awaitable[None]],
        timing: Timing,
        on_done: Callable[[], None],
        *,
        persistent: bool,
    ) -> None:
        """Unless `persistent`, work that has failed is not tried again."""
        self.problem = ""
        self.is_busy = True
        self._work = work
        self._timing = timing
        self._on_done = on_done
        self._persistent = persistent
        self._wake = asyncio.Event()

    def wake(self) -> None:
        self.is_busy = True
        self._wake.set()

    async def run(self) -> None:
        pauses = self._timing.backoff()
        while True:
            try:
                if self._persistent or not self.problem:
                    await self._work()
                    self.problem, pauses = "", self._timing.backoff()
            except (SignerUnavailable, StorageError, Unreachable) as error:
                self.problem = str(error)
            self.is_busy = self._wake.is_set()
            self._on_done()
            await wait(self._wake, next(pauses) if self.problem else None)
