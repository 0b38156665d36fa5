"""Asking for a yes that no hasty Enter, and no sentence typed by mistake, can give."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

from textual import events
from textual.widget import Widget

from tribes_tui.ui.dialogs.base import Dialog
from tribes_tui.ui.drawing.rows import Row
from tribes_tui.ui.input.keymap import typed
from tribes_tui.ui.widgets.row_list import RowList

T = TypeVar("T")


class YesOrNo(Dialog[T]):
    """`y` or a click accepts. Among other letters a `y` is part of a word, so it does not."""

    _saw_typing = False
    _verb: str

    def is_yes(self, event: events.Event) -> bool:
        return typed(event) in ("y", "Y") and not (self._saw_typing or self.takes_text)

    def saw_typing(self) -> None:
        self._saw_typing = True
        self.say(f"That looked like typing. To {self._verb.lower()}, press Backspace and then y.")

    def answer(self, event: events.Key, verb: str) -> bool:
        if self.is_yes(event):
            self.accept()
        elif event.key in ("n", "N") and not self._saw_typing:
            self.cancel()
        elif typed(event) or (self._saw_typing and event.key == "enter"):
            self.saw_typing()
        elif event.key in ("enter", "backspace"):
            self._saw_typing = False
            self.say(f"Press y to {verb.lower()}, or Esc to cancel.")
        else:
            return super().press(event)
        return True


class Confirm(YesOrNo[bool]):
    def __init__(self, title: str, rows: Sequence[Row], verb: str) -> None:
        """The rows name everything that a yes will do."""
        super().__init__(title)
        self.list = RowList(classes="flexible")
        self.list.show(rows)
        self._verb = verb

    def body(self) -> Iterable[Widget]:
        hint = f"y: {self._verb.lower()} · Esc: cancel" + " · ↑↓ scroll" * (len(self.list.rows) > 9)
        return self.list, self.problem, self.buttons(hint, self._verb)

    def press(self, event: events.Key) -> bool:
        is_motion = not event.is_printable and self.steer(self.list, event)
        return is_motion or self.answer(event, self._verb)

    def accept(self) -> None:
        self.close(True)
