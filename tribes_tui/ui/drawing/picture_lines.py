"""Carrying the lines of a picture through Textual.

With a style for each cell they would make scrolling several times as slow. So a line travels as one
run of private characters, which name the line and the column in turn, and the driver swaps in the
cells. Cut anywhere, the run still says what it is. `client/text.py` keeps these from other people.
"""

import re
import sys
from collections.abc import Iterator
from itertools import cycle

from rich.color import Color
from rich.segment import Segment
from rich.style import Style

from tribes_tui.media.terminal_cells import HALF_BLOCK, Line
from tribes_tui.patterns import pattern

MOST_COLUMNS = 512
_FIRST_COLUMN = 0x100000
_FIRST_NAME = _FIRST_COLUMN + MOST_COLUMNS
_LAST_NAME = 0x10EDFF
_RUN = pattern(f"[{chr(_FIRST_COLUMN)}-{chr(_LAST_NAME)}]+")
_ODD_COLUMNS = [chr(_FIRST_COLUMN + at) for at in range(1, MOST_COLUMNS, 2)]
_names = cycle(range(_FIRST_NAME, _LAST_NAME + 1))
_lines: dict[str, Line] = {}


def enrol(line: Line) -> str:
    """The run that stands for it, until it is released."""
    name = next(name for name in map(chr, _names) if name not in _lines)
    _lines[name] = line
    return (name + name.join(_ODD_COLUMNS[: len(line.cells) // 2 + 1]))[: len(line.cells)]


def release(run: str) -> None:
    _lines.pop(run[0], None)


def has_driver(is_headless: bool) -> bool:
    return not is_headless and sys.platform != "win32"


def is_picture(segment: Segment) -> bool:
    is_run = _RUN.fullmatch(segment.text) is not None
    return is_run and segment.style is not None and "picture" in segment.style.meta


def painted(frame: str, *, blank: bool = False) -> str:
    """A frame as the terminal must get it."""

    def cells(run: re.Match[str]) -> str:
        line, start = _locate(run[0])
        if blank or line is None:
            return " " * len(run[0])
        return line.lead + "".join(line.cells[start : start + len(run[0])])

    return _RUN.sub(cells, frame)


def as_segments(segment: Segment) -> Iterator[Segment]:
    """The slow way, for where our driver is not in use: on Windows, and for screenshots."""
    line, start = _locate(segment.text)
    if line is None or not line.colours[0]:
        yield Segment(" " * len(segment.text), segment.style)
        return
    for at in range(3 * start, 3 * (start + len(segment.text)), 3):
        upper, lower = (Color.from_rgb(*half[at : at + 3]) for half in line.colours)
        yield Segment(HALF_BLOCK, Style(color=upper, bgcolor=lower) + segment.style)


def without_pictures(text: str) -> str:
    return _RUN.sub("", text)


def _locate(run: str) -> tuple[Line | None, int]:
    if len(run) < 2:
        return _lines.get(run), 0
    name_first = run[0] > run[1]
    return _lines.get(run[not name_first]), ord(run[name_first]) - _FIRST_COLUMN - name_first
