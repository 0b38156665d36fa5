"""Writing someone else's file into a folder of the user's choice, and nowhere else."""

import itertools
import re
from pathlib import Path

from tribes_tui.client import text as safe
from tribes_tui.client.files.outgoing import ending_for
from tribes_tui.errors import StorageError
from tribes_tui.nostr.attachments import Attachment
from tribes_tui.patterns import pattern

_DEVICES = pattern(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_LONGEST_NAME = 150  # Bytes.
_ONLY_VIEWED = pattern(r"\.(jpe?g|png|gif|webp|avif|pdf|txt|mp[34]|m4a|mov|webm|ogg|wav|flac)")


def usual_folder() -> Path:
    import platformdirs

    return platformdirs.user_downloads_path()


def safe_name(file: Attachment) -> str:
    """No folder, nothing hidden, and nothing that a shell would take for an option."""
    last = re.split(r"[/\\]", safe.line(file.name, 300))[-1]
    name = re.sub('[<>:"|?*\ufffd]', "_", last).lstrip(".-~ ").rstrip(". ") or "file"
    stem, dot, ending = name.rpartition(".")
    if not dot or len(ending.encode()) > 12:
        stem, ending = name, ending_for(file.mime)[1:]
    stem = stem.encode()[:_LONGEST_NAME].decode(errors="ignore")
    return f"{'_' * bool(_DEVICES.match(stem))}{stem}.{ending}"


def may_open(file: Attachment) -> bool:
    """The system goes by the ending, and would run some kinds of file."""
    return _ONLY_VIEWED.fullmatch(Path(safe_name(file)).suffix.lower()) is not None


def save(file: Attachment, data: bytes, folder: Path) -> Path:
    """Under a name that is still free: nothing is overwritten, and no link is followed."""
    name = Path(safe_name(file))
    paths = (folder / f"{name.stem} ({number}){name.suffix}" for number in itertools.count(2))
    path = folder / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
        while not _create(path, data):
            path = next(paths)
    except FileExistsError:
        raise StorageError(f"Cannot save in {folder}: it is not a folder.") from None
    except OSError as error:
        raise StorageError(f"Cannot save in {folder}: {error.strerror}.") from None
    return path


def _create(path: Path, data: bytes) -> bool:
    try:
        target = path.open("xb")
    except FileExistsError:
        return False
    try:
        with target:
            target.write(data)
    except OSError:
        path.unlink()
        raise
    return True
