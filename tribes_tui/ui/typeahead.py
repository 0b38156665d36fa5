"""Handling keys strictly one after another.

Textual hands each key to whatever has the focus at that moment, while earlier keys may still be
bubbling. Typed quickly, or sent in one burst over SSH, the start of a line would join the line
before it, and the keys meant for a dialog would act on the screen behind it.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from textual.app import App
from textual.events import Event

_LONGEST_WAIT = 3  # Whatever is slower than this must not hold up the keyboard.


class TypeAhead:
    def __init__(
        self,
        app: App[Any],
        deliver: Callable[[Event], Awaitable[None]],
        is_ready: Callable[[], bool],
    ) -> None:
        self.queue: asyncio.Queue[Event] = asyncio.Queue()
        self._app = app
        self._deliver = deliver
        self._is_ready = is_ready

    async def run(self) -> None:
        while True:
            await self._deliver(await self.queue.get())
            with suppress(TimeoutError):
                async with asyncio.timeout(_LONGEST_WAIT):
                    # Twice: a key bubbles up to its binding, which then posts a message.
                    await self._drain()
                    await self._drain()
                    while not self._is_ready():
                        await asyncio.sleep(0.002)
            self.queue.task_done()

    async def _drain(self) -> None:
        """Wait until all from the focused widget up to the app have read their mail."""
        if not self._app.screen_stack:
            return
        for node in (self._app.focused or self._app.screen).ancestors_with_self:
            done = asyncio.Event()
            node.call_later(done.set)
            while node.is_running and not done.is_set():  # A dialog that closes reads no more.
                with suppress(TimeoutError):
                    async with asyncio.timeout(0.01):
                        await done.wait()
