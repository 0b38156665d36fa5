"""Putting a view on the screen, and loading it again."""

from collections.abc import Callable, Set
from functools import partial
from typing import Any

from textual.app import App

from tribes_tui import courtesy
from tribes_tui.ui.control.drafts import Drafts
from tribes_tui.ui.control.focus import Focus
from tribes_tui.ui.control.jobs import Job
from tribes_tui.ui.drawing.lines import literal
from tribes_tui.ui.drawing.rows import Sheet, Spot, Words
from tribes_tui.ui.input.work import Work
from tribes_tui.ui.views.base import Page, View
from tribes_tui.ui.widgets.panes import Panes


class Presenter:
    def __init__(
        self,
        app: App[Any],
        panes: Panes,
        work: Work,
        focus: Focus,
        drafts: Drafts,
        view: View,
    ) -> None:
        self.on_change: Callable[[], None] = lambda: None
        self.view = view
        self.page = Page("")
        self.is_loading = False  # The user asked for rows that are not on the screen yet.
        self.page_job = Job(self._load_page, 0.03, work.complain)
        self.detail_job = Job(self._load_detail, 0.05, work.complain)
        self._app, self._panes, self._work = app, panes, work
        self._focus, self._drafts, self._list = focus, drafts, panes.centre.list
        self._requests = 0

    def show(self, view: View, *, writing: bool) -> None:
        self.view = view
        view.session.sync.open_place = view.place.fetched_as if view.place else None
        view.session.people.forget_names()  # So that they are asked of this place's relays too.
        self._drafts.switch(view.key)
        self._focus.arrive(writing=writing)
        self._list.sticks_to_end = view.grows_downward
        view.opened()
        if view.is_slow:
            self._draw(
                view.last_page or Page(view.place.name if view.place else "", empty="Reading…")
            )
            self.on_change()
        self.reload()
        self._work.write_soon(partial(view.session.bookmarks.set_last_place, view.home))

    def reload(self) -> None:
        self.is_loading = self.view.is_slow
        self._requests += 1
        if self.is_loading:
            self.page_job.ask(hurry=True)
        else:
            self._display(self.view, self.view.load())

    def drop_rows(self, keys: Set[str]) -> None:
        """At once, ahead of the next load."""
        self._list.show([row for row in self._list.rows if row.key not in keys])

    def scrolled(self) -> None:
        if self.view.scrolled(self._list.near_start, self._list.near_end):
            self.reload()
        else:
            self._moved()

    async def describe(self) -> Sheet:
        view, row, sheet = self.view, self._focus.row, Sheet(self._list.look)
        await self._work.off_thread(lambda: view.describe(sheet, row))
        return sheet

    async def _load_page(self) -> None:
        view, request = self.view, self._requests
        courtesy.claim_turn()
        try:
            page = await self._work.off_thread(view.load) if view.is_slow else view.load()
        finally:
            self.is_loading &= request != self._requests
        is_on_screen = view is self.view and view.last_page is self.page
        if is_on_screen and page == view.last_page and not view.wanted_key:
            self._mark_seen()
        else:
            self._display(view, page)

    async def _load_detail(self) -> None:
        detail = self._panes.detail
        if detail.display and (rows := (await self.describe()).rows) != detail.rows:
            detail.show(rows, None if rows[:1] == detail.rows[:1] else Spot())

    def _display(self, view: View, page: Page) -> None:
        view.last_page = page
        if view is not self.view:
            return
        self._draw(page)
        if view.wanted_key and self._list.select(view.wanted_key, centre=True):
            view.wanted_key, self._focus.is_pointing = None, self._focus.is_writing
        elif not (self._focus.is_writing or self._list.selected):
            self._list.select_in_sight(last=True)
        self._moved()

    def _draw(self, page: Page) -> None:
        self.page, pane = page, self._panes.centre
        pane.set_heading(page.title, page.subtitle, page.tabs, self.view.tab_among(page.tabs))
        pane.set_notices(page.notices)
        nothing = Words("empty", literal(f"\n{page.empty}", self._list.look.muted))
        self._list.show(page.rows or [nothing], self.view.spot)

    def _moved(self) -> None:
        self._mark_seen()
        self.on_change()

    def _mark_seen(self) -> None:
        if self._app.app_focus and (place := self.view.place) and (arrival := self.view.seen()):
            self._work.write_soon(lambda: place.mark_read(arrival))
