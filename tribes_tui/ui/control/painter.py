"""Turning pictures into lines for this terminal, by the best method that it has."""

import os
import re
import subprocess
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import msgspec

from tribes_tui.client.file_cache import FileCache
from tribes_tui.media import terminal_cells as cells
from tribes_tui.media.terminal_cells import KittyId, Line
from tribes_tui.nostr.attachments import Attachment
from tribes_tui.ui.drawing import picture_lines
from tribes_tui.ui.input import terminal_name

_FIRST_KITTY = 0, 28
_SHARP_PIXELS = 16  # For a column.
_LONGEST_SIDE = 2000


class Painting(NamedTuple):
    size: tuple[int, int]
    lines: list[Line]  # Half blocks; or else:
    png: bytes = b""
    is_blur: bool = False


_read_painting = msgspec.msgpack.Decoder(Painting).decode


class Hung(NamedTuple):
    runs: list[str]
    id: KittyId | None = None


def has_placeholders(terminal: str) -> bool:
    """By its name: WezTerm, Konsole and older kitties claim the protocol, but lack this part."""
    if kitty := re.match(r"kitty\((\d+)\.(\d+)", terminal):
        return (int(kitty[1]), int(kitty[2])) >= _FIRST_KITTY
    return terminal.startswith("ghostty")


@cache
def _terminal_around_tmux() -> str:
    """Empty unless tmux lets pictures through."""
    question = ["tmux", "display-message", "-p", "#{allow-passthrough} #{client_termtype}"]
    try:
        answer = subprocess.run(
            question, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=2
        )
    except (OSError, ValueError, subprocess.SubprocessError):
        return ""
    passing, _, name = answer.stdout.partition(" ")
    return name if passing in ("on", "all", "1") else ""


class Painter:
    def __init__(
        self, write: Callable[[str], None], files: FileCache, *, true_colour: bool
    ) -> None:
        self._write, self._true_colour = write, true_colour
        self._files = files
        self._in_tmux = "TMUX" in os.environ
        # Others are not asked, as some would print the question.
        self._may_be_kitty = bool(re.search("kitty|ghostty", os.environ.get("TERM", "")))
        if self._may_be_kitty and not self._in_tmux:
            write(terminal_name.QUESTION)
        high = 1 + os.getpid() % (cells.MOST_ROWS - 1)
        self._free = [KittyId(low, high) for low in range(16, 256)]

    def paint(
        self, file: Attachment, data: bytes | None, box: tuple[int, int], method: str
    ) -> Painting | None:
        """None if it has not been fetched. Off the screen's thread; raises Refused."""
        is_sharp = method == "kitty" or (method == "auto" and has_placeholders(self._terminal()))
        sort = "sharp" if is_sharp else "rgb" if self._true_colour else "256"
        form = f".{box[0]}x{box[1]}.{sort}"
        with suppress(msgspec.DecodeError):  # Decoding a photo again would cost far more.
            return _read_painting(self._files.get(file, form) or b"")
        if (data := data or self._files.get(file)) is None:
            return None
        painting = self._from_bytes(data, box, is_sharp=is_sharp)
        self._files.put(file, msgspec.msgpack.encode(painting), form)
        return painting

    def _from_bytes(self, data: bytes, box: tuple[int, int], *, is_sharp: bool) -> Painting:
        from tribes_tui.media import decoding

        longest = max(box[0], 2 * box[1]) * (_SHARP_PIXELS if is_sharp else 1)
        image = decoding.decode(data, min(longest, _LONGEST_SIDE))
        size = cells.fit(image.size, *box)
        if abs(size[0] - box[0]) <= 1 and abs(size[1] - box[1]) <= 1:
            size = box  # As the blur was, but for rounding.
        if is_sharp:
            return Painting(size, [], cells.as_png(image))
        lines = cells.half_blocks(image, *size, true_colour=self._true_colour)
        return Painting(size, lines)

    def blur(self, code: str, box: tuple[int, int]) -> Painting:
        """Off the screen's thread."""
        if not code:
            return Painting(box, [], is_blur=True)
        from tribes_tui.media import decoding

        image = decoding.from_blur(code)
        lines = cells.half_blocks(image, *box, true_colour=self._true_colour) if image else []
        return Painting(box, lines, is_blur=True)

    def hang(self, painting: Painting) -> Hung:
        """Beyond 240 sharp ones at a time, its place stays blank."""
        lines, id = painting.lines, self._free.pop(0) if painting.png and self._free else None
        if id:
            self._write(cells.transmission(painting.png, id, *painting.size, in_tmux=self._in_tmux))
            lines = cells.placeholders(id, *painting.size)
        return Hung([*map(picture_lines.enrol, lines)], id)

    def take_down(self, hung: Hung) -> None:
        for run in hung.runs:
            picture_lines.release(run)
        if hung.id:
            self._write(cells.removal(hung.id, in_tmux=self._in_tmux))
            self._free.append(hung.id)

    def _terminal(self) -> str:
        if self._in_tmux:
            return _terminal_around_tmux()
        return terminal_name.TERMINAL.wait() if self._may_be_kitty else ""
