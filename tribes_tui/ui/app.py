"""The app: wires the session, the terminal and the one screen together."""

import asyncio
import gc
import os
import signal
import sys
from contextlib import suppress
from functools import cached_property
from typing import Any

from textual import events
from textual.driver import Driver

from tribes_tui import courtesy, waiting
from tribes_tui.client.home import crash
from tribes_tui.client.session import Session
from tribes_tui.errors import Refused
from tribes_tui.nostr.content import without_secrets
from tribes_tui.places import Link
from tribes_tui.ui import actions
from tribes_tui.ui.actions.table import ACTIONS
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.control.refresher import Refresher
from tribes_tui.ui.dialogs.base import STYLES, Dialog
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.input.key_queue import KeyQueue
from tribes_tui.ui.input.keymap import Keymap
from tribes_tui.ui.input.work import Work
from tribes_tui.ui.internals import QuietApp
from tribes_tui.ui.shell import Shell
from tribes_tui.ui.widgets.panes import Panes


class TribesApp(QuietApp, inherit_bindings=False):
    CSS_PATH = "app.tcss"
    TITLE = "tribes"
    ENABLE_COMMAND_PALETTE = False  # Ours is fed by the action table.
    ALLOW_SELECT = False  # Lists have their own, which survives scrolling.

    def __init__(
        self, session: Session, link: Link | None = None, *, online: bool = True, tour: bool = False
    ) -> None:
        # Without this, NO_COLOR turns the terminal's own colours into black on black.
        super().__init__(ansi_color="NO_COLOR" in os.environ or None)
        self.session = session
        self.crash_report = ""
        self.animation_level = "none"
        self.work, panes = Work(self), Panes()
        self.ui = Ui(self, session, panes, self.work)
        self.shell = Shell(self.ui, panes)
        self.refresher = Refresher(self, self.ui, self.shell.hints.show_status)
        self.key_queue = KeyQueue(self, super().on_event)
        self._link, self._online, self._has_tour = link, online, tour

    @property
    def look(self) -> Look:
        return self.ui.look

    @cached_property
    def keymap(self) -> Keymap:
        actions.load()
        return Keymap({id: a.keys for id, a in ACTIONS.items()}, self.session.settings.keys)

    def get_default_screen(self) -> Shell:
        return self.shell

    def get_driver_class(self) -> type[Driver]:
        if sys.platform == "win32":
            return super().get_driver_class()
        from tribes_tui.ui.terminal import TerminalDriver  # It needs termios.

        return TerminalDriver

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key) and event.key == "ctrl+q":
            self.exit()  # Whatever the keys before it are waiting for.
        elif not self.key_queue.takes(event):
            await super().on_event(event)

    def on_ready(self) -> None:
        """The first frame is drawn, so the rest may load."""
        problems = self._settings_problems()
        from tribes_tui.ui.actions.places import arrive
        from tribes_tui.ui.actions.tour import tour
        from tribes_tui.ui.dispatch.routing import Routing

        self.stylesheet.read(STYLES)
        self.run_worker(self.refresher.run(self._is_typing), description="")
        self.run_worker(self.key_queue.run(Routing(self, self.ui, self.shell.keys)), description="")
        waiting.listeners.append(self.notify)
        self.call_after_refresh(self.ui.gallery.start)
        if self._online:
            self.session.sync.start()
        if not self.is_headless and sys.platform != "win32":
            for number in (signal.SIGHUP, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(number, self.exit)
        for problem in problems:
            self.ui.warn(problem)
        self.work.start(tour(self.ui) if self._has_tour else arrive(self.ui, self._link))
        self.shell.hints.show()
        if not self.is_headless:
            favour_the_keyboard()

    def post_display_hook(self) -> None:
        if self.key_queue.is_empty:
            courtesy.release_turn()

    def on_app_focus(self) -> None:
        self.ui.presenter.page_job.ask()

    def on_unmount(self) -> None:
        with suppress(ValueError):
            waiting.listeners.remove(self.notify)
        self.ui.drafts.save()
        self.ui.gallery.close()
        self.work.close()

    def notify(self, message: str, **options: Any) -> None:
        """From any thread. There are no toasts: they would cover the tabs."""
        self.call_later(self._tell, message)

    def _is_typing(self) -> bool:
        return self.ui.focus.is_writing and self.key_queue.is_in_use

    def _tell(self, words: str) -> None:
        if isinstance(self.screen, Dialog):  # It covers the place where warnings stand.
            self.screen.say(without_secrets(words))
        self.ui.warn(words)

    def crashed(self, error: Exception) -> None:
        with suppress(Exception):
            self.ui.drafts.save()
        cause: BaseException = getattr(error, "error", error)  # A worker wraps its error.
        while isinstance(cause, BaseExceptionGroup):
            cause = cause.exceptions[0]
        self.crash_report = self.crash_report or crash.report(cause, self.session.home)

    def _settings_problems(self) -> list[str]:
        theme = self.session.settings.theme
        problems = [
            f"In the settings' [keys], “{name}” is not an action." for name in self.keymap.unknown
        ]
        if theme not in self.available_themes:
            problems.append(f"There is no theme “{theme}”; /theme lists them.")
        return [*self.session.settings_file.warnings, *problems]


def favour_the_keyboard() -> None:
    """Make other threads hand over quickly when a key is pressed."""
    sys.setswitchinterval(0.0005)
    gc.freeze()  # A full collection stops every thread; spare it all that is loaded by now.
    gc.enable()


def run(session: Session, link: Link | None = None, *, tour: bool = False) -> None:
    app = TribesApp(session, link, tour=tour)
    os.write(2, b"\x1b[22;2t")  # Save the terminal's title.
    app.run()
    with suppress(OSError):  # The terminal may have gone.
        os.write(2, b"\x1b[23;2t")
    if app.crash_report:
        raise Refused(app.crash_report)
