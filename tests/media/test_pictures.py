import io
import struct
import subprocess
import sys
import zlib

import pytest
from PIL import Image, ImageCms, PngImagePlugin

from tests.support.file_host import picture
from tribes_tui.client import text as safe
from tribes_tui.errors import Refused
from tribes_tui.media import decoding, terminal_cells
from tribes_tui.media.cleaning import cleaned
from tribes_tui.ui.control.painter import has_placeholders
from tribes_tui.ui.drawing import picture_lines
from tribes_tui.ui.input.terminal_name import TerminalName

CAPPED = """
import io, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
from tribes_tui.errors import Refused
from tribes_tui.media.decoding import decode
for path in sys.argv[1:]:
    try:
        print(decode(open(path, "rb").read(), 100).size)
    except Refused as error:
        print(error)
"""


def blank_png(width, height):
    def chunk(name, data):
        return (
            struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        )

    rows = zlib.compress(bytes((1 + 4 * width) * min(height, 5000)), 1) if width < 6000 else b""
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", rows) + chunk(b"IEND", b"")


@pytest.mark.parametrize("format", ["JPEG", "PNG", "WEBP", "TIFF"])
def test_a_photo_is_turned_upright_and_loses_all_metadata(format):
    exif, notes = Image.Exif(), PngImagePlugin.PngInfo()
    exif[0x0112], exif[0x010F] = 6, "PRIVATE camera"
    notes.add_text("Comment", "PRIVATE note")
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    extras = {"comment": b"PRIVATE", "xmp": b"PRIVATE", "pnginfo": notes, "icc_profile": profile}
    result = cleaned(picture(format, exif=exif, **extras) + b"PRIVATE trailer")
    image = Image.open(io.BytesIO(result.data))
    assert b"PRIVATE" not in result.data
    assert not image.getexif() and not image.info.get("icc_profile")
    assert image.size == result.dimensions == (60, 90)
    assert decoding.from_blur(result.blurhash).getpixel((4, 3))[0] > 150


@pytest.mark.parametrize("format", ["GIF", "WEBP", "PNG"])
def test_an_animation_keeps_its_frames(format):
    frames = [Image.new("RGB", (9, 9), colour) for colour in ("blue", "green")]
    data = picture(format, (9, 9), save_all=True, append_images=frames, comment=b"PRIVATE")
    assert Image.open(io.BytesIO(cleaned(data).data)).n_frames == 3
    assert b"PRIVATE" not in cleaned(data).data


def test_a_photo_that_cannot_be_cleaned_is_refused_and_other_files_pass():
    assert cleaned(b"%PDF-1.7") is None
    for data in (b"\0\0\0\x18ftypheic" + bytes(50), picture("JPEG")[:300]):
        with pytest.raises(Refused):
            cleaned(data)


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
def test_bad_pictures_give_one_line_under_a_memory_cap(tmp_path):
    cases = {
        blank_png(5000, 5000): "(100, 100)",
        blank_png(7000, 7000): "at 7000×7000 it is too large; the limit is 25 megapixels",
        blank_png(90_000, 90_000): "it is too large to decode",
        picture()[:-40]: "the picture is damaged",
        picture("BMP"): "it is damaged, or not a JPEG, PNG, GIF or WebP picture",
    }
    paths = [tmp_path / str(number) for number in range(len(cases))]
    for path, data in zip(paths, cases, strict=True):
        path.write_bytes(data)
    run = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True)
    assert (run.stdout.splitlines(), run.stderr) == ([*cases.values()], "")


@pytest.mark.parametrize(
    ("true_colour", "colours"), [(True, "2;255;0;0;48;2;128;128;128"), (False, "5;196;48;5;244")]
)
def test_a_half_block_holds_two_pixels(true_colour, colours):
    image = Image.frombytes("RGB", (2, 2), bytes([255, 0, 0] * 2 + [128] * 6))
    (line,) = terminal_cells.half_blocks(image, 2, 1, true_colour=true_colour)
    assert line.cells == [f"\x1b[38;{colours}m▀"] * 2


def test_a_line_that_is_cut_anywhere_still_gets_its_own_cells():
    run = picture_lines.enrol(terminal_cells.Line([*"abcdefg"]))
    for start in range(6):
        assert picture_lines.painted(f"<{run[start : start + 2]}>") == f"<{'abcdefg'[start:][:2]}>"
    assert safe.clean(f"{run}\U0010eeee") == "\ufffd" * 8
    picture_lines.release(run)
    assert picture_lines.painted(run) == " " * 7


@pytest.mark.parametrize(
    ("name", "has"),
    [("kitty(0.26.5)", False), ("kitty(0.41.1)", True), ("ghostty 1.1", True), ("WezTerm", False)],
)
def test_only_terminals_that_have_placeholders_get_them(name, has):
    terminal = TerminalName()
    assert terminal.taken_from(f"a\x1bP>|{name}\x1b\\b".encode()) == b"ab"
    assert has_placeholders(terminal.wait()) == has
