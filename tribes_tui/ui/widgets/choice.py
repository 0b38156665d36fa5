"""A check box or a short choice, which shows its state without colour."""

from collections.abc import Sequence
from typing import ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType
from textual.widget import Widget

from tribes_tui.client.text import clean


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
