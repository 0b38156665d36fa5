"""A post's pictures, each as large as the terminal allows."""

from collections.abc import Callable, Iterable, Sequence

from rich.text import Text
from textual import events
from textual.widget import Widget

from tribes_tui.client import text as safe
from tribes_tui.client import wording
from tribes_tui.media.terminal_cells import MOST_ROWS, fit
from tribes_tui.ui.dialogs.base import Dialog
from tribes_tui.ui.drawing import file_lines
from tribes_tui.ui.drawing.lines import literal, wrap
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.drawing.picture_lines import MOST_COLUMNS
from tribes_tui.ui.drawing.pictures import Exhibit
from tribes_tui.ui.drawing.rows import Row
from tribes_tui.ui.widgets.row_list import RowList

_CAPTION_LINES = 3


class _Large(Row, frozen=True):
    exhibit: Exhibit
    height: int
    position: str

    @property
    def selectable(self) -> bool:
        return False

    def draw(self, look: Look, width: int) -> list[Text]:
        assert look.pictures
        file = self.exhibit.file
        about = literal(self.position + wording.about_file(file), look.muted)
        words = wrap(about, width)[:_CAPTION_LINES]
        room = min(width, MOST_COLUMNS), max(1, min(MOST_ROWS, self.height - len(words)))
        box = fit(file.dimensions, *room) if file.dimensions else room
        sight = look.pictures.sight(self.key, self.exhibit, box)
        if sight.problem:
            return wrap(literal(f"✕ {safe.line(sight.problem)}", look.error), width) + words
        shown = len(sight.runs[0]) if sight.runs else box[0]
        margin = " " * ((width - shown) // 2)
        lines = [Text.assemble(margin, line) for line in file_lines.picture(look, sight, box, "")]
        words = [literal(sight.progress, look.primary)] if sight.progress else words
        for line in words:
            line.align("center", width)
        return [*[Text()] * ((room[1] - box[1]) // 2), *lines, *words]


class Viewer(Dialog[Exhibit]):
    """Closes with the picture to save, if the user wants that."""

    def __init__(
        self, exhibits: Sequence[Exhibit], first: int, need: Callable[[Exhibit], None]
    ) -> None:
        super().__init__("")
        self.list = RowList(classes="flexible", cursor="hidden")
        self._exhibits, self._at, self._need = exhibits, first, need

    def body(self) -> Iterable[Widget]:
        hint = "←→ more · " * (len(self._exhibits) > 1) + "s: save · Esc: close"
        return self.list, self.buttons(hint, "Save", "Close")

    def refit(self) -> None:
        count, exhibit = len(self._exhibits), self._exhibits[self._at]
        position = f"{self._at + 1}/{count} · " * (count > 1)
        self.list.show([_Large("viewer", exhibit, self.app.size.height - 2, position)])

    def press(self, event: events.Key) -> bool:
        if step := {"left": -1, "h": -1, "right": 1, "l": 1}.get(event.key):
            self._at = (self._at + step) % len(self._exhibits)
            self._need(self._exhibits[self._at])
            self.refit()
        elif event.key in ("s", "F"):
            self.accept()
        elif event.key in ("escape", "enter", "q", "f"):
            self.cancel()
        return True

    def accept(self) -> None:
        self.close(self._exhibits[self._at])
