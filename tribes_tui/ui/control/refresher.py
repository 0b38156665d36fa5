"""Keeping the screen in step with the store. Heavy reading happens off the screen's thread."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from textual.css.query import NoMatches
from textual.dom import NoScreen

from tribes_tui.client import changes
from tribes_tui.ui.control import alerts
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.control.jobs import Job
from tribes_tui.ui.control.keeping import Keeping
from tribes_tui.ui.dialogs.base import Dialog
from tribes_tui.ui.internals import QuietApp


class Refresher:
    def __init__(self, app: QuietApp, ui: Ui, show_status: Callable[[], None]) -> None:
        self._app, self._ui, self._show_status = app, ui, show_status
        self._page = ui.presenter.page_job
        self._counts = Job(self._count, 0.25, ui.work.complain)
        self._status = Job(self._update_status, 0.25, ui.work.complain)
        self._fetch = Job(self._fetch_names, 0.3, ui.work.complain)
        self._names = Job(self._redraw_names, 0.1, ui.work.complain)
        self._keeping = Job(Keeping(ui).round, 0.25, ui.work.complain)
        self._jobs = (
            *(self._page, ui.presenter.detail_job),
            *(self._counts, self._status, self._fetch, self._names, self._keeping),
        )
        self._version = ui.session.changes.version()
        self._uncounted = set(changes.EVERYTHING)
        self._unread_in_title: int | None = None
        self._next_fetch: asyncio.TimerHandle | None = None

    @property
    def idle(self) -> bool:
        is_current = self._version == self._ui.session.changes.version()
        return is_current and self._ui.gallery.idle and all(job.idle for job in self._jobs)

    async def run(self, is_typing: Callable[[], bool]) -> None:
        for job in (self._page, self._counts, self._names, self._ui.presenter.detail_job):
            job.is_typing = is_typing
        try:
            await self._follow_changes()
        except* (NoScreen, NoMatches):
            if self._app.is_running:  # Else a job has met the screen being taken down.
                raise

    async def _follow_changes(self) -> None:
        loop, session = asyncio.get_running_loop(), self._ui.session

        def from_any_thread(job: Job) -> None:
            with suppress(RuntimeError):  # The app is closing.
                loop.call_soon_threadsafe(job.ask)

        session.sync.on_status = partial(from_any_thread, self._status)
        session.people.on_new_name = partial(from_any_thread, self._fetch)
        for job in (self._fetch, self._counts, self._status):
            job.ask()
        async with asyncio.TaskGroup() as tasks:
            for job in self._jobs:
                tasks.create_task(job.run())
            async for changed in session.changes.watch(self._version):
                if changed:
                    self._version = session.changes.version()
                    self._dispatch(changed)
                    await asyncio.sleep(0.02)

    def _dispatch(self, changed: set[str]) -> None:
        if changes.touch_names(changed):
            self._names.ask()
        elif self._ui.view.cares_about(changed):
            self._page.ask()
        if changes.touch_outbox(changed):
            self._status.ask()
        if changes.touch_rosters(changed):
            self._keeping.ask()
        self._uncounted |= changed
        self._counts.ask()

    def _redraw_names(self) -> None:
        self._ui.session.people.forget_names()
        self._ui.appearance.redraw()
        self._page.ask()
        self._refresh_dialog()

    async def _count(self) -> None:
        ui, (changed, self._uncounted) = self._ui, (self._uncounted, set())
        for alert in await ui.work.off_thread(lambda: ui.places.recount(changed)):
            if not (alert.place is ui.place and self._app.app_focus):
                alerts.announce(self._app, ui.session.settings, alert)
        ui.places.draw(ui.view.home)
        self._refresh_dialog()
        unread = sum(counts.count for counts in ui.places.activity.unread.values())
        if unread != self._unread_in_title:
            self._unread_in_title = unread
            self._app.write_escape(f"\x1b]2;{f'({unread}) ' if unread else ''}tribes\x07")

    def _refresh_dialog(self) -> None:
        for screen in self._app.screen_stack:
            if isinstance(screen, Dialog) and screen.takes_keys:
                screen.refresh_names()

    def _update_status(self) -> None:
        self._show_status()
        self._keeping.ask()
        if self._ui.view.shows_status:
            self._page.ask()

    def _fetch_names(self) -> None:
        if place := self._ui.place:
            place.fetch_profiles()
        else:
            hosts = (url for place in self._ui.places.joined for url in place.relays)
            self._ui.session.people.fetch_profiles([*dict.fromkeys(hosts)][:8])
        if self._next_fetch:
            self._next_fetch.cancel()
        if (pause := self._ui.session.people.fetch_missing_profiles()) is not None:
            self._next_fetch = asyncio.get_running_loop().call_later(pause, self._fetch.ask)
