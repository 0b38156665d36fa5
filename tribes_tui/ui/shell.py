"""The one screen. It holds the current view, and is what every action acts through."""

import asyncio
import inspect
import time
from collections.abc import Awaitable, Callable, Iterable, Sequence
from concurrent.futures import Future
from typing import TYPE_CHECKING, TypeVar, cast

from textual import events
from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.screen import Screen

from tribes_tui.client.moderation.inbox import Inbox
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.places.directory import Directory
from tribes_tui.client.post import Post
from tribes_tui.client.session import Session
from tribes_tui.client.text import clean
from tribes_tui.errors import TribesError
from tribes_tui.store import notes
from tribes_tui.store.outbox import State
from tribes_tui.ui import sidebar
from tribes_tui.ui.keymap import ACTIONS, Action
from tribes_tui.ui.look import Look, literal
from tribes_tui.ui.monitor import Monitor
from tribes_tui.ui.navigator import Navigator
from tribes_tui.ui.pane import Pane
from tribes_tui.ui.post_rows import PostRow
from tribes_tui.ui.row_list import Row, RowList, Spot
from tribes_tui.ui.rows import Sheet, Words
from tribes_tui.ui.status_bar import StatusBar
from tribes_tui.ui.views.base import Page, View
from tribes_tui.ui.widgets import Stale

if TYPE_CHECKING:
    from tribes_tui.ui.app import TribesApp
    from tribes_tui.ui.dialogs import Dialog

T = TypeVar("T")

_WIDE, _NARROW, _TALL = 110, 56, 30
_MOMENT = 1


