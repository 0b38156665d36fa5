"""Work that a key has started. The next key waits for it, unless it waits for someone else."""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from typing import Any, TypeVar

from textual.app import App
from textual.dom import DOMNode
from textual.worker import Worker, get_current_worker

from tribes_tui import courtesy
from tribes_tui.errors import TribesError

T = TypeVar("T")


class Work:
    def __init__(self, app: App[Any]) -> None:
        self._app = app
        self._readers = ThreadPoolExecutor(2, "reader")
        self._writer = ThreadPoolExecutor(1, "writer")
        self._is_waiting: dict[Worker[None], Callable[[], bool]] = {}

    @property
    def holds_keys(self) -> bool:
        return not all(self._is_waiting[worker]() for worker in self._under_way())

    @property
    def is_done(self) -> bool:
        return not self._under_way()

    def start(self, work: Awaitable[object], owner: DOMNode | None = None) -> None:
        """It is called off if its owner closes. A failure is shown, and ends nothing else."""

        async def guarded() -> None:
            try:
                await work
            except TribesError as error:
                self.complain(error)

        worker = (owner or self._app).run_worker(guarded(), description="")
        self._is_waiting[worker] = lambda: False

    async def waiting_for(self, other: Awaitable[T], still: Callable[[], bool] = lambda: True) -> T:
        """Let keys through while the network or the user has the turn."""
        worker = get_current_worker()
        self._is_waiting[worker] = still
        try:
            return await other
        finally:
            self._is_waiting[worker] = lambda: False

    async def off_thread(self, read: Callable[[], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._readers, read)

    def write_soon(self, write: Callable[[], object]) -> None:
        """Store a draft or a mark, in order, without waiting while sync holds the database."""

        def guarded() -> None:
            courtesy.give_way()
            try:
                write()
            except TribesError as error:
                self.complain(error)

        with suppress(RuntimeError):  # The app has closed.
            self._writer.submit(copy_context().run, guarded)

    def complain(self, error: TribesError) -> None:
        self._app.notify(str(error), severity="error")

    def close(self) -> None:
        self._readers.shutdown(cancel_futures=True)
        self._writer.shutdown()

    def _under_way(self) -> list[Worker[None]]:
        for worker in [w for w in self._is_waiting if w.is_finished or w.is_cancelled]:
            del self._is_waiting[worker]
        return [*self._is_waiting]
