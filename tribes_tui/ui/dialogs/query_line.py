"""One line to type in while the list behind it follows: for searching and filtering."""

from collections.abc import Callable, Iterable
from typing import Literal

from textual import events
from textual.containers import Horizontal
from textual.widget import Widget
from textual.widgets import Input

from tribes_tui.ui.dialogs.base import Dialog
from tribes_tui.ui.widgets.label import Label


class QueryLine(Dialog[Literal["keep", "open"]]):
    """Enter keeps what was found; after the arrows have chosen a row, it opens that."""

    def __init__(
        self,
        label: str,
        hint: str,
        typed: str,
        follow: Callable[[str], None],
        move: Callable[[str], None],
    ) -> None:
        super().__init__("")
        self.input = Input(typed, hint, compact=True)
        self._label, self._follow, self._move = label, follow, move
        self._has_moved = False

    def body(self) -> Iterable[Widget]:
        keys = Label("↑↓ choose · Enter · Esc", classes="keys")
        yield Horizontal(Label(self._label, classes="asks"), self.input, keys)

    def press(self, event: events.Key) -> bool:
        if event.key in ("up", "down"):
            self._has_moved = True
            self._move(event.key)
        elif event.key == "enter":
            self.accept()
        else:
            return super().press(event)
        return True

    def accept(self) -> None:
        self.close("open" if self._has_moved else "keep")

    def on_input_changed(self) -> None:
        self._has_moved = False
        self._follow(self.input.value.strip())

    def on_click(self, event: events.Click) -> None:
        if event.widget is self:
            self.close("keep")
