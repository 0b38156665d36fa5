"""The one list widget. It draws only the rows in sight, so its cost ignores their number."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, cast

import msgspec
from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual import events
from textual.geometry import Region, Size
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from tribes_tui.client.text import clean
from tribes_tui.ui.look import Look

if TYPE_CHECKING:
    from tribes_tui.ui.app import TribesApp

_CACHED_ROWS = 300
_NEAR_EDGE = 15  # Rows.
_GUTTERS = 3  # The cursor and a space on the left, the scroll thumb on the right.

Point = tuple[int, int]  # A row's index, and a line within it.


class Row(msgspec.Struct, frozen=True):
    """Rows that compare equal look the same, so they are not drawn again."""

    key: str

    @property
    def selectable(self) -> bool:
        return True

    def draw(self, look: Look, width: int) -> list[Text]:
        raise NotImplementedError


class Spot(msgspec.Struct):
    """Where a reader is in a list, by key, so that it holds while rows come and go."""

    anchor: str | None = None
    line: int = 0
    selected: str | None = None
    following: bool = False  # Stuck to the end, as a chat is.
    marked: set[str] = set()


class RowList(Widget, can_focus=True):
    ALLOW_SELECT = False

    class Changed(Message):
        """The cursor or the scroll position has moved."""

        def __init__(self, source: "RowList") -> None:
            super().__init__()
            self.source = source

    class Chosen(Message):
        def __init__(self, source: "RowList", row: Row) -> None:
            super().__init__()
            self.source, self.row = source, row

    def __init__(self, *, id: str | None = None, click_chooses: bool = False) -> None:
        super().__init__(id=id)
        self.rows: Sequence[Row] = ()
        self.spot = Spot()
        self.sticks_to_end = False
        self._click_chooses = click_chooses
        self._index: dict[str, int] = {}
        self._drawn: dict[str, tuple[Row, list[Strip]]] = {}
        self._drawn_for: tuple[Look, int] | None = None
        self._screenful: list[tuple[int, Strip]] | None = None
        self._frame: tuple[Size, Style, list[tuple[int, Strip]]] = Size(), Style(), []

    @property
    def look(self) -> Look:
        return cast("TribesApp", self.app).look

    @property
    def selected(self) -> Row | None:
        index = self._index.get(self.spot.selected or "")
        return None if index is None else self.rows[index]

    @property
    def near_start(self) -> bool:
        return self._top()[0] < _NEAR_EDGE

    @property
    def near_end(self) -> bool:
        screenful = self._visible()
        return not screenful or screenful[-1][0] >= len(self.rows) - _NEAR_EDGE

    def show(self, rows: Sequence[Row], spot: Spot | None = None) -> None:
        """With no new spot, the cursor and the view stay on their rows, or pass to neighbours."""
        old_rows, old_index = self.rows, self._index
        self.rows, self._index = rows, {row.key: index for index, row in enumerate(rows)}
        if spot is not None and spot is not self.spot:
            self.spot, old_rows, old_index = spot, (), {}
        spot = self.spot

        def survivor(key: str | None, fits: Callable[[Row], bool]) -> str | None:
            if key is None or key in self._index:
                return key
            at = old_index.get(key, 0)
            nearby = (*old_rows[at:], *reversed(old_rows[:at]))
            return next((row.key for row in nearby if row.key in self._index and fits(row)), None)

        if len(rows) > 1 or (rows and rows[0].selectable):  # Not for a mere "nothing here".
            spot.anchor = survivor(spot.anchor, lambda row: True)
            spot.selected = survivor(spot.selected, lambda row: row.selectable)
            spot.marked &= self._index.keys()
            if spot.selected is None and not self.sticks_to_end:
                spot.selected = next((row.key for row in rows if row.selectable), None)
        self.redraw()

    def redraw(self) -> None:
        self._screenful = None
        self.refresh()

    def select(self, key: str, *, centre: bool = False) -> bool:
        if (index := self._index.get(key)) is None:
            return False
        self.spot.selected = key
        height = self.size.height
        last_line_in_sight = self._shifted((index, len(self._lines(index)) - 1), 1 - height)
        if centre:
            self._put_top(self._shifted((index, 0), -height // 3))
        elif (index, 0) < self._top():
            is_first = not any(row.selectable for row in self.rows[: min(index, 4)])
            self._put_top((0 if is_first and index < 4 else index, 0))
        else:
            self._put_top(max(self._top(), min((index, 0), last_line_in_sight)))
        return True

    def move(self, motion: str) -> None:
        """One of up, down, page-up, page-down, top and bottom."""
        if not self.rows:
            return
        page = max(1, self.size.height - 2)
        match motion:
            case "up" | "down":
                self._step(1 if motion == "down" else -1)
            case "page-up" | "page-down":
                before = self._top()
                self.scroll_lines(page if motion == "page-down" else -page)
                self._select_in_sight(last=(motion == "page-down") == (self._top() == before))
            case _:
                self._put_top((0, 0) if motion == "top" else self._last_top())
                self._select_in_sight(last=motion == "bottom")

    def scroll_lines(self, count: int) -> None:
        if self.rows:
            self._put_top(self._shifted(self._top(), count))

    def render_lines(self, crop: Region) -> list[Strip]:
        # Textual works these out afresh at each use, which is too slow for every line.
        self._frame = self.size, self.rich_style, self._visible()
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        look, ((width, height), base, screenful) = self.look, self._frame
        y -= height - len(screenful) if self.sticks_to_end else 0
        if not 0 <= y < len(screenful):
            return Strip.blank(width, base)
        index, strip = screenful[y]
        key, style, gutter = self.rows[index].key, base, Segment("  ")
        if key == self.spot.selected and (self.has_focus or not self.sticks_to_end):
            lines = self._lines(index)
            is_gap = not strip.cell_length and (strip is lines[0] or strip is lines[-1])
            active = self.has_focus or not self.can_focus
            style = base if is_gap else base + look.selected
            gutter = (
                gutter
                if is_gap
                else Segment("▌ " if active else "▏ ", look.accent if active else look.muted)
            )
        if key in self.spot.marked and (y == 0 or screenful[y - 1][0] != index):
            gutter = Segment(gutter.text[0] + "✓", look.accent)
        body = Strip([gutter, *strip]).adjust_cell_length(max(0, width - 1)).apply_style(style)
        thumb = Segment("▕" if self._has_thumb(y, screenful) else " ", base + look.muted)
        return Strip([*body, thumb], width)

    def on_resize(self) -> None:
        self.redraw()
        self.post_message(self.Changed(self))

    def on_focus(self) -> None:
        if self.sticks_to_end and self.selected is None:
            self._select_in_sight(last=True)
        self.post_message(self.Changed(self))

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        event.stop()
        self.scroll_lines(-3)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        event.stop()
        self.scroll_lines(3)

    def on_click(self, event: events.Click) -> None:
        screenful, offset = self._visible(), event.get_content_offset(self)
        y = (offset.y if offset else -1) - (
            self.size.height - len(screenful) if self.sticks_to_end else 0
        )
        if 0 <= y < len(screenful) and (row := self.rows[screenful[y][0]]).selectable:
            self.select(row.key)
            if self._click_chooses or event.chain > 1:
                self.post_message(self.Chosen(self, row))

    def _step(self, direction: int) -> None:
        index, screenful = self._index.get(self.spot.selected or ""), self._visible()
        in_sight = [at for at, _ in screenful]
        if index is None or index not in in_sight:
            self._select_in_sight(last=direction < 0)
            if self._index.get(self.spot.selected or "") not in in_sight:
                self.scroll_lines(direction)
            return
        cut_off = in_sight.count(index) < len(self._lines(index))
        if cut_off and in_sight[-1 if direction > 0 else 0] == index:
            before = self._top()
            self.scroll_lines(3 * direction)  # Read through a tall row before leaving it.
            if self._top() != before:
                return
        onward = range(index + direction, len(self.rows) if direction > 0 else -1, direction)
        if (found := next((at for at in onward if self.rows[at].selectable), None)) is not None:
            self.select(self.rows[found].key)
        else:
            self.scroll_lines(direction)

    def _select_in_sight(self, *, last: bool) -> None:
        rows = [self.rows[index] for index, _ in self._visible() if self.rows[index].selectable]
        if rows:
            self.spot.selected = rows[-1 if last else 0].key
            self.refresh()

    def _put_top(self, point: Point) -> None:
        end = self._last_top() if self._could_reach_end(point) else None
        self.spot.following = self.sticks_to_end and end is not None and point >= end
        index, self.spot.line = min(point, end or point)
        self.spot.anchor = self.rows[index].key
        self.redraw()
        self.post_message(self.Changed(self))

    def _could_reach_end(self, point: Point) -> bool:
        return point[0] + self.size.height >= len(self.rows)  # Each row has at least one line.

    def _top(self) -> Point:
        if not self.rows:
            return 0, 0
        if self.spot.following:
            return self._last_top()
        index = self._index.get(self.spot.anchor or "", 0)
        point = index, min(self.spot.line, len(self._lines(index)) - 1)
        return min(point, self._last_top()) if self._could_reach_end(point) else point

    def _last_top(self) -> Point:
        last = len(self.rows) - 1
        return self._shifted((last, len(self._lines(last)) - 1), 1 - max(1, self.size.height))

    def _shifted(self, point: Point, count: int) -> Point:
        index, line = point[0], point[1] + count
        while line < 0 and index > 0:
            index -= 1
            line += len(self._lines(index))
        while index < len(self.rows) - 1 and line >= len(self._lines(index)):
            line -= len(self._lines(index))
            index += 1
        return index, max(0, line)

    def _visible(self) -> list[tuple[int, Strip]]:
        if self._screenful is None or self._drawn_for != (self.look, self.size.width):
            (index, skipped), found = self._top(), list[tuple[int, Strip]]()
            while index < len(self.rows) and len(found) < self.size.height:
                found += [(index, strip) for strip in self._lines(index)[skipped:]]
                index, skipped = index + 1, 0
            self._screenful = found[: self.size.height]
        return self._screenful

    def _has_thumb(self, y: int, screenful: list[tuple[int, Strip]]) -> bool:
        first, last, total = screenful[0][0], screenful[-1][0] + 1, len(self.rows)
        start = first * len(screenful) // total
        return last - first < total and start <= y <= max(start, last * len(screenful) // total - 1)

    def _lines(self, index: int) -> list[Strip]:
        look, row = self.look, self.rows[index]
        if self._drawn_for != (look, self.size.width) or len(self._drawn) > _CACHED_ROWS:
            self._drawn_for, self._drawn = (look, self.size.width), {}
        cached = self._drawn.get(row.key)
        if cached is None or cached[0] != row:
            lines = row.draw(look, max(8, self.size.width - _GUTTERS)) or [Text()]
            cached = self._drawn[row.key] = row, [self._strip(line) for line in lines]
        return cached[1]

    def _strip(self, line: Text) -> Strip:
        # Whatever a row forgot to clean stops here.
        segments = Text.assemble(line).render(self.app.console)
        return Strip(
            [Segment(clean(text).replace("\n", " "), style) for text, style, _ in segments]
        )
