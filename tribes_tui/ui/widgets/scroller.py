"""Scrolling through rows. Only those in sight are drawn, so the cost ignores their number."""

from collections.abc import Callable, Iterator, Sequence, Set
from typing import Protocol, cast

from rich.segment import Segment
from rich.text import Text
from textual import events
from textual.geometry import Size
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from tribes_tui.client.text import clean
from tribes_tui.ui.drawing import picture_lines
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.drawing.rows import Row, Spot

_CACHED_ROWS = 300
_AHEAD = 4  # Rows.
_NEAR_EDGE = 15  # Rows.
_GUTTERS = 3  # The cursor and a space on the left, the scroll thumb on the right.

Point = tuple[int, int]  # A row's index, and a line within it.


class HasLook(Protocol):
    @property
    def look(self) -> Look: ...


class Scroller(Widget):
    ALLOW_SELECT = False

    class Changed(Message):
        """The cursor or the scroll position has moved."""

        def __init__(self, source: "Scroller") -> None:
            super().__init__()
            self.source = source

    def __init__(self, *, id: str | None = None, classes: str = "") -> None:
        super().__init__(id=id, classes=classes)
        self.rows: Sequence[Row] = ()
        self.spot = Spot()
        self.sticks_to_end = False
        self._index: dict[str, int] = {}
        self._drawn: dict[str, tuple[Row, list[Strip]]] = {}
        self._drawn_for: tuple[Look, int] | None = None
        self._screenful: list[tuple[int, Strip]] | None = None

    @property
    def look(self) -> Look:
        return cast(HasLook, self.app).look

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

    def redraw_rows(self, keys: Set[str]) -> None:
        """They look different, though they have not changed."""
        dropped = [key for key in keys if self._drawn.pop(key, None)]
        in_sight = (self.rows[index].key for index, _ in self._screenful or ())
        if dropped and (self._screenful is None or not keys.isdisjoint(in_sight)):
            self.redraw()

    def keys_in_sight(self) -> set[str]:
        return {self.rows[index].key for index, _ in self._screenful or ()}

    def draw_ahead(self) -> None:
        if screenful := self._visible():
            first, last = screenful[0][0], screenful[-1][0]
            for index in range(max(0, first - _AHEAD), min(len(self.rows), last + _AHEAD + 1)):
                self._lines(index)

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
        match motion:
            case "up" | "down":
                self._step(1 if motion == "down" else -1)
            case "page-up" | "page-down":
                before = self._top()
                self.scroll_page(1 if motion == "page-down" else -1)
                self.select_in_sight(last=(motion == "page-down") == (self._top() == before))
            case _:
                self._put_top((0, 0) if motion == "top" else self._last_top())
                self.select_in_sight(last=motion == "bottom")

    def scroll_lines(self, count: int) -> None:
        if self.rows:
            self._put_top(self._shifted(self._top(), count))

    def scroll_page(self, direction: int) -> None:
        self.scroll_lines(direction * max(1, self.size.height - 2))

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        lines, room = 0, max(8, width - _GUTTERS)
        for row in self.rows:
            if (lines := lines + max(1, len(row.draw(self.look, room)))) >= viewport.height:
                break
        return max(1, lines)

    def on_resize(self) -> None:
        self.redraw()
        self.post_message(self.Changed(self))

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        event.stop()
        self.scroll_lines(-3)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        event.stop()
        self.scroll_lines(3)

    def _step(self, direction: int) -> None:
        index, screenful = self._index.get(self.spot.selected or ""), self._visible()
        in_sight = [at for at, _ in screenful]
        if index is None or index not in in_sight:
            self.select_in_sight(last=direction < 0)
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

    def select_in_sight(self, *, last: bool) -> None:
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

    def _lines(self, index: int) -> list[Strip]:
        look, row = self.look, self.rows[index]
        if self._drawn_for != (look, self.size.width) or len(self._drawn) > _CACHED_ROWS:
            self._drawn_for, self._drawn = (look, self.size.width), {}
        cached = self._drawn.get(row.key)
        if cached is None or cached[0] != row:
            lines = row.draw(look, max(8, self.size.width - _GUTTERS)) or [Text()]
            strips: list[Strip] = []
            for at, line in enumerate(lines):  # The place for a picture repeats one line.
                repeats = at and line and line is lines[at - 1]
                strips.append(strips[-1] if repeats else self._strip(line))
            cached = self._drawn[row.key] = row, strips
        return cached[1]

    def _strip(self, line: Text) -> Strip:
        return Strip([*self._segments(line)])

    def _segments(self, line: Text) -> Iterator[Segment]:
        for segment in Text.assemble(line).render(self.app.console):
            if not picture_lines.is_picture(segment):  # What a row forgot to clean stops here.
                yield Segment(clean(segment.text).replace("\n", " "), segment.style)
            elif picture_lines.has_driver(self.app.is_headless):
                yield segment
            else:
                yield from picture_lines.as_segments(segment)
