"""Whose turn it is: a key goes to the dialog on top or to the main screen, once that is ready."""

from collections.abc import Sequence
from typing import Any

from textual import events
from textual.app import App

from tribes_tui.client.text import clean
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.base import Dialog
from tribes_tui.ui.dialogs.picker import Menu
from tribes_tui.ui.dispatch.keys import Keys


class Routing:
    def __init__(self, app: App[Any], ui: Ui, keys: Keys) -> None:
        self._app, self._ui, self._keys = app, ui, keys

    def is_ready(self, waiting: Sequence[events.Event]) -> bool:
        if self._ui.work.holds_keys or not self._app.screen_stack:
            return False
        if not isinstance(dialog := self._app.screen, Dialog):
            return not (self._ui.presenter.is_loading and self._keys.needs_rows(waiting[0]))
        if dialog.is_working:  # On the network. Only a way out gets through.
            return any(map(_is_way_out, waiting))
        return dialog.takes_keys and not (self._ui.presenter.is_loading and _is_enter(waiting[0]))

    def handle(self, event: events.Event) -> bool:
        """False leaves it to the widgets."""
        screen = self._app.screen
        self._app.app_focus = True
        if isinstance(screen, Dialog):
            screen.ensure_focus()
        if isinstance(event, events.Paste):
            event.text = clean(event.text)
            if not isinstance(screen, Dialog):
                self._keys.paste(event.text)
            return not isinstance(screen, Dialog)
        if not isinstance(event, events.Key):
            return False
        if isinstance(screen, Menu) and event.is_printable:
            screen.cancel()
        if not isinstance(screen, Dialog) or screen.is_closed:
            return self._keys.press(event)
        if event.key == "ctrl+c":
            self._ui.say("Esc closes this. To quit, press Ctrl+Q.")
        return screen.press(event)


def _is_way_out(event: events.Event) -> bool:
    return isinstance(event, events.MouseUp) or getattr(event, "key", "") == "escape"


def _is_enter(event: events.Event) -> bool:
    return getattr(event, "key", "") == "enter"