class Shell(Screen[None]):
    AUTO_FOCUS = None

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.directory = Directory(session)
        self.inbox = Inbox(self.directory)
        self.navigator = Navigator(self.directory, self.inbox)
        self.monitor = Monitor(self)
        self.sidebar = RowList(id="sidebar", click_chooses=True)
        self.pane = Pane(self)
        self.detail = RowList(id="detail")
        self.status = StatusBar(self)
        self.joined: list[AnyPlace] = []
        self.labels: dict[str, str] = {}
        self.unsent: dict[State, int] = {}
        self.undo: list[tuple[str, Callable[[], object]]] = []
        self.argument = ""  # What followed the slash command that is running.
        self.names_are_stale = False
        self.wants_detail = True
        self.view = self.navigator.first()
        self._chord: str | None = None
        self._actions_under_way = 0
        self._acted_at = 0.0

    # What actions ask about.

    @property
    def tribes(self) -> "TribesApp":
        return cast("TribesApp", self.app)

    @property
    def look(self) -> Look:
        return self.tribes.look

    @property
    def place(self) -> AnyPlace | None:
        """The place of the selected row, else of the view."""
        return self.view.place_of(self.row)

    @property
    def row(self) -> Row | None:
        hidden_cursor = self.view.grows_downward and self.is_typing
        return None if hidden_cursor or self.focused is self.sidebar else self.pane.list.selected

    @property
    def rows(self) -> list[Row]:
        """The marked rows, or else the selected one."""
        marked = (
            [row for row in self.pane.list.rows if row.key in self.view.spot.marked]
            if self.view.spot.marked
            else []
        )
        return marked or ([self.row] if self.row else [])

    @property
    def post(self) -> Post | None:
        return self.row.post if isinstance(self.row, PostRow) else None

    @property
    def person(self) -> str | None:
        return self.view.person_of(self.row)

    @property
    def is_typing(self) -> bool:
        return self.focused is self.pane.composer

    @property
    def is_wide(self) -> bool:
        return self.size.width >= _WIDE

    @property
    def is_about_to_change(self) -> bool:
        """Whether the last key has started something that the next one may depend on."""
        is_fresh = time.monotonic() - self._acted_at < _MOMENT
        return is_fresh and (self._actions_under_way > 0 or not self.monitor.page.idle)

    def available(self) -> list[Action]:
        return [action for action in ACTIONS.values() if action.when(self)]

    # What actions do.

    def perform(self, id: str, argument: str = "") -> None:
        self.argument = argument
        try:
            if inspect.isawaitable(result := ACTIONS[id].run(self)):
                self.start(result)
        except TribesError as error:
            self.complain(error)
        self.status.update()

    def start(self, work: Awaitable[object]) -> None:
        async def guarded() -> None:
            try:
                await work
            except TribesError as error:
                self.complain(error)
            finally:
                self._actions_under_way -= 1

        self._actions_under_way += 1
        self._acted_at = time.monotonic()
        self.run_worker(guarded(), group="actions", description="")

    def complain(self, error: TribesError) -> None:
        self.notify(str(error), severity="error", timeout=8)

    async def ask(self, dialog: "Dialog[T]") -> T | None:
        answer = await self.app.push_screen_wait(dialog)
        self._acted_at = time.monotonic()
        return answer

    async def confirm(
        self, title: str, words: str | Sequence[Row], accept: str, *, by_enter: bool = True
    ) -> bool:
        from tribes_tui.ui.dialogs import Reader

        rows = [Words("", literal(words))] if isinstance(words, str) else words
        return bool(await self.ask(Reader(title, rows, accept, by_enter=by_enter)))

    async def off_thread(self, work: Callable[[], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self.tribes.readers, work)

    async def fetched(self, lookups: Iterable[Future[str]]) -> list[str]:
        """Wait for look-ups, and give the problems they met."""
        return [*filter(None, await asyncio.gather(*map(asyncio.wrap_future, lookups)))]

    def show(self, view: View) -> None:
        self.view = view
        self.session.people.forget_names()  # So that they are asked of this place's relays too.
        self.pane.switch(view)
        view.opened()
        if view.is_slow:
            waiting = Page(view.place.name if view.place else "", empty="Reading…")
            self.pane.show(view, view.last_page or waiting)
        self.reload()
        self.update_sidebar()
        self.sidebar.select(view.home)
        chatting = view.grows_downward and view.spot.following and self.pane.composer.display
        self.set_focus(self.pane.composer if chatting else self.pane.list)
        self._moved()
        store = self.session.store
        self.tribes.write_soon(lambda: store.notes.set(notes.SELF, notes.LAST_PLACE, view.home))

    def go(self, key: str) -> None:
        """To a place or the inbox, as it was left."""
        self.show(self.navigator.enter(key))

    def open_tab(self, tab: str) -> None:
        if self.view.place:
            self.show(self.navigator.tab(self.view.place, tab))

    def descend(self, view: View) -> None:
        """Show a view from which Escape leads back here."""
        if view is not self.view:
            view.parent = self.view.parent if type(view) is type(self.view) else self.view
        self.show(view)

    def reload(self) -> None:
        if self.view.is_slow:
            self._acted_at = time.monotonic()
            self.monitor.page.ask(hurry=True)
        else:
            self._display(self.view, self.view.load())

    # Drawing.

    def compose(self) -> ComposeResult:
        yield Horizontal(self.sidebar, self.pane, self.detail)
        yield self.status

    def on_mount(self) -> None:
        self.detail.can_focus = False
        self._fit(self.app.size.width, self.app.size.height)
        self.read_places()
        self.show(self.view)
        self.run_worker(self.monitor.run(), description="")

    def on_resize(self, event: events.Resize) -> None:
        self._fit(*event.size)
        self.status.update()

    def _fit(self, width: int, height: int) -> None:
        self.detail.display = self.wants_detail and width >= _WIDE
        self.sidebar.display = width >= _NARROW
        self.sidebar.styles.width = 25 if width >= _WIDE else 21
        self.pane.styles.padding = (int(height >= _TALL), 0, 0, 0)
        if self.look.roomy != (height >= _TALL):
            self.tribes.restyle(roomy=height >= _TALL)
        self.monitor.detail.ask()

    def toggle_detail(self) -> None:
        self.wants_detail = not self.wants_detail
        self._fit(*self.size)

    async def load_page(self) -> None:
        view = self.view
        if self.names_are_stale:
            self.names_are_stale = False
            self.session.people.forget_names()
            self.tribes.restyle()
        page = await self.off_thread(view.load) if view.is_slow else view.load()
        is_on_screen = view is self.view and view.last_page is self.pane.page
        if is_on_screen and page == view.last_page and not view.wanted_key:
            self._mark_seen()
        else:
            self._display(view, page)

    def _display(self, view: View, page: Page) -> None:
        view.last_page = page
        if view is not self.view:
            return
        self.pane.show(view, page)
        if view.wanted_key and self.pane.list.select(view.wanted_key, centre=True):
            view.wanted_key = None
        if self.is_typing and not self.pane.composer.display:
            self.set_focus(self.pane.list)
        self._moved()

    def _mark_seen(self) -> None:
        if self.app.app_focus and (place := self.view.place) and (arrival := self.view.seen()):
            self.tribes.write_soon(lambda: place.mark_read(arrival))

    def _moved(self) -> None:
        self._mark_seen()
        self.pane.update_context()
        self.monitor.detail.ask()
        self.status.update()

    async def describe(self) -> Sheet:
        view, row, sheet = self.view, self.row, Sheet(self.look)
        await self.off_thread(lambda: view.describe(sheet, row))
        return sheet

    async def load_detail(self) -> None:
        if self.detail.display and (rows := (await self.describe()).rows) != self.detail.rows:
            self.detail.show(rows, None if rows[:1] == self.detail.rows[:1] else Spot())

    def read_places(self) -> None:
        joined = self.directory.joined()
        self.joined, self.labels = joined, {**self.labels, **sidebar.labels(joined)}

    def update_sidebar(self) -> None:
        unread, inbox = self.monitor.activity.unread, self.monitor.inbox_count
        rows = sidebar.rows(self.joined, self.labels, unread, inbox, self.view.home)
        if rows != self.sidebar.rows:
            self.sidebar.show(rows)
            self.app.screen.post_message(Stale())
        self.tribes.set_unread(sum(counts.count for counts in unread.values()))

    def update_status(self) -> None:
        self.unsent = self.session.store.outbox.tally()
        self.status.update()
        if self.view.shows_status:
            self.monitor.page.ask()

    # Input.

    def on_key(self, event: events.Key) -> None:
        keymap, key = self.tribes.keymap, event.key
        ids = keymap.ids_for((self._chord, key) if self._chord else (key,))
        if self.is_typing:
            ids = [id for id in ids if ACTIONS[id].while_typing and not event.is_printable]
        elif not self._chord and not ids and keymap.after(key):
            self._chord = key
            self.pane.offer([ACTIONS[id] for id in keymap.after(key) if ACTIONS[id].when(self)])
            event.stop()
            return
        if self._chord:
            self._chord = None
            self.pane.offer([])
        if id := next((id for id in ids if ACTIONS[id].when(self)), None):
            event.stop()
            event.prevent_default()
            self.perform(id)
        elif not self.is_typing:
            self.status.update()

    def on_paste(self, event: events.Paste) -> None:
        """A paste while a list has the focus is meant for the composer."""
        if self.pane.composer.display:
            self.set_focus(self.pane.composer)
            self.pane.composer.insert(clean(event.text))

    def on_composer_submitted(self) -> None:
        try:
            self.pane.submit()
        except TribesError as error:
            self.complain(error)

    def on_row_list_chosen(self, message: RowList.Chosen) -> None:
        if message.source is self.sidebar:
            self.go(message.row.key)
        elif ACTIONS["open"].when(self):
            self.perform("open")

    def on_row_list_changed(self, message: RowList.Changed) -> None:
        if message.source is self.pane.list:
            if self.view.scrolled(message.source.near_start, message.source.near_end):
                self.reload()
            else:
                self._moved()

    def on_descendant_focus(self) -> None:
        if self.is_typing and self.view.grows_downward:
            self.view.spot.selected = None  # The cursor comes back on the last message in sight.
        self.monitor.detail.ask()
        self.status.update()
