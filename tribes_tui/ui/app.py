"""The app: wires the session, the theme and the one screen together."""

import gc
import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from functools import cached_property
from typing import Any

from rich.text import Text
from textual import events
from textual.app import App

from tribes_tui.client.home import crash
from tribes_tui.client.session import Session
from tribes_tui.client.text import clean
from tribes_tui.errors import Refused, TribesError
from tribes_tui.nostr.content import without_secrets
from tribes_tui.places import Link
from tribes_tui.ui.keymap import Keymap
from tribes_tui.ui.look import COLOURLESS, THEMES, Look
from tribes_tui.ui.row_list import RowList
from tribes_tui.ui.shell import Shell
from tribes_tui.ui.typeahead import TypeAhead
from tribes_tui.ui.widgets import Stale


class TribesApp(App[None], inherit_bindings=False):
    CSS_PATH = "app.tcss"
    TITLE = "tribes"
    ENABLE_COMMAND_PALETTE = False  # Ours is fed by the action table.
    BINDINGS = [("ctrl+q", "quit")]  # noqa: RUF012 - also works while a dialog is open

    def __init__(self, session: Session, link: Link | None = None, *, online: bool = True) -> None:
        # Without this, NO_COLOR turns the terminal's own colours into black on black.
        super().__init__(ansi_color="NO_COLOR" in os.environ or None)
        self.session = session
        self.readers = ThreadPoolExecutor(2, "reader")
        self._writer = ThreadPoolExecutor(1, "writer")
        self.crash_report = ""
        self.animation_level = "none"
        for theme in THEMES:
            self.register_theme(theme)
        self._start_in_theme(session.settings.theme)
        self.look = Look(session, self.current_theme)
        self.shell = Shell(session)
        self.typeahead = TypeAhead(self, super().on_event, self._is_ready_for_keys)
        self._link, self._online = link, online
        self._shown_unread: int | None = None

    @cached_property
    def keymap(self) -> Keymap:
        """Actions and their dialogs are loaded after the first frame, which needs none."""
        import tribes_tui.ui.actions  # noqa: F401

        return Keymap(self.session.settings.keys)

    def get_default_screen(self) -> Shell:
        return self.shell

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key | events.Paste) and not event.is_forwarded:
            self.typeahead.queue.put_nowait(event)
        else:
            await super().on_event(event)

    def _is_ready_for_keys(self) -> bool:
        if self.screen_stack and self.screen is not self.shell:
            return self.screen.focused is not None
        return not self.shell.is_about_to_change

    def on_ready(self) -> None:
        from tribes_tui.ui.actions.places import arrive

        self.run_worker(self.typeahead.run(), description="")
        if self._online:
            self.session.sync.start()
        for problem in self._settings_problems():
            self.notify(problem, severity="warning", timeout=15)
        self.shell.start(arrive(self.shell, self._link))
        self.shell.status.update()

    def on_app_focus(self) -> None:
        self.shell.monitor.page.ask()

    def on_unmount(self) -> None:
        self.shell.pane.save_draft()
        self.readers.shutdown(cancel_futures=True)
        self._writer.shutdown()

    def write_soon(self, write: Callable[[], object]) -> None:
        """Store a draft or a mark, in order, without waiting while sync holds the database."""

        def guarded() -> None:
            try:
                write()
            except TribesError as error:
                self.notify(str(error), severity="error")

        with suppress(RuntimeError):  # The app has closed.
            self._writer.submit(copy_context().run, guarded)

    def restyle(self, *, roomy: bool | None = None) -> None:
        """Draw every list afresh: the theme, the height or some names have changed."""
        self.look = Look(
            self.session, self.current_theme, roomy=self.look.roomy if roomy is None else roomy
        )
        for rows in (rows for screen in self.screen_stack for rows in screen.query(RowList)):
            rows.redraw()
        self.screen.post_message(Stale())

    def notify(self, message: str, **options: Any) -> None:
        super().notify(clean(without_secrets(message)), **{**options, "markup": False})

    def set_unread(self, count: int) -> None:
        if count != self._shown_unread:
            self._shown_unread = count
            self.write_escape(f"\x1b]2;{f'({count}) ' if count else ''}tribes\x07")

    def write_escape(self, sequence: str) -> None:
        if self._driver:
            self._driver.write(sequence)

    def _start_in_theme(self, name: str) -> None:
        name = name if name in self.available_themes else THEMES[0].name
        if (
            self.no_color
            or self.available_themes[name].ansi
            or not self.available_themes[name].dark
        ):
            self.theme = COLOURLESS if self.no_color else name
        else:  # Only the colours differ from the default; assigning would parse all CSS twice.
            self.set_reactive(App.theme, name)
            self.stylesheet.set_variables(self.get_css_variables())

    def _settings_problems(self) -> list[str]:
        settings = self.session.settings
        problems = [
            f"In the settings' [keys], “{name}” is not an action." for name in self.keymap.unknown
        ]
        if settings.theme not in self.available_themes:
            problems.append(f"There is no theme “{settings.theme}”; /theme lists them.")
        return [*self.session.settings_file.warnings, *problems]

    def _handle_exception(self, error: Exception) -> None:
        """Textual's own crash screen prints local variables, which may hold a key."""
        self._exception = self._exception or error
        self._exception_event.set()
        self._return_code = 1
        with suppress(Exception):
            self.shell.pane.save_draft()
        cause: BaseException = getattr(error, "error", error)  # A worker wraps its error.
        while isinstance(cause, BaseExceptionGroup):
            cause = cause.exceptions[0]
        self.crash_report = self.crash_report or crash.report(cause, self.session.home)
        self.panic(Text())


def favour_the_keyboard() -> None:
    """Make other threads hand over quickly when a key is pressed."""
    sys.setswitchinterval(0.0005)
    gc.freeze()  # A full collection stops every thread; spare it all that is loaded by now.


def run(session: Session, link: Link | None = None) -> None:
    favour_the_keyboard()
    app = TribesApp(session, link)
    print("\x1b[22;2t", end="", flush=True)  # Save the terminal's title.
    app.run()
    print("\x1b[23;2t", end="", flush=True)
    if app.crash_report:
        raise Refused(app.crash_report)
