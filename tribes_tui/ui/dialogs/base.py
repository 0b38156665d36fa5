"""What every dialog is: a titled box that fits the terminal, and closes with an answer."""

from collections.abc import Awaitable, Callable, Iterable
from pathlib import Path
from typing import Protocol, TypeVar, cast

from rich.text import Text
from textual import events, widgets  # A widget loads when first named: after the first frame.
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.screen import ModalScreen
from textual.widget import Widget

from tribes_tui.client import text as safe
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.input.keymap import MOTIONS, Keymap
from tribes_tui.ui.input.work import Work
from tribes_tui.ui.widgets.label import Label
from tribes_tui.ui.widgets.row_list import RowList

T = TypeVar("T")

STYLES = Path(__file__).with_name("dialogs.tcss")


class Host(Protocol):
    """What dialogs need of the app."""

    work: Work

    @property
    def look(self) -> Look: ...

    @property
    def keymap(self) -> Keymap: ...


class Dialog(ModalScreen[T | None]):
    """Escape closes it with None."""

    gives_way = False  # It takes no text, so text closes it.

    def __init__(self, title: str) -> None:
        super().__init__(classes="dialog")
        self.heading = safe.line(title)
        self.is_closed = False
        self.is_working = False  # It may be about to close, so keys are for what comes after.
        self.problem = Label(classes="problem")
        self.box = Vertical()
        self._is_laid_out = False

    @property
    def host(self) -> Host:
        return cast(Host, self.app)

    @property
    def takes_keys(self) -> bool:
        return self._is_laid_out and not self.is_closed

    @property
    def takes_text(self) -> bool:
        return isinstance(self.focused, widgets.Input | widgets.TextArea)

    def has_use_for(self, event: events.Key) -> bool:
        """Whether a dialog that gives way keeps this letter, while letters are actions."""
        return False

    def is_yes(self, event: events.Event) -> bool:
        """Whether this key confirms, unless it turns out to be part of a word."""
        return False

    def saw_typing(self) -> None:
        """Such a key was part of a word."""

    def insert(self, text: str) -> bool:
        """Into the field in focus, if there is one."""
        if isinstance(field := self.focused, widgets.Input):
            field.replace(text, *field.selection)
        elif isinstance(field, widgets.TextArea):
            field.replace(text, *field.selection, maintain_selection_offset=False)
        return self.takes_text

    def body(self) -> Iterable[Widget]:
        raise NotImplementedError

    def press(self, event: events.Key) -> bool:
        """Sees each key before the widget in focus. True if that is the end of it."""
        if event.key == "escape":
            self.cancel()
        return event.key == "escape"

    def accept(self) -> None:
        raise NotImplementedError

    def cancel(self) -> None:
        self.close(None)

    def close(self, result: T | None) -> None:
        if not self.is_closed:  # A click that repeats must not close the screen below as well.
            self.is_closed = True
            self.dismiss(result)

    def work_on(self, work: Callable[[], Awaitable[None]]) -> None:
        """Keys wait for it, but Esc calls it off while it waits for the network."""

        async def run() -> None:
            try:
                await work()
            finally:
                self.is_working = False

        if not (self.is_closed or self.is_working):
            self.is_working = True
            self.host.work.start(run(), self)

    def ensure_focus(self) -> None:
        """Textual gives none to a dialog that opens while the terminal is in the background."""
        if self.focused is None:
            self.focus_next()

    def refresh_names(self) -> None:
        """Names or places have changed."""

    def say(self, words: str) -> None:
        self.problem.set(words)
        self.problem.display = bool(words)
        self.refit()

    def refit(self) -> None:
        """After its contents have changed. If they are too tall, the `flexible` child gives way."""
        size, styles = self.app.size, self.box.styles
        width = (
            min(size.width, (styles.width and styles.width.cells) or size.width)
            - styles.gutter.width
        )

        def height(child: Widget) -> int:
            own = child.styles
            room = max(1, width - own.margin.width - own.gutter.width)
            lines = (own.height and own.height.cells) or child.get_content_height(size, size, room)
            return lines + own.margin.height

        styles.height = self.height_for(
            styles.gutter.height + sum(map(height, self.box.displayed_children))
        )

    def height_for(self, contents: int) -> int:
        return contents

    def buttons(self, hint: str, accept: str | None = None, cancel: str = "Cancel") -> Horizontal:
        labels = {"accept": accept, "cancel": cancel}
        shape = "[{}]" if self.app.no_color else "{}"
        buttons = [
            widgets.Button(Text(shape.format(label)), id=id, compact=True)
            for id, label in labels.items()
            if label
        ]
        for button in buttons:
            button.can_focus = False  # The hint names their keys, and Enter is not always one.
        return Horizontal(Label(hint, classes="hint"), *buttons, classes="buttons")

    def steer(self, rows: RowList, event: events.Key) -> bool:
        """Move in a list if the key is one for that."""
        motion = next((i for i in self.host.keymap.ids_for((event.key,)) if i in MOTIONS), None)
        if motion:
            rows.move(motion)
        return motion is not None

    def compose(self) -> ComposeResult:
        title = [Label(self.heading, classes="title")] if self.heading else []
        self.box = Vertical(*title, *self.body(), classes="box")
        yield self.box

    def on_resize(self) -> None:
        self.refit()

    def on_screen_resume(self, event: events.ScreenResume) -> None:
        event.refresh_styles = False  # They were worked out just now.

    def on_mount(self) -> None:
        for field in self.query("Input, TextArea"):
            cast(widgets.Input, field).cursor_blink = False  # Blinking would keep an idle app busy.
        self.refit()
        self.call_after_refresh(setattr, self, "_is_laid_out", True)

    def on_row_list_dragged(self, message: RowList.Dragged) -> None:
        self.app.copy_to_clipboard(message.text)

    def on_button_pressed(self, event: "widgets.Button.Pressed") -> None:
        (self.accept if event.button.id == "accept" else self.cancel)()
