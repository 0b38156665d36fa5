"""Reading files as people really save them, and writing ours so that a crash harms nothing."""

import codecs
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_LOCK_WAIT = 30
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(head: bytes) -> str:
    """The encoding that a file's first bytes show. Our formats all begin with ASCII."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head[1:2] == b"\0" and head[:1] != b"\0":
        return "utf-16-le"
    if head[:1] == b"\0" and head[1:2] not in (b"", b"\0"):
        return "utf-16-be"
    return "utf-8-sig"


def decode(data: bytes, *, lenient: bool = False) -> str:
    """Text with LF line ends. Raises ValueError, naming the line, if the bytes are not text.

    Where only the ASCII in it matters, `lenient` accepts any code page.
    """
    encoding = encoding_of(data[:4])
    try:
        text = data.decode(encoding, "replace" if lenient else "strict")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not UTF-8 or UTF-16 text; save it as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other processes and threads from changing a file between our reading and writing."""
    folder = path.resolve().parent
    folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    # Writing replaces the file, so the lock is on its folder. It ends with the process.
    if os.name == "posix":
        handle = os.open(folder, os.O_RDONLY)
    else:
        handle = os.open(folder / ".lock", os.O_RDWR | os.O_CREAT)
    try:
        deadline = time.monotonic() + _LOCK_WAIT
        while not _try_lock(handle):
            if time.monotonic() > deadline:
                raise TimeoutError
            time.sleep(0.005)
        yield
    finally:
        os.close(handle)


def _try_lock(handle: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:  # Some network file systems have no locks; saving must still work there.
        pass
    return True


def write_atomically(path: Path, text: str) -> None:
    """Replace a file whole or not at all. Only its owner can read the result."""
    path = path.resolve()  # Keep a symbolic link, as dotfile managers make, a link.
    path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}")
    try:
        with open(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
            file.write(text.encode())
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
