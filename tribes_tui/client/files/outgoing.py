"""A file from the user's disk, made ready to send."""

import mimetypes
import os
import re
import shlex
from hashlib import sha256
from pathlib import Path
from urllib.parse import unquote

import msgspec

from tribes_tui.client import text as safe
from tribes_tui.errors import BadInput, Refused
from tribes_tui.nostr.attachments import PICTURE_TYPES, Attachment

MOST_BYTES = 100 * 2**20
UNKNOWN_TYPE = "application/octet-stream"
_LONGEST_PASTE = 20_000
_ENDINGS = {mime: ending for ending, mime in reversed(PICTURE_TYPES.items())}


class Outgoing(msgspec.Struct, frozen=True):
    data: bytes
    about: Attachment  # Without a URL as yet.
    may_be_public: bool = False  # The user has agreed, though the place is private.


def ending_for(mime: str) -> str:
    return _ENDINGS.get(mime) or mimetypes.guess_extension(mime) or ".bin"


def check(path: Path) -> int:
    """Gives its size. Raises BadInput if it is nothing that could be sent."""
    try:
        size, is_file = path.stat().st_size, path.is_file()
    except (OSError, ValueError) as error:
        raise BadInput(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from None
    if not is_file:
        raise BadInput(f"{path} is {'a folder' if path.is_dir() else 'not an ordinary file'}.")
    if not size:
        raise BadInput(f"{path} is empty.")
    if size > MOST_BYTES:
        raise BadInput(f"{path} has {safe.size(size)}; the limit is {safe.size(MOST_BYTES)}.")
    return size


def prepare(path: Path, alt: str = "", *, may_be_public: bool = False) -> Outgoing:
    """Slow for a photo, so not on the screen's thread. The contents decide what is a picture."""
    from tribes_tui.media.cleaning import cleaned

    check(path)
    name = safe.file_name(path.name, 200)
    try:
        picture = cleaned(data := path.read_bytes())
    except OSError as error:
        raise BadInput(f"Cannot read {path}: {error.strerror}.") from None
    except Refused as error:
        raise BadInput(
            f"{safe.file_name(name)} cannot be sent, as its metadata cannot be removed: {error}. "
            "To send it as it is, put it in a zip file."
        ) from None
    mime, packing = mimetypes.guess_type(name)
    if picture:
        data, mime = picture.data, picture.mime
        if PICTURE_TYPES.get(path.suffix.lower()) != mime:
            name = Path(name).stem + ending_for(mime)
    elif packing or not mime or mime in PICTURE_TYPES.values():
        mime = UNKNOWN_TYPE
    about = Attachment(
        *("", mime, sha256(data).hexdigest(), len(data)),
        dimensions=picture.dimensions if picture else None,
        blurhash=picture.blurhash if picture else "",
        alt=safe.line(alt, 1000),
        filename=name,
    )
    return Outgoing(data, about, may_be_public)


def paths_in(text: str) -> list[Path]:
    """The existing files that a text names, however a terminal quoted them; else nothing."""
    if not (text := text.strip()) or len(text) > _LONGEST_PASTE:
        return []
    readings = [[text], text.splitlines()]
    for posix in (True, False):  # On Windows a backslash escapes nothing.
        try:
            readings.append([word.strip('"') for word in shlex.split(text, posix=posix)])
        except ValueError:
            continue
    for words in readings:
        names = [os.path.expanduser(_without_scheme(word.strip())) for word in words]
        if names and all(map(os.path.isfile, names)):
            return [Path(name) for name in names]
    return []


def _without_scheme(word: str) -> str:
    if not (match := re.fullmatch("file://[^/]*(/.*)", word)):
        return word
    return re.sub("^/(?=[A-Za-z]:)", "", unquote(match[1], errors="surrogateescape"))
