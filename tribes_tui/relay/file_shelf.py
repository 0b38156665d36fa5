"""The files that the relay keeps: who may add one, how much, and as what type it is served."""

import mimetypes
import os
import re
import shutil
from collections import Counter
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path

from tribes_tui.nostr.event import Event, now
from tribes_tui.relay.core import Relay
from tribes_tui.store.hosted_files import HostedFile, HostedFiles

UNKNOWN_TYPE = "application/octet-stream"
TO_SAVE = (UNKNOWN_TYPE, "application/pdf", "application/zip")  # Never shown in a browser.
# No browser runs these. Anything else is served as mere bytes: HTML, SVG, XML, scripts.
_HARMLESS = re.compile(
    r"image/(jpeg|png|gif|webp|avif)|video/(mp4|webm|quicktime)"
    r"|audio/(mpeg|mp4|ogg|webm|wav|flac|aac)|text/plain"
)
_BLOCK = 4096


class Rejected(Exception):
    def __init__(self, status: int, reason: str) -> None:
        super().__init__(reason)
        self.status = status


def served_type(claimed: str) -> str:
    mime = claimed.partition(";")[0].strip().lower()
    return mime if mime in TO_SAVE or _HARMLESS.fullmatch(mime) else UNKNOWN_TYPE


def ending(mime: str) -> str:
    return {"image/webp": ".webp"}.get(mime) or mimetypes.guess_extension(mime) or ".bin"


class FileShelf:
    def __init__(self, relay: Relay) -> None:
        self.index = HostedFiles(relay.store.db)
        self._relay = relay
        self._folder = relay.store.db.path.parent / "files"
        self._arriving = Counter[str]()  # Bytes by key, so that uploads side by side add up.
        shutil.rmtree(self._folder / "arriving", ignore_errors=True)

    def path(self, digest: str) -> Path:
        return self._folder / digest

    def find(self, digest: str) -> HostedFile | None:
        """An operator removes a file by deleting it, so the folder has the last word."""
        copies = self.index.copies(digest)
        if copies and not self.path(digest).is_file():
            for copy in copies:
                self.index.remove(digest, copy.pubkey)
            return None
        return copies[0] if copies else None

    def check(self, token: Event, size: int, digest: str) -> None:
        limits, gate, pubkey = self._relay.limits, self._relay.options.gate, token.pubkey
        if gate and (refusal := gate(token)):
            prefix, _, words = refusal.partition(": ")
            raise Rejected(503 if prefix == "error" else 403, words or refusal)
        if size > limits.file_bytes:
            raise Rejected(413, f"the file is too large; the limit is {_mb(limits.file_bytes)}")
        if any(copy.pubkey == pubkey for copy in self.index.copies(digest)):
            return
        size = max(size, _BLOCK)
        if self.index.space_used(_BLOCK, pubkey) + self._arriving[pubkey] + size > limits.quota:
            raise Rejected(413, f"that would exceed your quota of {_mb(limits.quota)}")
        if self.index.space_used(_BLOCK) + self._arriving.total() + size > limits.all_files_bytes:
            raise Rejected(413, "this relay's space for files is full")

    async def take(
        self, token: Event, size: int, digest: str, mime: str, body: AsyncIterator[bytes]
    ) -> tuple[HostedFile, bool]:
        """The file, and whether it is new. `digest` is the client's claim, if it made one."""
        named = token.values("x")
        self.check(token, size, named[0] if len(named) == 1 else digest)
        found = sha256()
        with self._room_for(token.pubkey, size) as draft:
            with draft.open("wb") as file:
                async for chunk in body:
                    found.update(chunk)
                    file.write(chunk)
                file.flush()
                os.fsync(file.fileno())
            if digest and digest != found.hexdigest():
                raise Rejected(409, "the file does not match X-SHA-256")
            if (digest := found.hexdigest()) not in named:
                raise Rejected(401, "the token is for another file")
            earlier = self.find(digest)
            draft.replace(self.path(digest))
            kept = HostedFile(digest, token.pubkey, size, served_type(mime), now())
            self.index.add(kept)
        return earlier or kept, earlier is None

    def delete(self, digest: str, pubkey: str) -> None:
        if not self.find(digest):
            raise Rejected(404, "there is no such file")
        if not self.index.remove(digest, pubkey):
            raise Rejected(403, "only who uploaded a file can delete it")
        if not self.index.copies(digest):
            self.path(digest).unlink(missing_ok=True)

    @contextmanager
    def _room_for(self, pubkey: str, size: int) -> Iterator[Path]:
        draft = self._folder / "arriving" / os.urandom(8).hex()
        draft.parent.mkdir(parents=True, exist_ok=True)
        self._arriving += Counter({pubkey: size})
        try:
            yield draft
        finally:
            self._arriving -= Counter({pubkey: size})
            draft.unlink(missing_ok=True)


def _mb(size: int) -> str:
    return f"{size / 2**20:.4g} MB"
