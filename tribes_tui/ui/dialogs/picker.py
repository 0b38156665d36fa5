"""Choosing from a list: by typing, or from a menu at the pointer."""

from collections.abc import Callable, Iterable, Sequence

from rich.cells import cell_len
from textual import events
from textual.geometry import Offset, Region
from textual.widget import Widget
from textual.widgets import Input

from tribes_tui.ui.dialogs.base import Dialog
from tribes_tui.ui.drawing.lines import literal
from tribes_tui.ui.drawing.rows import Entry, Spot, Words
from tribes_tui.ui.widgets.row_list import RowList

_ARROWS = ("up", "down", "pageup", "pagedown")
_TALLEST = 20


class Chooser(Dialog[str]):
    """Closes with the key of an entry."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.list = RowList(classes="flexible")

    def press(self, event: events.Key) -> bool:
        if event.key == "enter":
            self.accept()
            return True
        return (event.key in _ARROWS and self.steer(self.list, event)) or super().press(event)

    def accept(self) -> None:
        if row := self.list.selected:
            self.close(row.key)

    def on_row_list_clicked(self, message: RowList.Clicked) -> None:
        if message.row.selectable:
            self.close(message.row.key)

    def on_click(self, event: events.Click) -> None:
        if event.widget is self:  # Beside the box.
            self.cancel()


class Picker(Chooser):
    def __init__(
        self,
        title: str,
        entries: Sequence[Entry] | Callable[[str], Sequence[Entry]],
        empty: str = "Nothing matches.",
        typed: str = "",
    ) -> None:
        """A function as `entries` does its own matching."""
        super().__init__(title)
        self.input = Input(typed, "Type to narrow the list", compact=True, select_on_focus=False)
        self.entries, self.empty = entries, empty
        self._height = _TALLEST if callable(entries) else min(_TALLEST, len(entries) + 7)

    def body(self) -> Iterable[Widget]:
        return self.input, self.list

    def on_mount(self) -> None:
        self._fill()

    def height_for(self, contents: int) -> int:
        return self._height  # So that it does not jump at each letter.

    def refresh_names(self) -> None:
        self._fill()

    def on_input_changed(self) -> None:
        self._fill(Spot())

    def _fill(self, spot: Spot | None = None) -> None:
        typed = self.input.value
        found = self.entries(typed) if callable(self.entries) else matching(self.entries, typed)
        self.list.show(found or [Words("empty", literal(self.empty))], spot)


class Menu(Chooser):
    """It takes no text. A printable key closes it, and is then for the screen behind."""

    gives_way = True

    def __init__(self, entries: Sequence[Entry], at: Offset) -> None:
        super().__init__("")
        self.list.show(entries)
        self._width = max(cell_len(entry.label + entry.note) for entry in entries) + 8
        self._at = at

    def body(self) -> Iterable[Widget]:
        yield self.list

    def on_mount(self) -> None:
        self.on_resize()

    def on_resize(self) -> None:
        wanted = Region(*self._at, self._width, len(self.list.rows) + 2)
        placed = wanted.translate_inside(self.app.size.region)
        self.box.styles.width = self._width
        self.box.styles.offset = max(0, placed.x), max(0, placed.y)


def matching(entries: Sequence[Entry], typed: str) -> list[Entry]:
    """The entries that have the typed letters in order, the closest first."""
    wanted = typed.casefold().strip()

    def distance(entry: Entry) -> tuple[int, int] | None:
        label = entry.label.casefold()
        if wanted and wanted in (label, label[2:]):  # A place's name follows its sign.
            return 0, -2
        if wanted == entry.key or (len(wanted) > 2 and f" {wanted}" in f" {entry.also}"):
            return 0, -1
        if wanted in label:
            return 0, label.index(wanted)
        if wanted in entry.note.casefold():
            return 1, 0
        letters = iter(label)
        return (2, len(label)) if all(letter in letters for letter in wanted) else None

    ranked = [(rank, index) for index, entry in enumerate(entries) if (rank := distance(entry))]
    close = [found for found in ranked if found[0][0] < 2]  # Scattered letters are a last resort.
    return [entries[index] for _, index in sorted(close or ranked)]
