"""Making a picture fit to send: upright, and with nothing in it but its pixels."""

import io
import re
from contextlib import suppress
from typing import Any, NamedTuple

from PIL import Image, ImageSequence

from tribes_tui.errors import Refused
from tribes_tui.media import decoding

_SIGNATURES = {
    "JPEG": rb"\xff\xd8\xff",
    "PNG": rb"\x89PNG",
    "GIF": rb"GIF8[79]a",
    "WEBP": rb"RIFF....WEBP",
    "TIFF": rb"II\*\0|MM\0\*",
    "AVIF": rb"....ftypavi[fs]",
    "HEIC": rb"....ftyp(?:hei[cxms]|hev[cx]|m[is]f1)",
}
_MOST_ANIMATED_PIXELS = 80_000_000  # In all frames together.
_QUALITY = 90


class Cleaned(NamedTuple):
    data: bytes
    mime: str
    dimensions: tuple[int, int]
    blurhash: str


def cleaned(data: bytes) -> Cleaned | None:
    """None if it is no picture. Raises Refused if it is one that cannot be cleaned."""
    found = (name for name, start in _SIGNATURES.items() if re.match(start, data, re.DOTALL))
    if (source := next(found, None)) is None:
        return None
    if source == "HEIC":
        raise Refused("HEIC cannot be read here; export it as JPEG")
    # Other clients show neither TIFF nor, everywhere, AVIF.
    target = {"TIFF": "PNG", "AVIF": "JPEG"}.get(source, source)
    with decoding.opened(data, [source]) as image:
        is_animated = source != "JPEG" and getattr(image, "n_frames", 1) > 1
        if is_animated and target != source:
            raise Refused("it has several pages")
        frames, options = _frames(image) if is_animated else ([_still(image, target)], {})
        target = "PNG" if target == "JPEG" and frames[0].mode == "RGBA" else target
        written = io.BytesIO()
        frames[0].save(written, target, quality=_QUALITY, **options)
        blur = decoding.blur_of(frames[0])
        return Cleaned(written.getvalue(), f"image/{target.lower()}", frames[0].size, blur)


def _still(image: Image.Image, target: str) -> Image.Image:
    image.load()
    decoding.turn_upright(image)
    profile, plain = image.info.get("icc_profile"), decoding.in_plain_colours(image)
    if profile and target != "GIF":
        with suppress(Exception):  # Without the profile, the colours must be sRGB to look right.
            from PIL import ImageCms

            ours, theirs = ImageCms.createProfile("sRGB"), io.BytesIO(profile)
            ImageCms.profileToProfile(plain, ImageCms.ImageCmsProfile(theirs), ours, inPlace=True)
    return _bare(plain)


def _frames(image: Image.Image) -> tuple[list[Image.Image], dict[str, Any]]:
    frames, durations = list[Image.Image](), []
    repeats = {"loop": image.info["loop"]} if "loop" in image.info else {}
    for frame in ImageSequence.Iterator(image):
        if (len(frames) + 1) * frame.width * frame.height > _MOST_ANIMATED_PIXELS:
            raise Refused("the animation is too long")
        frames.append(_bare(frame.convert("RGBA")))
        durations.append(frame.info.get("duration", 100))
    clearing = {"disposal": 2} if image.format == "GIF" else {}
    options = {"save_all": True, "append_images": frames[1:], "duration": durations}
    return frames, options | repeats | clearing


def _bare(image: Image.Image) -> Image.Image:
    """A copy knows nothing of the file that it came from, except by `info`."""
    copy = image.copy()
    copy.info.clear()
    return copy
