"""The fields of a form, and telling which of them is at fault."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import msgspec
from rich.cells import cell_len
from textual.widget import Widget
from textual.widgets import Input, TextArea

from tribes_tui.client.text import clean
from tribes_tui.errors import BadInput, TribesError
from tribes_tui.nostr.content import holds_secret
from tribes_tui.ui.widgets.choice import Choice

Values = dict[str, Any]

_ONE_LINE = 50  # Cells that fit beside a label.
_GROWS_TO = 4


class Field(msgspec.Struct, frozen=True):
    """A line of text; or a check box if the value is a bool, or a choice if there are options."""

    name: str
    label: str
    value: str | bool = ""
    hint: str = ""
    options: Sequence[str] = ()
    lines: int = 1
    secret: bool = False
    required: bool = False
    check: Callable[[str], object] | None = None  # Raises if what was typed will not do.
    is_guess: bool = False  # The value is selected, so that a paste or typing replaces it.

    @property
    def height(self) -> int:
        """Words that one line would cut off get more."""
        wraps = (
            isinstance(self.value, str) and " " in self.value and not (self.secret or self.options)
        )
        width = cell_len(str(self.value)) if wraps else 0
        return max(self.lines, min(_GROWS_TO, width // _ONE_LINE + 1))

    def widget(self) -> Widget:
        hint = self.hint or ("required" if self.required else "")
        if isinstance(self.value, bool):
            return Choice([f"[ ] {self.hint}", f"[x] {self.hint}"], self.value)
        if self.options:
            chosen = self.options.index(self.value) if self.value in self.options else 0
            return Choice([f"‹ {option} ›" for option in self.options], chosen)
        if self.height > 1 or "\n" in self.value:
            area = TextArea(
                clean(self.value), compact=True, placeholder=hint, highlight_cursor_line=False
            )
            area.styles.height = max(2, self.height)
            return area
        return Input(
            clean(self.value),
            hint,
            password=self.secret,
            compact=True,
            select_on_focus=self.is_guess,
        )

    def read(self, widget: Widget) -> str | bool:
        if isinstance(widget, Choice):
            return self.options[widget.index] if self.options else bool(widget.index)
        assert isinstance(widget, Input | TextArea)
        typed = widget.value if isinstance(widget, Input) else widget.text
        if typed == clean(str(self.value)):
            return self.value  # Untouched, so not even cleaned.
        return typed if self.secret else typed.strip()

    def verify(self, value: str | bool) -> None:
        with fault_of(self.name):
            if self.required and not value:
                raise BadInput(f"“{self.label}” cannot be left empty.")
            if self.check and value:
                self.check(str(value))
            # Some forms close before anything is signed, and a refusal then would lose the text.
            if not self.secret and holds_secret(str(value)):
                raise BadInput(
                    "That holds a secret key. Anyone who read it could act as its owner."
                )


class FieldError(BadInput):
    def __init__(self, field: str, words: str) -> None:
        super().__init__(words)
        self.field = field


@contextmanager
def fault_of(field: str) -> Iterator[None]:
    """An error inside puts the form's cursor in that field."""
    try:
        yield
    except TribesError as error:
        raise FieldError(field, str(error)) from None
