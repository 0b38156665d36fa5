"""Fetched files on disk. Those that were used longest ago make room."""

import os
from contextlib import suppress
from pathlib import Path

from tribes_tui.nostr.attachments import Attachment

MOST_BYTES = 200 * 2**20
_MOST_FILES = 5000
_SPARE = 20  # One part in so many.
_OPENED = "opened"


class FileCache:
    """It is only a cache, so trouble with the disk is a miss and no failure."""

    def __init__(self, folder: Path, most_bytes: int = MOST_BYTES) -> None:
        self._folder = folder
        self._most_bytes = most_bytes
        self._room = 0  # Counting is slow, so some room is made ahead.

    def get(self, file: Attachment, form: str = "") -> bytes | None:
        """`form` names something that was made from the file, such as a preview."""
        with suppress(OSError):
            os.utime(path := self._folder / f"{file.identity}{form}")
            return path.read_bytes()
        return None

    def put(self, file: Attachment, data: bytes, form: str = "") -> None:
        draft = self._folder / f"draft-{os.urandom(8).hex()}"
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True, mode=0o700)
            self._room -= max(len(data), self._most_bytes // _MOST_FILES)
            if self._room < 0:
                self._room = self._most_bytes // _SPARE
                spare_files = 1 + _MOST_FILES // _SPARE
                self._trim(self._most_bytes - self._room - len(data), _MOST_FILES - spare_files)
            try:
                draft.write_bytes(data)
                draft.replace(self._folder / f"{file.identity}{form}")
            finally:
                draft.unlink(missing_ok=True)

    def for_viewers(self) -> Path:
        """A folder for copies under their own names."""
        self._trim(self._most_bytes // 2, _MOST_FILES - 1)
        return self._folder / _OPENED

    def clear(self) -> int:
        """Gives the bytes that it has freed."""
        return self._trim(0, 0)

    def _trim(self, most_bytes: int, most_files: int) -> int:
        found = []
        for path in self._folder.rglob("*"):
            with suppress(OSError):  # Another process is trimming too.
                status = path.stat()
                if path.name != _OPENED:
                    found.append((status.st_mtime_ns, status.st_size, path))
        total = freed = 0
        for number, (_, size, path) in enumerate(sorted(found, reverse=True)):
            if (total := total + size) > most_bytes or number >= most_files:
                with suppress(OSError):
                    path.unlink()
                    freed += size
        return freed
