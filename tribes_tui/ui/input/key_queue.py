"""Handling keys and clicks strictly one after another.

Textual hands each key to whatever has the focus at that moment, while earlier keys may still be
bubbling. Typed quickly, or sent in one burst over SSH, the start of a line would join the line
before it, and the keys meant for a dialog would act on the screen behind it. No wait here has a
time limit, so a busy machine changes when a key acts, and never what it does.
"""

import asyncio
import time
from collections import deque
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from typing import Any, Protocol

from textual import events
from textual.app import App
from textual.dom import DOMNode
from textual.errors import NoWidget

from tribes_tui import courtesy

_BETWEEN_KEYS = 0.2  # Seconds.


class Receiver(Protocol):
    def is_ready(self, waiting: Sequence[events.Event]) -> bool: ...

    def handle(self, event: events.Event) -> bool:
        """False leaves it to the widgets."""


class KeyQueue:
    def __init__(self, app: App[Any], deliver: Callable[[events.Event], Awaitable[None]]) -> None:
        """`deliver` gives an event to the widgets."""
        self._app, self._deliver = app, deliver
        self._waiting: deque[events.Event] = deque()
        self._woken = asyncio.Event()
        self._last_at = -_BETWEEN_KEYS

    @property
    def is_empty(self) -> bool:
        return not self._waiting

    @property
    def is_in_use(self) -> bool:
        return time.monotonic() < self._last_at + _BETWEEN_KEYS

    def takes(self, event: events.Event) -> bool:
        if event.is_forwarded or not _is_ordered(event):
            return False
        courtesy.claim_turn()
        self._last_at = time.monotonic()
        self._waiting.append(event)
        self._woken.set()
        return True

    async def run(self, receiver: Receiver) -> None:
        while await self._woken.wait():
            self._woken.clear()
            while self._waiting:
                while not receiver.is_ready(self._waiting):
                    await asyncio.sleep(0.003)
                if not receiver.handle(self._waiting[0]):
                    await self._pass_on(self._waiting[0])
                self._waiting.popleft()

    async def _pass_on(self, event: events.Event) -> None:
        target = self._app.focused or self._app.screen
        if isinstance(event, events.MouseEvent):
            with suppress(NoWidget):
                target = self._app.mouse_captured or self._app.get_widget_at(event.x, event.y)[0]
        path = target.ancestors_with_self
        await self._deliver(event)
        # Twice: a key bubbles up to its binding, which then posts a message.
        for node in (*path, *path):
            await _has_read_its_mail(node)


def _is_ordered(event: events.Event) -> bool:
    is_drag = isinstance(event, events.MouseMove) and bool(event.button)
    return is_drag or isinstance(
        event, events.Key | events.Paste | events.MouseDown | events.MouseUp
    )


async def _has_read_its_mail(node: DOMNode) -> None:
    done = asyncio.Event()
    if node.call_later(done.set):
        while node.is_running and not done.is_set():  # A dialog that closes reads no more.
            with suppress(TimeoutError):
                async with asyncio.timeout(0.01):
                    await done.wait()
