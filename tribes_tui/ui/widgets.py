"""Small widgets that show text as text, and show their state without colour."""

from collections.abc import Callable, Sequence
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.binding import Binding, BindingType
from textual.message import Message
from textual.widget import Widget

from tribes_tui.client.text import clean


class Stale(Message, bubble=False):
    """Tells the topmost screen that names or places have changed."""


class Label(Widget):
    """Never parses markup. Parts of it may be clicked."""

    DEFAULT_CSS = "Label { height: auto; }"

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
        self._targets: list[tuple[int, Callable[[], object] | None]] = []

    def set(self, text: Text | str) -> None:
        text = _safe(text)
        if (text.plain, text.spans) != (self.text.plain, self.text.spans):
            self.text = text
            self.refresh(layout=not self._one_line)

    def set_parts(self, parts: Sequence[tuple[Text, Callable[[], object] | None]]) -> None:
        self.set(Text.assemble(*(text for text, _ in parts)))
        self._targets = [(text.cell_len, on_click) for text, on_click in parts]

    def render(self) -> Text:
        return self.text

    def on_click(self, event: events.Click) -> None:
        offset = event.get_content_offset(self)
        x = offset.x if offset else -1
        for width, on_click in self._targets:
            if 0 <= x < width and on_click:
                on_click()
            x -= width


def _safe(text: Text | str) -> Text:
    if isinstance(text, str):
        return Text(clean(text))
    return text if clean(text.plain) == text.plain else Text(clean(text.plain))


class Choice(Widget, can_focus=True):
    """Steps through a few options. With two, it is a check box."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space,right", "step(1)"),
        Binding("left", "step(-1)"),
    ]

    def __init__(self, options: Sequence[str], index: int = 0) -> None:
        super().__init__()
        self.options, self.index = options, index

    def render(self) -> Text:
        return Text(clean(self.options[self.index]))

    def action_step(self, direction: int) -> None:
        self.index = (self.index + direction) % len(self.options)
        self.refresh()

    def on_click(self) -> None:
        self.action_step(1)
