"""Threads for work that may wait long, and for which quitting does not wait."""

import asyncio
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

T = TypeVar("T")


class Daemons:
    """The latest request goes first: it is for what the user is looking at."""

    def __init__(self, count: int, name: str) -> None:
        self._count, self._name = count, name
        self._threads: list[threading.Thread] = []
        self._queue = queue.LifoQueue[tuple[Callable[[], Any], Future[Any]] | None]()

    async def run(self, work: Callable[[], T]) -> T:
        self._queue.put((work, done := Future[T]()))
        if len(self._threads) < self._count:
            self._threads.append(threading.Thread(target=self._serve, name=self._name, daemon=True))
            self._threads[-1].start()
        return await asyncio.wrap_future(done)

    def close(self) -> None:
        for _ in self._threads:
            self._queue.put(None)

    def _serve(self) -> None:
        while job := self._queue.get():
            work, done = job
            if done.set_running_or_notify_cancel():
                try:
                    done.set_result(work())
                except Exception as error:
                    done.set_exception(error)
            del job, work, done  # Or a file would stay in memory until the next job.
