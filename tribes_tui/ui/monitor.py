"""Keeping the screen in step with the store. Heavy reading happens off the screen's thread."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from tribes_tui.client.activity import Activity, Alert
from tribes_tui.errors import TribesError
from tribes_tui.store import topics, watch
from tribes_tui.ui import alerts

if TYPE_CHECKING:
    from tribes_tui.ui.shell import Shell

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


class Monitor:
    def __init__(self, ui: "Shell") -> None:
        self.activity = Activity(ui.directory)
        self.inbox_count = 0
        self.page = Job(ui.load_page, 0.03, ui.complain)
        self.detail = Job(ui.load_detail, 0.05, ui.complain)
        self.counts = Job(self._count, 0.25, ui.complain)
        self.status = Job(ui.update_status, 0.25, ui.complain)
        self.names = Job(self._fetch_names, 0.3, ui.complain)
        self._ui = ui
        self._store = ui.session.store
        self._version = self._store.db.version()
        self._uncounted: set[str] = {topics.PLACES}

    @property
    def jobs(self) -> tuple[Job, ...]:
        return self.page, self.detail, self.counts, self.status, self.names

    @property
    def idle(self) -> bool:
        return self._version == self._store.db.version() and all(job.idle for job in self.jobs)

    async def run(self) -> None:
        loop = asyncio.get_running_loop()

        def from_any_thread(job: Job) -> None:
            with suppress(RuntimeError):  # The app is closing.
                loop.call_soon_threadsafe(job.ask)

        self._ui.session.sync.on_status = partial(from_any_thread, self.status)
        self._ui.session.people.on_new_name = partial(from_any_thread, self.names)
        self.names.ask()
        self.counts.ask()
        self.status.ask()
        async with asyncio.TaskGroup() as tasks:
            for job in self.jobs:
                tasks.create_task(job.run())
            async for changed in watch.changes(self._store.db, self._version):
                if changed:
                    self._version = self._store.db.version()
                    self._dispatch(changed)
                    await asyncio.sleep(0.02)

    def _dispatch(self, changed: set[str]) -> None:
        ui = self._ui
        if changed & {topics.PROFILES, topics.LISTS, topics.POSTS}:
            ui.names_are_stale = True
        if ui.view.cares_about(changed):
            self.page.ask()
        if topics.OUTBOX in changed:
            self.status.ask()
        self._uncounted |= changed
        self.counts.ask()

    async def _count(self) -> None:
        ui, (changed, self._uncounted) = self._ui, (self._uncounted, set())

        def count() -> list[Alert]:
            found = self.activity.refresh(changed)
            self.inbox_count = ui.inbox.count(changed)
            ui.read_places()
            return found

        for alert in await ui.off_thread(count):
            if not (alert.place is ui.place and ui.app.app_focus):
                alerts.announce(ui.tribes, alert)
        ui.update_sidebar()

    def _fetch_names(self) -> None:
        if place := self._ui.place:
            place.fetch_profiles()
        else:
            hosts = (url for place in self._ui.joined for url in place.relays)
            self._ui.session.people.fetch_profiles([*dict.fromkeys(hosts)][:8])
