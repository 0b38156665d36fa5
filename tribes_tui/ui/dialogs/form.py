"""A dialog of fields. It stays open, with all that was typed, until its work has succeeded.

In every form, as in the composer, Enter sends and Ctrl+J starts a new line.
"""

import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from textual import events
from textual.containers import Horizontal, VerticalScroll
from textual.widget import Widget
from textual.widgets import TextArea

from tribes_tui.errors import TribesError
from tribes_tui.nostr.content import without_secrets
from tribes_tui.ui.dialogs.base import Dialog
from tribes_tui.ui.dialogs.fields import Field, FieldError, Values
from tribes_tui.ui.drawing.rows import Row
from tribes_tui.ui.widgets.choice import Choice
from tribes_tui.ui.widgets.label import Label
from tribes_tui.ui.widgets.row_list import RowList

_WORTH_KEEPING = 12  # Characters.
_CHROME = 12  # Lines for all but the fields, with an introduction and an error.


class Form(Dialog[Any]):
    """Closes with what `work` returns, or True."""

    AUTO_FOCUS = "Input, TextArea, Choice"

    def __init__(
        self,
        title: str,
        fields: Sequence[Field],
        work: Callable[[Values], object],
        *,
        intro: str = "",
        rows: Sequence[Row] = (),
        accept: str = "OK",
        cancel: str = "Cancel",
    ) -> None:
        super().__init__(title)
        self.fields = {field.name: (field, field.widget()) for field in fields}
        self._work, self._intro, self._labels = work, intro, (accept, cancel)
        self._shown = RowList(classes="flexible")
        self._shown.show(rows)
        self._markers = {widget: Label("›", classes="marker") for _, widget in self.fields.values()}
        self._warned = False

    @property
    def values(self) -> Values:
        return {name: field.read(widget) for name, (field, widget) in self.fields.items()}

    def body(self) -> Iterable[Widget]:
        if self._intro:
            yield Label(self._intro, classes="intro")
        if self._shown.rows:
            yield self._shown
        lines = (
            Horizontal(
                Label(field.label, classes="name"),
                self._markers[widget],
                widget,
                classes="field apart" if index and field.label else "field",
            )
            for index, (field, widget) in enumerate(self.fields.values())
        )
        yield VerticalScroll(
            *lines, can_focus=False, classes="fitted" if self._shown.rows else "flexible"
        )
        yield self.problem
        yield self.buttons("", *self._labels)

    def on_mount(self) -> None:
        for area in self.query(TextArea):
            area.move_cursor(area.document.end)
        self.on_resize()

    def on_resize(self) -> None:
        lines = sum(field.height + bool(field.label) for field, _ in self.fields.values())
        self.set_class(lines + _CHROME <= self.app.size.height, "spacious")

    def on_descendant_focus(self) -> None:
        for widget, marker in self._markers.items():
            marker.set("▌" if widget is self.focused else "›")
            widget.query_ancestor(Horizontal).set_class(widget is self.focused, "current")
        keys = [f"Enter: {self._labels[0].lower()}", *["Tab: next"] * (len(self.fields) > 1)]
        keys += ["Space: change"] * isinstance(self.focused, Choice)
        keys += ["^j: new line"] * isinstance(self.focused, TextArea)
        self.query_one(".hint", Label).set(" · ".join(keys))

    def press(self, event: events.Key) -> bool:
        key, area = event.key, self.focused if isinstance(self.focused, TextArea) else None
        if key in ("enter", "ctrl+s"):
            self.accept()
        elif area and key in ("ctrl+j", "shift+enter"):
            area.replace("\n", *area.selection, maintain_selection_offset=False)
        elif key == "up" and (not area or area.cursor_at_first_line):
            self.focus_previous()
        elif key == "down" and (not area or area.cursor_at_last_line):
            self.focus_next()
        elif self._shown.rows and key in ("pageup", "pagedown"):
            self.steer(self._shown, event)
        else:
            return super().press(event)
        return True

    def accept(self) -> None:
        self.work_on(self._attempt)

    def cancel(self) -> None:
        values = self.values.items()
        typed = sum(len(str(v)) for name, v in values if v != self.fields[name][0].value)
        if typed > _WORTH_KEEPING and not (self._warned or self.is_working):
            self._warned = True
            self.say("Press Esc again to throw away what you typed.")
        else:
            super().cancel()

    async def _attempt(self) -> None:
        try:
            values = self.values
            for name, (field, _) in self.fields.items():
                field.verify(values[name])
            if inspect.isawaitable(result := self._work(values)):
                self.say("Working… Esc calls it off.")
                result = await result
        except TribesError as error:
            self.say(f"✕ {without_secrets(str(error))}")
            if isinstance(error, FieldError):
                self.set_focus(self.fields[error.field][1])
        else:
            self.close(True if result is None else result)
