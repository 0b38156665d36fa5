"""One-off requests to a relay, for which somebody waits: a look-up, an older page."""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from itertools import islice

from tribes_tui.errors import Refused
from tribes_tui.sync.fetcher import Fetcher
from tribes_tui.sync.net import Unreachable
from tribes_tui.sync.pages import Incomplete
from tribes_tui.sync.timing import wait

Errand = Callable[[Fetcher], Awaitable[None]]

_MOST_WAITING = 500
_AT_ONCE = 16


class Errands:
    """They outlive a connection. Each future gets the problem, or the empty string."""

    def __init__(self, on_progress: Callable[[], None]) -> None:
        self._on_progress = on_progress
        self._unfinished: dict[Future[str], Errand] = {}
        self._wake = asyncio.Event()

    def __bool__(self) -> bool:
        return bool(self._unfinished)

    @property
    def is_full(self) -> bool:
        return len(self._unfinished) >= _MOST_WAITING

    def add(self, errand: Errand, done: Future[str]) -> None:
        self._unfinished[done] = errand
        self._wake.set()

    def hand_over(self) -> list[tuple[Errand, Future[str]]]:
        unfinished, self._unfinished = self._unfinished, {}
        return [(errand, done) for done, errand in unfinished.items()]

    def fail(self, problem: str) -> None:
        for _, done in self.hand_over():
            done.set_result(problem)

    async def run(self, fetcher: Fetcher) -> None:
        begun: set[Future[str]] = set()
        async with asyncio.TaskGroup() as tasks:
            while True:
                begun &= self._unfinished.keys()
                for done, errand in islice(self._unfinished.items(), _AT_ONCE):
                    if done not in begun:
                        begun.add(done)
                        tasks.create_task(self._run_one(errand, done, fetcher))
                await wait(self._wake)

    async def _run_one(self, errand: Errand, done: Future[str], fetcher: Fetcher) -> None:
        problem = ""
        try:
            await errand(fetcher)
        except Unreachable:
            raise
        except (Incomplete, Refused) as error:
            problem = str(error)
        if self._unfinished.pop(done, None):  # Else it has been handed over meanwhile.
            done.set_result(problem)
        self._wake.set()
        self._on_progress()
