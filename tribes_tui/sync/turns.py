"""How many requests for stored events one connection has under way."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import TypeVar

from tribes_tui.sync.timing import wait

T = TypeVar("T")

FEW = 3  # Every relay that we know bears so many.


class Turns:
    """First come, first served."""

    def __init__(self, at_once: int = FEW) -> None:
        self.at_once = at_once
        self._taken = 0
        self._line = asyncio.Lock()
        self._freed = asyncio.Event()

    @property
    def is_idle(self) -> bool:
        return not self._taken

    @property
    def has_room(self) -> bool:
        return self._taken < self.at_once and not self._line.locked()

    async def take(self, ask: Callable[[], Awaitable[T]], was_too_much: Callable[[T], bool]) -> T:
        """Relays have limits that they do not state. Past one, we ask again, and stay below it."""
        while True:
            async with self._line:
                while self._taken >= self.at_once:
                    await wait(self._freed)
                self._taken += 1
            others = self._taken - 1
            try:
                outcome = await ask()
            finally:
                self._taken -= 1
                self._freed.set()
            if others < FEW or not was_too_much(outcome):
                return outcome
            self.at_once = min(self.at_once, others)
