"""A picture as cells of a terminal: half blocks, or kitty's Unicode placeholders."""

import base64
import io
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from PIL.Image import Image

HALF_BLOCK = "▀"
_PLACEHOLDER = "\U0010eeee"
# The marks by which kitty's protocol numbers rows and columns, as runs of code points.
_RUNS = (
    "305 30d-30e 310 312 33d-33f 346 34a-34c 350-352 357 35b 363-36f 483-487 592-595 597-599 "
    "59c-5a1 5a8-5a9 5ab-5ac 5af 5c4 610-617 657-65b 65d-65e 6d6-6dc 6df-6e2 6e4 6e7-6e8 6eb-6ec "
    "730 732-733 735-736 73a 73d 73f-741 743 745 747 749-74a 7eb-7f1 7f3"
)
_MARKS = [
    chr(code) for run in _RUNS.split() for code in range(int(run[:3], 16), int(run[-3:], 16) + 1)
]
MOST_ROWS = len(_MARKS)
_PAPER = (240, 240, 240)  # Most pictures with see-through parts were made for a light page.
_CHUNK = 4096
_CUBE_STEPS = bytes(0 if level < 48 else max(1, (level - 35) // 40) for level in range(256))
_GREYS = bytes(232 + min(23, max(0, (level - 3) // 10)) for level in range(256))
_NEARLY_GREY = bytes([255] * 20 + [0] * 236)  # By the spread of red, green and blue.


class Line(NamedTuple):
    cells: list[str]  # What to write for each.
    lead: str = ""  # And before any of them.
    colours: tuple[bytes, bytes] = (b"", b"")  # Of half blocks: the upper RGB, and the lower.


class KittyId(NamedTuple):
    """The colour of a placeholder carries `low`, which survives even 256 colours."""

    low: int  # 1 to 255.
    high: int  # Keeps apart the programs that share a terminal. Below MOST_ROWS.

    @property
    def number(self) -> int:
        return self.high << 24 | self.low


def fit(shape: tuple[int, int], columns: int, rows: int) -> tuple[int, int]:
    """The cells that a picture fills within a box. A cell is about twice as high as wide."""
    scale = min(columns / shape[0], 2 * rows / shape[1])
    return max(1, round(shape[0] * scale)), max(1, round(shape[1] * scale / 2))


def half_blocks(image: "Image", columns: int, rows: int, *, true_colour: bool) -> list[Line]:
    small = _opaque(image.resize((columns, 2 * rows)))
    pixels, depth, colour = small.tobytes(), 3, "2;%d;%d;%d"
    codes = pixels
    if not true_colour:
        codes, depth, colour = _in_256_colours(small), 1, "5;%d"
    template = "\n".join([f"\x1b[38;{colour};48;{colour}m{HALF_BLOCK}"] * columns)
    lines = []
    for row in range(0, 2 * rows, 2):
        upper, lower = _two_rows(codes, row, depth * columns)
        channels = (half[at::depth] for half in (upper, lower) for at in range(depth))
        cells = template % tuple(chain.from_iterable(zip(*channels, strict=True)))
        lines.append(Line(cells.split("\n"), "", _two_rows(pixels, row, 3 * columns)))
    return lines


def placeholders(id: KittyId, columns: int, rows: int) -> list[Line]:
    """A cell without marks continues the one on its left."""
    return [
        Line(
            [f"{_PLACEHOLDER}{row}{column}{_MARKS[id.high]}" for column in _MARKS[:columns]]
            + [_PLACEHOLDER] * (columns - len(_MARKS)),
            f"\x1b[38;5;{id.low}m",
        )
        for row in _MARKS[:rows]
    ]


def as_png(image: "Image") -> bytes:
    _opaque(image).save(written := io.BytesIO(), "PNG", compress_level=1)
    return written.getvalue()


def transmission(png: bytes, id: KittyId, columns: int, rows: int, *, in_tmux: bool) -> str:
    data = base64.b64encode(png).decode()
    first = f"a=T,U=1,f=100,i={id.number},c={columns},r={rows},"
    return "".join(
        _command(
            f"{first * (at == 0)}q=2,m={int(at + _CHUNK < len(data))};{data[at : at + _CHUNK]}",
            in_tmux,
        )
        for at in range(0, len(data), _CHUNK)
    )


def removal(id: KittyId, *, in_tmux: bool) -> str:
    return _command(f"a=d,d=I,q=2,i={id.number}", in_tmux)


def _command(words: str, in_tmux: bool) -> str:
    escape = f"\x1b_G{words}\x1b\\"
    return "\x1bPtmux;" + escape.replace("\x1b", "\x1b\x1b") + "\x1b\\" if in_tmux else escape


def _opaque(image: "Image") -> "Image":
    if image.mode == "RGB":
        return image
    from PIL.Image import new

    paper = new("RGB", image.size, _PAPER)
    paper.paste(image, mask=image)
    return paper


def _two_rows(data: bytes, row: int, stride: int) -> tuple[bytes, bytes]:
    middle = (row + 1) * stride
    return data[middle - stride : middle], data[middle : middle + stride]


def _in_256_colours(image: "Image") -> bytes:
    """From the palette's cube of colours; or from its ramp, for what is nearly grey."""
    from PIL import ImageChops

    red, green, blue = image.split()
    cube = _mapped(image, _CUBE_STEPS).convert("L", (36, 6, 1, 16))
    high, low = (pick(pick(red, green), blue) for pick in (ImageChops.lighter, ImageChops.darker))
    is_grey = _mapped(ImageChops.subtract(high, low), _NEARLY_GREY)
    cube.paste(_mapped(green, _GREYS), mask=is_grey)
    return cube.tobytes()


def _mapped(image: "Image", table: bytes) -> "Image":
    """For so few pixels, Pillow's `point` spends most of its time on the table."""
    from PIL.Image import frombytes

    return frombytes(image.mode, image.size, image.tobytes().translate(table))
