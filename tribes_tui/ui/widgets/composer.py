"""Where posts are typed, with completion and the lines sent before."""

from collections.abc import Callable
from typing import ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType
from textual.widgets import TextArea

from tribes_tui.client.text import clean
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.input.completion import Suggestion

_HISTORY = 100


class Composer(TextArea):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("alt+left", "cursor_word_left"),
        Binding("alt+right", "cursor_word_right"),
    ]

    def __init__(self) -> None:
        super().__init__(id="composer", highlight_cursor_line=False)
        self.cursor_blink = False  # Blinking would keep an idle app busy.
        self.suggest: Callable[[str], list[Suggestion]] = lambda before_cursor: []
        self.take_arrow: Callable[[int], bool] = lambda step: False  # True if it has a use for it.
        self._suggestions: list[Suggestion] = []
        self._suggested_for = ""
        self._chosen = 0
        self._history: list[str] = []
        self._recalled: int | None = None

    @property
    def suggestions(self) -> list[Suggestion]:
        if (before_cursor := self._before_cursor) != self._suggested_for:
            self._suggestions, self._chosen = self.suggest(before_cursor), 0
            self._suggested_for = before_cursor
        return self._suggestions

    @property
    def is_recalled(self) -> bool:
        """Whether it holds an earlier line, untouched."""
        return self._recalled is not None and [self.text] == self._history[self._recalled :][:1]

    def suggestion_line(self, look: Look) -> Text:
        shown = [
            Text(f" {suggestion.label} ", "reverse" if index == self._chosen else "")
            for index, suggestion in enumerate(self.suggestions)
        ]
        return Text.assemble(("tab ", look.accent + look.bold), *shown[max(0, self._chosen - 2) :])

    def fill(self, text: str) -> None:
        if text != self.text:
            self.load_text(clean(text))
            self.move_cursor(self.document.end)
        self._drop_suggestions()

    def write(self, text: str) -> None:
        self.replace(clean(text), *self.selection, maintain_selection_offset=False)

    def remember(self, text: str) -> None:
        self._history = [*self._history[-_HISTORY:], text]
        self._recalled = None

    def press(self, key: str) -> bool:
        """True if the key was one of ours. Enter is, only while it has something to complete."""
        if key in ("ctrl+j", "shift+enter"):
            self.write("\n")
        elif not self.suggestions:
            step = {"up": -1, "down": 1}.get(key, 0)
            return bool(step) and (self.take_arrow(step) or self._recall(step))
        elif key == "tab" or (key == "enter" and not self._is_typed_out):
            self._complete()
        elif key in ("up", "down"):
            self._chosen = (self._chosen + (1 if key == "down" else -1)) % len(self._suggestions)
        elif key == "escape":
            self._drop_suggestions()
        else:
            return False
        return True

    @property
    def _before_cursor(self) -> str:
        return self.get_text_range((0, 0), self.cursor_location)

    @property
    def _is_typed_out(self) -> bool:
        return self._before_cursor.endswith(self._suggestions[self._chosen].text.rstrip())

    def _complete(self) -> None:
        suggestion, (row, column) = self._suggestions[self._chosen], self.cursor_location
        start = row, column - suggestion.replaces
        self.replace(suggestion.text, start, (row, column), maintain_selection_offset=False)
        self._drop_suggestions()

    def _drop_suggestions(self) -> None:
        self._suggestions, self._suggested_for = [], self._before_cursor

    def _recall(self, step: int) -> bool:
        """Only into an empty composer, or over an untouched earlier line."""
        entries = [*self._history, ""]
        at = len(self._history) if self._recalled is None or not self.text else self._recalled
        if self.text != entries[at] or not 0 <= at + step < len(entries):
            return False
        self._recalled = at + step
        self.fill(entries[self._recalled])
        return True
