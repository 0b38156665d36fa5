"""The text that a drag of the mouse has covered."""

from collections.abc import Callable
from typing import NamedTuple

from rich.style import Style
from textual.strip import Strip

Cell = tuple[int, int, int]  # A row's index, a line within it, and a column.

_REVERSE = Style(reverse=True)


class Drag(NamedTuple):
    start: Cell
    end: Cell

    def painted(self, index: int, line: int, strip: Strip) -> Strip:
        if (columns := self._columns(index, line, strip)) is None:
            return strip
        left, right = columns
        covered = strip.crop(left, right).apply_style(_REVERSE)
        return Strip.join([strip.crop(0, left), covered, strip.crop(right)])

    def text(self, lines_of: Callable[[int], list[Strip]], width: int) -> str:
        """Lines that were broken only to fit the width are joined again."""
        first, last = sorted(self)
        pieces = []
        for index in range(first[0], last[0] + 1):
            lines = lines_of(index)
            for line, strip in enumerate(lines):
                if columns := self._columns(index, line, strip):
                    words = strip.crop(*columns).text
                    is_broken = strip.cell_length >= width or strip.text.endswith(" ")
                    goes_on = is_broken and line < len(lines) - 1
                    pieces.append(words if goes_on else words.rstrip() + "\n")
        return "".join(pieces).strip("\n")

    def _columns(self, index: int, line: int, strip: Strip) -> tuple[int, int] | None:
        first, last = sorted(self)
        if not first[:2] <= (index, line) <= last[:2]:
            return None
        left = first[2] if (index, line) == first[:2] else 0
        right = last[2] + 1 if (index, line) == last[:2] else strip.cell_length
        return min(left, strip.cell_length), min(right, strip.cell_length)
