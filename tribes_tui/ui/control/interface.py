"""`Ui`: all that an action can see of the screen, and do to it. Its widgets stay private."""

import asyncio
from collections.abc import Iterable, Sequence
from concurrent.futures import Future
from typing import TypeVar, cast

from tribes_tui.client.moderation.inbox import Inbox
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.places.directory import Directory
from tribes_tui.client.post import Post
from tribes_tui.client.session import Session
from tribes_tui.nostr.content import without_secrets
from tribes_tui.ui.control.appearance import Appearance
from tribes_tui.ui.control.desktop import Desktop
from tribes_tui.ui.control.drafts import Drafts
from tribes_tui.ui.control.focus import Focus
from tribes_tui.ui.control.gallery import Gallery
from tribes_tui.ui.control.history import UndoHistory
from tribes_tui.ui.control.place_list import PlaceList
from tribes_tui.ui.control.presenter import Presenter
from tribes_tui.ui.dialogs.base import Dialog, Host
from tribes_tui.ui.drawing.lines import literal
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.drawing.post_rows import PostRow
from tribes_tui.ui.drawing.rows import Row, Words
from tribes_tui.ui.input.keymap import Keymap
from tribes_tui.ui.input.work import Work
from tribes_tui.ui.internals import QuietApp
from tribes_tui.ui.views.base import View
from tribes_tui.ui.views.navigator import Navigator
from tribes_tui.ui.widgets.panes import Panes

T = TypeVar("T")


class Ui:
    def __init__(self, app: QuietApp, session: Session, panes: Panes, work: Work) -> None:
        self.session = session
        self.directory = Directory(session)
        self.inbox = Inbox(self.directory)
        self.navigator = Navigator(self.directory, self.inbox)
        self.work = work
        self.desktop = Desktop(app)
        self.gallery = Gallery(app, session, panes.centre.list)
        self.appearance = Appearance(app, session, panes, self.gallery)
        self.places = PlaceList(self.directory, self.inbox, panes.sidebar)
        self.focus = Focus(panes)
        self.drafts = Drafts(session, panes.centre.composer, work)
        self.history = UndoHistory()
        self.presenter = Presenter(
            app, panes, work, self.focus, self.drafts, self.navigator.first()
        )
        self.argument = ""  # What followed the slash command that is running.
        self.owed_a_word: tuple[str, str] | None = None  # Who was last put out, and how to begin.
        self._app, self._panes = app, panes

    # What is on the screen.

    @property
    def look(self) -> Look:
        return self.appearance.look

    @property
    def keymap(self) -> Keymap:
        return cast(Host, self._app).keymap

    @property
    def view(self) -> View:
        return self.presenter.view

    @property
    def row(self) -> Row | None:
        return self.focus.row

    @property
    def place(self) -> AnyPlace | None:
        """The place of the selected row, else of the view."""
        return self.view.place_of(self.row)

    @property
    def post(self) -> Post | None:
        return self.row.post if isinstance(self.row, PostRow) else None

    @property
    def person(self) -> str | None:
        return self.view.person_of(self.row)

    @property
    def can_write(self) -> bool:
        return bool(self.focus.is_writing or self.presenter.page.prompt or self.drafts.current.text)

    # Going somewhere.

    def show(self, view: View, *, writing: bool | None = None) -> None:
        """Unless `writing` says, a chat opens for writing and anything else in select mode."""
        self.history.is_fresh &= view is self.view
        self.owed_a_word = self.owed_a_word if view.home == self.view.home else None
        self.presenter.show(view, writing=view.starts_writing if writing is None else writing)
        self.places.draw(view.home)
        self._panes.sidebar.select(view.home)

    def go(self, key: str) -> None:
        """To a place or the inbox, as it was left."""
        self.places.read()
        self.show(self.navigator.enter(key))

    def descend(self, view: View, *, writing: bool | None = None) -> None:
        """Show a view from which there is a way back here."""
        if view is not self.view:
            view.parent = self.view.parent if type(view) is type(self.view) else self.view
        self.show(view, writing=writing)

    def reload(self) -> None:
        self.presenter.reload()

    # Asking and telling.

    async def ask(self, dialog: Dialog[T]) -> T | None:
        answer = self._app.push_screen(dialog, wait_for_dismiss=True)
        return await self.work.waiting_for(asyncio.shield(answer), lambda: not dialog.is_closed)

    async def confirm(self, title: str, words: str | Sequence[Row], verb: str) -> bool:
        from tribes_tui.ui.dialogs.confirm import Confirm  # Not needed for the first frame.

        rows = [Words("", literal(words))] if isinstance(words, str) else words
        return bool(await self.ask(Confirm(title, rows, verb)))

    async def fetched(self, lookups: Iterable[Future[str]]) -> list[str]:
        """Wait for look-ups, and give the problems they met."""
        answers = asyncio.gather(*map(asyncio.wrap_future, lookups))
        return [*filter(None, await self.work.waiting_for(answers))]

    def say(self, words: str, *, of_mode: bool = False) -> None:
        """For a few seconds, on the last line. What is said `of_mode` ends with mode or view."""
        self._panes.status.flash(without_secrets(words), of_mode=of_mode)

    def warn(self, words: str) -> None:
        """Above the composer, until the user does something else."""
        self._panes.centre.add_problem(without_secrets(words))
