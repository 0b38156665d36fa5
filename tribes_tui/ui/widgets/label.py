"""Text that is only ever text."""

from collections.abc import Sequence

from rich.text import Text
from textual import events
from textual.message import Message
from textual.widget import Widget

from tribes_tui.client.text import clean

Part = tuple[Text, str]  # Some text, and what a click on it means; empty if nothing.


class Label(Widget):
    """Never parses markup. Parts of it may be clicked."""

    DEFAULT_CSS = "Label { height: auto; }"
    ALLOW_SELECT = False

    class Pressed(Message):
        def __init__(self, source: "Label", meaning: str) -> None:
            super().__init__()
            self.source, self.meaning = source, meaning

    def __init__(
        self,
        text: Text | str = "",
        *,
        id: str | None = None,
        classes: str = "",
        one_line: bool = False,
    ) -> None:
        super().__init__(id=id, classes=classes)
        self.text = _safe(text)
        self._one_line = one_line
        self._targets: list[tuple[int, str]] = []

    def set(self, text: Text | str) -> None:
        text = _safe(text)
        if (text.plain, text.spans) != (self.text.plain, self.text.spans):
            self.text = text
            self.refresh(layout=not self._one_line)

    def set_parts(self, parts: Sequence[Part]) -> None:
        self.set(Text.assemble(*(text for text, _ in parts)))
        self._targets = [(text.cell_len, meaning) for text, meaning in parts]

    def render(self) -> Text:
        return self.text

    def on_click(self, event: events.Click) -> None:
        offset = event.get_content_offset(self)
        x = offset.x if offset else -1
        for width, meaning in self._targets:
            if 0 <= x < width and meaning:
                self.post_message(self.Pressed(self, meaning))
            x -= width


def _safe(text: Text | str) -> Text:
    if isinstance(text, str):
        return Text(clean(text))
    return text if clean(text.plain) == text.plain else Text(clean(text.plain))
