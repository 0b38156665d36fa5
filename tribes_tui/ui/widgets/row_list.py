"""The one list widget: rows with a cursor, marks and buttons, and what the mouse does to them."""

from collections.abc import Sequence
from typing import Literal

from rich.cells import cell_len
from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual import events
from textual.geometry import Offset, Region, Size
from textual.message import Message
from textual.strip import Strip

from tribes_tui.ui.drawing.lines import clickable, literal
from tribes_tui.ui.drawing.picture_lines import without_pictures
from tribes_tui.ui.drawing.rows import Row, Spot
from tribes_tui.ui.widgets.dragging import Cell, Drag
from tribes_tui.ui.widgets.scroller import Scroller

Cursor = Literal["active", "idle", "hidden"]

_MARGIN = 2
_RIGHT_BUTTON = 3


class RowList(Scroller):
    class Clicked(Message):
        """The row is selected by now. `meaning` is that of the button or link under the pointer."""

        def __init__(
            self, source: "RowList", row: Row, event: events.Click, meaning: tuple[str, str] | None
        ) -> None:
            super().__init__()
            self.source, self.row, self.meaning, self.at = source, row, meaning, event.screen_offset
            self.is_double = event.chain > 1
            self.wants_menu = event.button == _RIGHT_BUTTON

    class Dragged(Message):
        def __init__(self, text: str) -> None:
            super().__init__()
            self.text = text

    def __init__(
        self, *, id: str | None = None, classes: str = "", cursor: Cursor = "active"
    ) -> None:
        super().__init__(id=id, classes=classes)
        self._cursor = cursor
        self._buttons: Sequence[tuple[str, str]] = ()
        self._pressed: Offset | None = None
        self._drag: Drag | None = None
        self._pressed_a_button = False
        self._framed_rows: object = None
        self._frame: tuple[Size, Style, list[tuple[int, Strip]]] = Size(), Style(), []

    def set_cursor(self, cursor: Cursor) -> None:
        if cursor != self._cursor:
            self._cursor = cursor
            self.refresh()

    def set_buttons(self, buttons: Sequence[tuple[str, str]]) -> None:
        """Labels and their meanings, to show on the selected row."""
        if buttons != self._buttons:
            self._buttons = buttons
            self.refresh()

    def show(self, rows: Sequence[Row], spot: Spot | None = None) -> None:
        if self._drag and not self._keeps_place(rows, max(self._drag)[0]):
            self._drag = self._pressed = None
        super().show(rows, spot)

    def drop_highlight(self) -> None:
        if self._drag:
            self._drag = None
            self.refresh()

    def render_lines(self, crop: Region) -> list[Strip]:
        self._prepare_frame()
        return super().render_lines(crop)

    def _prepare_frame(self) -> None:
        # Textual works these out afresh at each use, which is too slow for every line.
        self._frame = self.size, self.rich_style, self._with_overlays()
        self._framed_rows = self.rows

    def render_line(self, y: int) -> Strip:
        if self._framed_rows is not self.rows:  # A click asks for a line before the next paint.
            self._prepare_frame()
        look, ((width, height), base, screenful) = self.look, self._frame
        y -= height - len(screenful) if self.sticks_to_end else 0
        if not 0 <= y < len(screenful):
            return Strip.blank(width, base)
        index, strip = screenful[y]
        key, style, gutter = self.rows[index].key, base, Segment("  ")
        if key == self.spot.selected and self._cursor != "hidden":
            lines = self._lines(index)
            is_gap = not strip.cell_length and (strip is lines[0] or strip is lines[-1])
            if not is_gap:
                style, is_active = base + look.selected, self._cursor == "active"
                gutter = Segment("▌ ", look.accent) if is_active else Segment("▏ ", look.muted)
        if key in self.spot.marked and (y == 0 or screenful[y - 1][0] != index):
            gutter = Segment(gutter.text[0] + "✓", look.accent)
        body = Strip([gutter, *strip]).adjust_cell_length(max(0, width - 1)).apply_style(style)
        thumb = Segment("▕" if self._has_thumb(y, screenful) else " ", base + look.muted)
        return Strip([*body, thumb], width)

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self.drop_highlight()
        if event.button == 1:
            self._pressed = event.screen_offset
            self.capture_mouse()

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if self._pressed is None or not (event.button and self._visible()):
            return
        moved = event.screen_offset - self._pressed
        if self._drag or moved.y or abs(moved.x) > 1:  # A click may slip by a cell.
            start = self._drag.start if self._drag else self._cell_at(self._pressed)
            area = self.content_region
            if beyond := (event.screen_y >= area.bottom) - (event.screen_y < area.y):
                self.scroll_lines(beyond)
            self._drag = Drag(start, self._cell_at(event.screen_offset))
            self.refresh()

    def on_mouse_up(self) -> None:
        self.release_mouse()
        was_pressed, self._pressed = self._pressed is not None, None
        if was_pressed and self._drag and (text := self._drag.text(self._lines, self._room)):
            self.post_message(self.Dragged(without_pictures(text)))

    def on_click(self, event: events.Click) -> None:
        event.stop()
        screenful, y = self._with_overlays(), self._line_at(event.screen_offset)
        if self._drag or not 0 <= y < len(screenful):
            return
        index, strip = screenful[y]
        x = event.screen_x - self.content_region.x - _MARGIN
        styles = (segment.style for segment in strip.crop(x, x + 1)) if x >= 0 else ()
        meaning = next((style.meta.get("click") for style in styles if style), None)
        if event.chain == 1:
            self._pressed_a_button = meaning is not None
        elif self._pressed_a_button:  # Twice, by habit; the row under it may be another by now.
            return
        if (row := self.rows[index]).selectable:
            self.spot.selected = row.key  # Without scrolling: it must stay under the pointer.
            self.refresh()
        # The first click of two may have put a button there.
        self.post_message(self.Clicked(self, row, event, None if event.chain > 1 else meaning))

    @property
    def _room(self) -> int:
        return self.size.width - _MARGIN - 1

    def _keeps_place(self, rows: Sequence[Row], index: int) -> bool:
        return index < len(rows) and rows[index].key == self.rows[index].key

    def _line_at(self, point: Offset) -> int:
        blank = self.size.height - len(self._visible()) if self.sticks_to_end else 0
        return point.y - self.content_region.y - blank

    def _cell_at(self, point: Offset) -> Cell:
        y = max(0, min(self._line_at(point), len(self._visible()) - 1))
        return *self._shifted(self._top(), y), max(0, point.x - self.content_region.x - _MARGIN)

    def _with_overlays(self) -> list[tuple[int, Strip]]:
        screenful = self._visible()
        if drag := self._drag:
            top = self._top()
            return [
                (index, drag.painted(*self._shifted(top, y), strip))
                for y, (index, strip) in enumerate(screenful)
            ]
        return self._with_buttons(screenful) if self._buttons else screenful

    def _with_buttons(self, screenful: list[tuple[int, Strip]]) -> list[tuple[int, Strip]]:
        """On the first line of the selected row that has room, else over the end of its last."""
        selected = self._index.get(self.spot.selected or "")
        lines = [y for y, (index, s) in enumerate(screenful) if index == selected and s.cell_length]
        if not lines:
            return screenful
        buttons = self._strip(
            Text(" ").join(
                literal(f"[{label}]", self.look.button + clickable(meaning))
                for label, meaning in self._buttons
            )
        )
        left = max(1, self._room - buttons.cell_length)
        y = next((y for y in lines if cell_len(screenful[y][1].text.rstrip()) < left), lines[-1])
        index, strip = screenful[y]
        line = Strip.join([strip.adjust_cell_length(left - 1), Strip([Segment(" ")]), buttons])
        return [*screenful[:y], (index, line), *screenful[y + 1 :]]

    def _has_thumb(self, y: int, screenful: list[tuple[int, Strip]]) -> bool:
        first, last, total = screenful[0][0], screenful[-1][0] + 1, len(self.rows)
        start = first * len(screenful) // total
        return last - first < total and start <= y <= max(start, last * len(screenful) // total - 1)
