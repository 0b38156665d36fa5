"""Reading other people's pictures, within limits."""

import io
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import blurhash
from PIL import Image, ImageOps, UnidentifiedImageError

from tribes_tui.errors import Refused

SHOWN_FORMATS = ("JPEG", "PNG", "GIF", "WEBP")
MOST_PIXELS = 25_000_000
MOST_JPEG_PIXELS = 65_000_000  # It can be decoded at a fraction of its size.
_MOST_SCANS = 200  # Each is a pass over the whole of a JPEG; cameras write about ten.
_BLUR_SIZE = 8, 6

_one_at_a_time = threading.Lock()  # Two at the limit would take too much memory.
warnings.filterwarnings("ignore", module=r"PIL\.")  # They would be printed over the screen.


@contextmanager
def opened(data: bytes, formats: Sequence[str] = SHOWN_FORMATS) -> Iterator[Image.Image]:
    """Whatever goes wrong inside becomes a refusal in one line."""
    try:
        with _one_at_a_time, Image.open(io.BytesIO(data), formats=[*formats]) as image:
            is_jpeg = image.format in ("JPEG", "MPO")
            if image.width * image.height > (most := MOST_JPEG_PIXELS if is_jpeg else MOST_PIXELS):
                raise Refused(
                    f"at {image.width}×{image.height} it is too large; "
                    f"the limit is {most // 10**6} megapixels"
                )
            if image.info.get("progressive") and data.count(b"\xff\xda\x00") > _MOST_SCANS:
                raise Refused("it would take too long to decode")
            yield image
    except Refused:
        raise
    except (Image.DecompressionBombError, MemoryError):
        raise Refused("it is too large to decode") from None
    except UnidentifiedImageError:
        raise Refused("it is damaged, or not a JPEG, PNG, GIF or WebP picture") from None
    except Exception:  # Pillow's decoders raise all sorts.
        raise Refused("the picture is damaged") from None


def decode(data: bytes, longest: int) -> Image.Image:
    """Upright, with no side over `longest`. Of an animation, the first frame."""
    with opened(data) as image:
        shrink = min(1, longest / max(image.size))
        image.draft(None, (max(1, int(image.width * shrink)), max(1, int(image.height * shrink))))
        image.load()
        turn_upright(image)
        small = in_plain_colours(image)
        small.thumbnail((longest, longest))
        return small.copy()


def turn_upright(image: Image.Image) -> None:
    with suppress(SyntaxError, ValueError, TypeError):  # Broken Exif; the picture itself is fine.
        ImageOps.exif_transpose(image, in_place=True)


def in_plain_colours(image: Image.Image) -> Image.Image:
    if image.mode.startswith("I"):  # Sixteen bits of grey would be clipped to white.
        image = image.point(lambda level: level / 256).convert("L")
    mode = "RGBA" if image.has_transparency_data else "RGB"
    return image if image.mode == mode else image.convert(mode)


def blur_of(image: Image.Image) -> str:
    small = image.resize((16, 16), Image.Resampling.BOX).convert("RGB")
    return str(blurhash.encode([[small.getpixel((x, y)) for x in range(16)] for y in range(16)]))


def from_blur(code: str) -> Image.Image | None:
    try:
        rows = blurhash.decode(code, *_BLUR_SIZE)
        levels = bytes(level for row in rows for pixel in row for level in pixel)
    except (ValueError, KeyError):
        return None
    return Image.frombytes("RGB", _BLUR_SIZE, levels)
