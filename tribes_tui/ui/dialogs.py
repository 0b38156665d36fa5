"""The dialogs that actions ask with: read, confirm and pick."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, ClassVar, TypeVar, cast

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.screen import ModalScreen
from textual.widget import Widget
from textual.widgets import Button, Input

from tribes_tui.client import text as safe
from tribes_tui.ui.keymap import MOTIONS
from tribes_tui.ui.row_list import Row, RowList, Spot
from tribes_tui.ui.rows import Entry, Words
from tribes_tui.ui.widgets import Label

if TYPE_CHECKING:
    from tribes_tui.ui.app import TribesApp

T = TypeVar("T")


class Dialog(ModalScreen[T | None]):
    """A titled box. Escape closes it with None."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "cancel")]

    def __init__(self, title: str) -> None:
        super().__init__(classes="dialog")
        self.heading = safe.line(title)

    @property
    def tribes(self) -> "TribesApp":
        return cast("TribesApp", self.app)

    def body(self) -> Iterable[Widget]:
        raise NotImplementedError

    def compose(self) -> ComposeResult:
        yield Vertical(Label(self.heading, classes="title"), *self.body(), classes="box")

    def buttons(self, hint: str, accept: str | None = None, cancel: str = "Cancel") -> Horizontal:
        choices = [Button(Text(accept), id="accept", compact=True)] if accept else []
        closing = Button(Text(cancel), id="cancel", compact=True)
        return Horizontal(Label(hint, classes="hint"), *choices, closing, classes="buttons")

    async def on_button_pressed(self, event: Button.Pressed) -> None:
        await self.run_action(event.button.id or "cancel")

    def action_cancel(self) -> None:
        self.close(None)

    def close(self, result: T | None) -> None:
        if self.is_active:  # A key that repeats must not close the screen below as well.
            self.dismiss(result)

    def steer(self, rows: RowList, event: events.Key) -> bool:
        """Move in a list if the key is one for that."""
        motion = next((i for i in self.tribes.keymap.ids_for((event.key,)) if i in MOTIONS), None)
        if motion:
            event.stop()
            event.prevent_default()
            rows.move(motion)
        return motion is not None


class Reader(Dialog[bool]):
    """Something to read; with `accept`, also to agree to."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter", "enter"), Binding("q", "cancel")]

    def __init__(
        self, title: str, rows: Sequence[Row], accept: str | None = None, *, by_enter: bool = True
    ) -> None:
        """Without `by_enter`, a hasty Enter cancels, and only the button agrees."""
        super().__init__(title)
        self._by_enter = by_enter
        self.list = RowList()
        self._rows, self._accept = rows, accept

    def body(self) -> Iterable[Widget]:
        yield self.list
        hint = (
            f"Enter: {self._accept.lower()} · Esc: cancel"
            if self._accept
            else "↑↓ scroll · Esc: close"
        )
        hint = hint if self._by_enter else "Enter: cancel · Tab, then Enter: go ahead"
        yield self.buttons(hint, self._accept, "Cancel" if self._accept else "Close")

    def on_mount(self) -> None:
        self.show(self._rows)

    def show(self, rows: Sequence[Row]) -> None:
        width = min(self.app.size.width, 76) - 9
        lines = sum(len(row.draw(self.tribes.look, width)) for row in rows[:100])
        self.list.styles.height = max(1, min(lines, self.app.size.height - 7))
        self.list.show(rows)

    def on_key(self, event: events.Key) -> None:
        self.steer(self.list, event)

    def action_enter(self) -> None:
        self.close(self._by_enter)

    def action_accept(self) -> None:
        self.close(True)


class Picker(Dialog[str]):
    """Choose an entry, narrowing the list by typing. Gives its key."""

    def __init__(
        self,
        title: str,
        entries: Sequence[Entry] | Callable[[str], Sequence[Entry]],
        empty: str = "Nothing matches.",
    ) -> None:
        """A function as `entries` does its own matching."""
        super().__init__(title)
        self.list = RowList(click_chooses=True)
        self.list.can_focus = False
        self.input = Input(placeholder="Type to narrow the list", compact=True)
        self.entries, self.empty = entries, empty

    def body(self) -> Iterable[Widget]:
        return self.input, self.list

    def on_mount(self) -> None:
        self.list.styles.height = max(1, min(14, self.app.size.height - 7))
        self.fill()

    def fill(self, spot: Spot | None = None) -> None:
        typed = self.input.value
        found = self.entries(typed) if callable(self.entries) else matching(self.entries, typed)
        self.list.show(found or [Words("empty", Text(safe.clean(self.empty)))], spot)

    def on_stale(self) -> None:
        self.fill()

    def on_input_changed(self) -> None:
        self.fill(Spot())

    def on_input_submitted(self) -> None:
        if row := self.list.selected:
            self.close(row.key)

    def on_row_list_chosen(self, message: RowList.Chosen) -> None:
        self.close(message.row.key)

    def on_key(self, event: events.Key) -> None:
        if event.key in ("up", "down", "pageup", "pagedown"):
            self.steer(self.list, event)


def matching(entries: Sequence[Entry], typed: str) -> list[Entry]:
    """The entries that have the typed letters in order, the closest first."""
    wanted = typed.casefold().strip()

    def distance(entry: Entry) -> tuple[int, int] | None:
        label = entry.label.casefold()
        if wanted in label:
            return 0, label.index(wanted)
        if wanted in entry.note.casefold() or wanted == entry.key:
            return 1, 0
        letters = iter(label)
        return (2, len(label)) if all(letter in letters for letter in wanted) else None

    ranked = [(rank, index) for index, entry in enumerate(entries) if (rank := distance(entry))]
    return [entries[index] for _, index in sorted(ranked)]
