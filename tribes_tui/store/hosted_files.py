"""Who has put which file on the embedded relay."""

from typing import NamedTuple

from tribes_tui.store.database import Database


class HostedFile(NamedTuple):
    sha256: str
    pubkey: str
    size: int
    mime: str
    uploaded: int


class HostedFiles:
    def __init__(self, db: Database) -> None:
        self._db = db

    def add(self, file: HostedFile) -> None:
        with self._db.transaction(durable=True):
            self._db.run("INSERT OR IGNORE INTO hosted_files VALUES (?, ?, ?, ?, ?)", *file)

    def remove(self, digest: str, pubkey: str) -> bool:
        sql = "DELETE FROM hosted_files WHERE sha256 = ? AND pubkey = ?"
        return bool(self._db.run(sql, digest, pubkey))

    def copies(self, digest: str) -> list[HostedFile]:
        """One for each key that has uploaded it, the first first."""
        sql = "SELECT * FROM hosted_files WHERE sha256 = ? ORDER BY rowid"
        return [HostedFile(*row) for row in self._db.rows(sql, digest)]

    def of(self, pubkey: str) -> list[HostedFile]:
        sql = "SELECT * FROM hosted_files WHERE pubkey = ? ORDER BY rowid DESC"
        return [HostedFile(*row) for row in self._db.rows(sql, pubkey)]

    def space_used(self, block: int, pubkey: str | None = None) -> int:
        """No file counts for less than a block, or tiny ones could use up the disk's entries."""
        sql = "SELECT total(max(size, ?)) FROM hosted_files WHERE pubkey = coalesce(?, pubkey)"
        return int(self._db.value(sql, block, pubkey))
