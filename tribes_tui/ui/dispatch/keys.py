"""What a key does on the main screen. The first rule is that typing is text."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from textual import events

from tribes_tui.errors import TribesError
from tribes_tui.ui.actions import attaching, editing, writing
from tribes_tui.ui.actions.table import ACTIONS, perform
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dispatch.hints import Hints
from tribes_tui.ui.dispatch.prose_guard import HELD, ProseGuard
from tribes_tui.ui.input.keymap import typed
from tribes_tui.ui.widgets.panes import Panes

_IN_THE_SIDEBAR = ("up", "down", "home", "end", "enter")


class Keys:
    def __init__(self, ui: Ui, panes: Panes, hints: Hints) -> None:
        self._ui, self._pane, self._hints = ui, panes.centre, hints
        self._composer = panes.centre.composer
        self._composer.suggest = partial(writing.suggestions, ui)
        self._composer.take_arrow = partial(editing.step, ui)
        self._chord: str | None = None
        self.guard = ProseGuard(ui)

    def needs_rows(self, event: events.Event) -> bool:
        """Whether it must wait for rows that are loading, since it may act on one."""
        if self._ui.focus.is_writing:
            return False
        if not isinstance(event, events.Key):
            return isinstance(event, events.Paste)  # The page says whether there is a composer.
        ids = self._ui.keymap.ids_for((event.key,))
        return not ids or not all(ACTIONS[id].while_typing for id in ids)

    def is_held(self, event: events.Event) -> bool:
        """Whether it is a letter that would change something at once."""
        if self._ui.focus.is_writing or not (isinstance(event, events.Key) and typed(event)):
            return False
        chord = (self._chord, event.key) if self._chord else (event.key,)
        return self._applying(self._ui.keymap.ids_for(chord)) in HELD

    def say_it_was_prose(self) -> None:
        self._ui.say(
            f"That looked like typing; letters are actions here. {self._advice()}", of_mode=True
        )

    def paste(self, text: str) -> None:
        if paths := attaching.dropped_files(self._ui, text):
            self._ui.work.start(self._drop(text, paths))
        elif self._ui.can_write:
            self._ui.focus.write()
            self._composer.write(text)
        else:
            self._ui.say("There is nowhere to paste here.")

    def press(self, event: events.Key) -> bool:
        """False leaves the key to the composer, for editing."""
        focus = self._ui.focus
        self._pane.list.drop_highlight()
        if event.key == "escape" and self._pane.clear_problems():
            return True
        if focus.is_writing and not (focus.in_sidebar and event.key in _IN_THE_SIDEBAR):
            return self._press_writing(event)
        self._press_selecting(event)
        return True

    async def _drop(self, text: str, paths: Sequence[Path]) -> None:
        if not await attaching.offer_dropped(self._ui, paths):
            self._ui.focus.write()
            self._composer.write(text)

    def _press_writing(self, event: events.Key) -> bool:
        ui = self._ui
        if text := typed(event):
            if ui.focus.in_sidebar:
                ui.focus.write()
            self._composer.write(text)
        elif not ui.focus.in_sidebar and self._composer.press(event.key):
            self._hints.show_context()
        elif event.key == "enter":
            self._pane.clear_problems()
            try:
                writing.submit(ui)
            except TribesError as error:
                ui.warn(str(error))
        elif not self._run(
            [id for id in ui.keymap.ids_for((event.key,)) if ACTIONS[id].while_typing]
        ):
            if event.key == "ctrl+c" and not self._composer.selected_text:
                self._say_how_to_quit()
            self._composer.screen.set_focus(self._composer)
            if event.key != "backspace":
                return False
            self._composer.action_delete_left()  # The way through its binding takes twice as long.
        return True

    def _press_selecting(self, event: events.Key) -> None:
        ui, key, first = self._ui, event.key, self._chord
        self._chord = None
        self._pane.set_menu([])
        ids, text, view = (
            ui.keymap.ids_for((first, key) if first else (key,)),
            typed(event),
            ui.view,
        )
        id = self._applying(ids)
        if text and (self.guard.is_prose or (id and not self.guard.allows(event, id))):
            self.guard.mark_prose()
            self.say_it_was_prose()
        elif not first and not ids and (following := ui.keymap.after(key)):
            self._chord = key
            self._hints.show_chord([ACTIONS[id] for id in following if ACTIONS[id].when(ui)])
        elif id:
            self._run([id])
            if text:
                self.guard.ran(event, id, view)
        else:
            if text:
                self.guard.mark_prose()
            if key in ("q", "ctrl+c", "ctrl+d") and not first:
                self._say_how_to_quit()
            elif text:
                text = f"{first} {text}" if first else text
                ui.say(f"“{text}” does nothing here. {self._advice()}", of_mode=True)

    def _advice(self) -> str:
        shown = self._ui.keymap.shown
        return f"{shown('write')} writes." if self._ui.can_write else f"{shown('help')} lists keys."

    def _applying(self, ids: Sequence[str]) -> str | None:
        return next((id for id in ids if ACTIONS[id].when(self._ui)), None)

    def _run(self, ids: Sequence[str]) -> bool:
        if id := self._applying(ids):
            self._pane.clear_problems()
            self._ui.say("")
            perform(self._ui, id)
            self._hints.show()
        return id is not None

    def _say_how_to_quit(self) -> None:
        self._ui.say(
            f"To quit, press {self._ui.keymap.shown('quit').replace('^', 'Ctrl+').title()}."
        )
