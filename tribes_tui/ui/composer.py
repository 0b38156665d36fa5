"""Where posts are typed: drafts, completion, history, and what a reply answers."""

from collections.abc import Callable

from rich.text import Text
from textual import events
from textual.message import Message
from textual.widgets import TextArea

from tribes_tui.client.text import clean
from tribes_tui.ui.completion import Suggestion

_HISTORY = 100


class Composer(TextArea):
    class Submitted(Message):
        pass

    def __init__(self, suggest: Callable[[str], list[Suggestion]]) -> None:
        super().__init__(id="composer", highlight_cursor_line=False)
        self.cursor_blink = False  # Blinking would keep an idle app busy.
        self.suggestions: list[Suggestion] = []
        self.chosen = 0
        self._suggest = suggest
        self._history: list[str] = []
        self._recalled: int | None = None

    def fill(self, text: str) -> None:
        if text != self.text:
            self.load_text(clean(text))
            self.move_cursor(self.document.end)
        self.suggestions = []

    def remember(self, text: str) -> None:
        self._history = [*self._history[-_HISTORY:], text]
        self._recalled = None

    def update_suggestions(self) -> None:
        before_cursor = self.get_text_range((0, 0), self.cursor_location)
        self.suggestions, self.chosen = self._suggest(before_cursor) if self.has_focus else [], 0

    def suggestion_line(self, highlight: str) -> Text:
        shown = [
            Text(f" {suggestion.label} ", highlight if index == self.chosen else "")
            for index, suggestion in enumerate(self.suggestions)
        ]
        return Text.assemble("tab ", *shown[max(0, self.chosen - 2) :])

    async def _on_key(self, event: events.Key) -> None:
        if self._handle(event.key):
            event.stop()
            event.prevent_default()

    async def _on_paste(self, event: events.Paste) -> None:
        event.stop()
        event.prevent_default()
        self.replace(clean(event.text), *self.selection, maintain_selection_offset=False)

    def _handle(self, key: str) -> bool:
        if key == "enter":
            self.post_message(self.Submitted())
        elif key in ("ctrl+j", "shift+enter"):
            self.insert("\n")
        elif key == "tab" and self.suggestions:
            suggestion, (row, column) = self.suggestions[self.chosen], self.cursor_location
            self.replace(
                suggestion.text,
                (row, column - suggestion.replaces),
                (row, column),
                maintain_selection_offset=False,
            )
        elif key in ("up", "down") and self.suggestions:
            self.chosen = (self.chosen + (1 if key == "down" else -1)) % len(self.suggestions)
            self.post_message(self.SelectionChanged(self.selection, self))
        elif key in ("up", "down"):
            return self._recall(1 if key == "down" else -1)
        else:
            return False
        return True

    def _recall(self, step: int) -> bool:
        """Only into an empty composer, or over an untouched earlier line."""
        entries = [*self._history, ""]
        at = len(self._history) if self._recalled is None or not self.text else self._recalled
        if self.text != entries[at] or not 0 <= at + step < len(entries):
            return False
        self._recalled = at + step
        self.fill(entries[self._recalled])
        return True
