"""Whose turn it is: a key goes to the dialog on top or to the main screen, once that is ready."""

from collections.abc import Sequence
from typing import Any

from textual import events
from textual.app import App

from tribes_tui.client.text import clean
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.base import Dialog
from tribes_tui.ui.dispatch.keys import Keys
from tribes_tui.ui.input.keymap import typed


class Routing:
    def __init__(self, app: App[Any], ui: Ui, keys: Keys) -> None:
        self._app, self._ui, self._keys = app, ui, keys

    def is_ready(self, waiting: Sequence[events.Event]) -> bool:
        if self._ui.work.holds_keys or not self._app.screen_stack:
            return False
        event, dialog, guard = waiting[0], self._app.screen, self._keys.guard
        if isinstance(dialog, Dialog):
            if dialog.is_working:  # On the network. Only a way out gets through.
                return any(map(_is_way_out, waiting))
            if not dialog.takes_keys:
                return False
            if not self._gives_way(dialog, event):
                if dialog.is_yes(event):
                    return guard.has_decided(waiting, is_yes=True)
                return not (self._ui.presenter.is_loading and _is_enter(event))
        if self._ui.presenter.is_loading and self._keys.needs_rows(event):
            return False
        return not self._keys.is_held(event) or guard.has_decided(waiting)

    def handle(self, event: events.Event) -> bool:
        """False leaves it to the widgets."""
        screen = self._app.screen
        self._app.app_focus = True
        if isinstance(screen, Dialog) and self._gives_way(screen, event):
            screen.cancel()
        dialog = screen if isinstance(screen, Dialog) and not screen.is_closed else None
        if dialog:
            dialog.ensure_focus()
        if self._stops_enter(event, dialog):
            return True
        if isinstance(event, events.Paste):
            event.text = clean(event.text)
            if not dialog:
                self._keys.paste(event.text)
            return not dialog
        if not isinstance(event, events.Key):
            return False
        return self._press_in(dialog, event) if dialog else self._keys.press(event)

    def _gives_way(self, dialog: Dialog[Any], event: events.Event) -> bool:
        """What takes no text closes at text, which is then for the screen behind."""
        is_text = isinstance(event, events.Paste) or bool(typed(event))
        if not (is_text and dialog.gives_way and len(self._app.screen_stack) == 2):
            return False
        is_selecting = not self._ui.focus.is_writing
        return not (is_selecting and isinstance(event, events.Key) and dialog.has_use_for(event))

    def _stops_enter(self, event: events.Event, dialog: Dialog[Any] | None) -> bool:
        """The Enter after a sentence that met select mode must not send what is left of it."""
        guard, is_writing = self._keys.guard, self._ui.focus.is_writing
        ends_prose = guard.ends_prose(event) and not (dialog or is_writing)
        takes_text = dialog.takes_text if dialog else is_writing
        letter = guard.lost_letter(event) if takes_text else ""
        guard.see(event)
        if ends_prose:
            self._keys.say_it_was_prose()
        elif letter:
            words = f"“{letter}” was taken as a key. Check the text, then press Enter again."
            (dialog.say if dialog and dialog.problem.is_attached else self._ui.warn)(words)
        return ends_prose or bool(letter)

    def _press_in(self, dialog: Dialog[Any], event: events.Key) -> bool:
        if event.key == "ctrl+c":
            self._ui.say("Esc closes this. To quit, press Ctrl+Q.")
        if self._keys.guard.is_called_off(event):
            dialog.saw_typing()
            return True
        if dialog.press(event):
            return True
        # Textual's fields would drop a joiner or a wide space.
        return not event.is_printable and bool(text := typed(event)) and dialog.insert(text)


def _is_way_out(event: events.Event) -> bool:
    return isinstance(event, events.MouseUp) or getattr(event, "key", "") == "escape"


def _is_enter(event: events.Event) -> bool:
    return getattr(event, "key", "") == "enter"
