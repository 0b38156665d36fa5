"""A dialog of fields. It stays open, with all that was typed, until its work has succeeded."""

import asyncio
import inspect
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, ClassVar

import msgspec
from textual import events
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.widget import Widget
from textual.widgets import Input, TextArea

from tribes_tui.client.text import clean
from tribes_tui.errors import TribesError
from tribes_tui.nostr.content import without_secrets
from tribes_tui.ui.dialogs import Dialog
from tribes_tui.ui.row_list import Row, RowList
from tribes_tui.ui.widgets import Choice, Label

Values = dict[str, Any]


class Field(msgspec.Struct, frozen=True):
    """A line of text; or a check box if the value is a bool, or a choice if there are options."""

    name: str
    label: str
    value: str | bool = ""
    hint: str = ""
    options: Sequence[str] = ()
    lines: int = 1
    secret: bool = False

    def widget(self) -> Widget:
        if isinstance(self.value, bool):
            return Choice([f"[ ] {self.hint}", f"[x] {self.hint}"], self.value)
        if self.options:
            chosen = self.options.index(self.value) if self.value in self.options else 0
            return Choice([f"‹ {option} ›" for option in self.options], chosen)
        if self.lines > 1 or "\n" in self.value:
            area = TextArea(
                clean(self.value), compact=True, placeholder=self.hint, highlight_cursor_line=False
            )
            area.styles.height = max(2, self.lines)
            return area
        return Input(
            clean(self.value), self.hint, password=self.secret, compact=True, select_on_focus=False
        )

    def read(self, widget: Widget) -> str | bool:
        if isinstance(widget, Choice):
            return self.options[widget.index] if self.options else bool(widget.index)
        assert isinstance(widget, Input | TextArea)
        typed = widget.value if isinstance(widget, Input) else widget.text
        if typed == clean(str(self.value)):
            return self.value  # Untouched, so not even cleaned.
        return typed if self.secret else typed.strip()


class Form(Dialog[Any]):
    """Closes with what `work` returns, or True."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("ctrl+s", "accept")]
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
        self.problem = Label(classes="problem")
        self._work, self._intro, self._labels = work, intro, (accept, cancel)
        self._rows = rows
        self._warned = False
        self._ended = asyncio.Event()
        self._ended.set()

    def body(self) -> Iterable[Widget]:
        if self._intro:
            yield Label(self._intro, classes="intro")
        if self._rows:
            shown = RowList()
            shown.styles.height = max(1, min(len(self._rows) + 1, self.app.size.height - 10))
            shown.show(self._rows)
            yield shown
        lines = (
            Horizontal(Label(field.label), widget, classes="field")
            for field, widget in self.fields.values()
        )
        yield VerticalScroll(*lines, can_focus=False)
        yield self.problem
        accept, cancel = self._labels
        key = "Ctrl+S" if any(isinstance(w, TextArea) for _, w in self.fields.values()) else "Enter"
        ticks = " · Space: change" * any(isinstance(w, Choice) for _, w in self.fields.values())
        yield self.buttons(f"Tab: next{ticks} · {key}: {accept.lower()}", accept, cancel)

    def on_mount(self) -> None:
        for area in self.query(TextArea):
            area.move_cursor(area.document.end)

    @property
    def values(self) -> Values:
        return {name: field.read(widget) for name, (field, widget) in self.fields.items()}

    async def on_key(self, event: events.Key) -> None:
        if self._rows and event.key in ("pageup", "pagedown"):
            self.steer(self.query_one(RowList), event)
        if isinstance(self.focused, Input | Choice) and event.key in ("enter", "up", "down"):
            event.stop()
            event.prevent_default()
            if event.key == "enter":
                await self.action_accept()
            else:
                (self.focus_next if event.key == "down" else self.focus_previous)()

    async def action_accept(self) -> None:
        """Quick work ends before the next key; slow work goes on, and Esc calls it off."""
        if self.is_active and self._ended.is_set():
            self._ended.clear()
            self.run_worker(self._attempt(), description="")
            with suppress(TimeoutError):
                async with asyncio.timeout(1):
                    await self._ended.wait()

    async def _attempt(self) -> None:
        try:
            result = self._work(self.values)
            if inspect.isawaitable(result):
                self._say("Working…")
                result = await result
        except TribesError as error:
            self._say(f"✕ {without_secrets(str(error))}")
        else:
            self.close(True if result is None else result)
        finally:
            self._ended.set()

    def action_cancel(self) -> None:
        typed = sum(
            len(str(v)) for name, v in self.values.items() if v != self.fields[name][0].value
        )
        if typed > 12 and not self._warned:
            self._warned = True
            self._say("Press Esc again to throw away what you typed.")
        else:
            super().action_cancel()

    def _say(self, words: str) -> None:
        self.problem.set(words)
        self.problem.display = True
