"""Connections, transactions, migrations, and word of what changed."""

import os
import sqlite3
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import cache, lru_cache
from hashlib import blake2b
from itertools import chain
from pathlib import Path
from typing import Any

import msgspec

from tribes_tui import courtesy
from tribes_tui.errors import StorageError
from tribes_tui.store import schema
from tribes_tui.waiting import waiting_for

LOCK_WAIT = 10.0
_ROWS_PER_STATEMENT = 50
OLDEST_SQLITE = (3, 34, 0)
ANY_OF = "(SELECT value FROM json_each(?))"  # Follows IN, and takes one `as_json` argument.

Arguments = Sequence[object]


@lru_cache(maxsize=2048)
def number(text: str) -> int:
    """A 64-bit stand-in for a string, which keeps the large indexes small."""
    return int.from_bytes(blake2b(text.encode(), digest_size=8).digest(), signed=True)


def as_json(values: Iterable[object]) -> str:
    return msgspec.json.encode(list(values)).decode()


@cache
def check_sqlite() -> str:
    """The version of SQLite, if it can do all that we need."""
    needed = f"SQLite {'.'.join(map(str, OLDEST_SQLITE[:2]))} or later, with FTS5 and JSON"
    problem = StorageError(
        f"tribes needs {needed}, and this Python has {sqlite3.sqlite_version} without all of "
        "that. Install a newer Python, or a newer libsqlite3."
    )
    if sqlite3.sqlite_version_info < OLDEST_SQLITE:
        raise problem
    with closing(sqlite3.connect(":memory:")) as scratch:
        try:
            scratch.execute("SELECT json('1'), fts5_source_id()")
        except sqlite3.OperationalError:
            raise problem from None
    return sqlite3.sqlite_version


class _PerThread(threading.local):
    connection: sqlite3.Connection | None = None
    touched: set[str] | None = None  # A set while this thread is in a transaction.


class Database:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.listeners: list[Callable[[], None]] = []  # Called after a commit, on its thread.
        self.events_per_transaction = 900  # More are faster, but other writers wait longer.
        self._thread = _PerThread()
        self._connections: list[sqlite3.Connection] = []
        # Our own threads queue here; SQLite's own waiting sleeps for too long.
        self._writing = threading.Lock()
        self._settling: threading.Thread | None = None
        check_sqlite()
        try:
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            if not path.exists():
                os.close(os.open(path, os.O_CREAT, 0o600))
        except OSError as error:
            raise StorageError(
                f"Cannot create {path}: {error.strerror}. Fix that, or pick a folder with --home."
            ) from None
        self._migrate()

    def rows(self, sql: str, *arguments: object) -> list[Any]:
        try:
            return self._connection().execute(sql, arguments).fetchall()
        except sqlite3.DatabaseError as error:
            raise self._explained(error) from None

    def column(self, sql: str, *arguments: object) -> list[Any]:
        return [row[0] for row in self.rows(sql, *arguments)]

    def value(self, sql: str, *arguments: object) -> Any:
        rows = self.rows(sql, *arguments)
        return rows[0][0] if rows else None

    def stream(self, sql: str, *arguments: object) -> Iterator[Any]:
        try:
            yield from self._connection().execute(sql, arguments)
        except sqlite3.DatabaseError as error:
            raise self._explained(error) from None

    def run(self, sql: str, *arguments: object) -> int:
        """Write, and tell how many rows changed."""
        return self.run_many(sql, [arguments])

    def run_many(self, sql: str, rows: Sequence[Arguments]) -> int:
        if not rows:
            return 0
        with self.transaction():
            return self._connection().executemany(sql, courtesy.paced(rows)).rowcount

    def insert(self, into: str, rows: Sequence[Arguments]) -> int:
        """`into` is a statement up to its VALUES. Many rows to a statement save a third."""
        marks = f"({','.join('?' * len(rows[0]))})" if rows else ""
        if len(rows) < _ROWS_PER_STATEMENT:
            return self.run_many(f"{into} VALUES {marks}", rows)
        whole = len(rows) - len(rows) % _ROWS_PER_STATEMENT
        statement, changed = f"{into} VALUES {','.join([marks] * _ROWS_PER_STATEMENT)}", 0
        with self.transaction():
            for at in range(0, whole, _ROWS_PER_STATEMENT):
                courtesy.give_way()
                values = [*chain.from_iterable(rows[at : at + _ROWS_PER_STATEMENT])]
                changed += self._connection().execute(statement, values).rowcount
            return changed + self.run_many(f"{into} VALUES {marks}", rows[whole:])

    @contextmanager
    def transaction(self, *topics: str, durable: bool = False) -> Iterator[None]:
        """All or nothing; joins a transaction that is under way. `durable` survives a power cut."""
        if self._thread.touched is not None:
            self._thread.touched.update(topics)
            yield
            return
        with self._writing:
            touched = self._thread.touched = set(topics)
            try:
                with self._connection() as connection:
                    connection.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
                    with waiting_for("another program to release the database"):
                        connection.execute("BEGIN IMMEDIATE")
                    yield
                    self._announce(touched)
            except sqlite3.DatabaseError as error:
                raise self._explained(error) from None
            finally:
                self._thread.touched = None
        for listener in tuple(self.listeners) if touched else ():
            listener()

    def touch(self, *topics: str) -> None:
        with self.transaction(*topics):
            pass

    def version(self, topic: str | None = None) -> int:
        """A number that grows whenever the topic, or anything, changes."""
        if topic is None:
            return int(self.value("SELECT max(version) FROM topics") or 0)
        return int(self.value("SELECT version FROM topics WHERE topic = ?", topic) or 0)

    def changes_since(self, version: int) -> tuple[int, set[str]]:
        """The present version, and what any process has changed since the given one."""
        rows = self.rows("SELECT version, topic FROM topics WHERE version > ?", version)
        return max((row[0] for row in rows), default=version), {row[1] for row in rows}

    def spend_memory_on_speed(self) -> None:
        """For a command that may store much: keep the indexes that it writes all over in memory."""
        self.rows("PRAGMA cache_size = -65536")
        self.rows("PRAGMA temp_store = MEMORY")
        self.rows("PRAGMA wal_autocheckpoint = 30000")
        self.events_per_transaction = 2900

    def settle_in_background(self) -> None:
        """After a large write. Else a later commit, or closing, would wait for the disk."""

        def checkpoint() -> None:
            with suppress(sqlite3.Error), closing(sqlite3.connect(self.path)) as connection:
                connection.execute("PRAGMA wal_checkpoint(PASSIVE)")

        if not (self._settling and self._settling.is_alive()):
            self._settling = threading.Thread(target=checkpoint, name="checkpoint")
            self._settling.start()

    def damage(self) -> list[str]:
        return [line for line in self.column("PRAGMA quick_check(5)") if line != "ok"]

    def close(self) -> None:
        if self._settling:
            self._settling.join()
        while self._connections:
            self._connections.pop().close()
        self._thread = _PerThread()

    def _announce(self, topics: set[str]) -> None:
        if topics:
            version = self.version() + 1
            self.run_many("REPLACE INTO topics VALUES (?, ?)", [(t, version) for t in topics])

    def _connection(self) -> sqlite3.Connection:
        if self._thread.connection is None:
            connection = sqlite3.connect(
                self.path, timeout=LOCK_WAIT, isolation_level=None, check_same_thread=False
            )
            self._connections.append(connection)
            connection.execute("PRAGMA foreign_keys = ON")
            connection.execute("PRAGMA wal_autocheckpoint = 8000")
            connection.execute("PRAGMA cache_size = -6000")
            self._thread.connection = connection
        return self._thread.connection

    def _migrate(self) -> None:
        if self._format() == len(schema.MIGRATIONS):
            return
        self._use_write_ahead_log()
        with self.transaction():
            # Asked again under the lock: another process may have just done it.
            for script in schema.MIGRATIONS[self._format() :]:
                for statement in script.split(";\n"):
                    self.rows(statement)
            self.rows(f"PRAGMA application_id = {schema.APPLICATION_ID}")
            self.rows(f"PRAGMA user_version = {len(schema.MIGRATIONS)}")

    def _use_write_ahead_log(self) -> None:
        # SQLite does not wait for the lock on this switch, so two first starts can collide.
        for tries_left in range(100, -1, -1):
            try:
                self._connection().execute("PRAGMA journal_mode = WAL")
                return
            except sqlite3.DatabaseError as error:
                if error.sqlite_errorname != "SQLITE_BUSY" or not tries_left:
                    raise self._explained(error) from None
                threading.Event().wait(0.02)

    def _format(self) -> int:
        version, owner, tables = self.rows(
            "SELECT user_version, application_id, (SELECT count(*) FROM sqlite_master)"
            " FROM pragma_user_version, pragma_application_id"
        )[0]
        if version > len(schema.MIGRATIONS):
            raise StorageError(
                f"{self.path} was written by a newer version of tribes (format {version}). "
                "Upgrade tribes to open it; nothing was changed."
            )
        if tables and owner != schema.APPLICATION_ID:
            raise StorageError(f"{self.path} is not a tribes database. Move it, or use --home.")
        return int(version)

    def _explained(self, error: sqlite3.DatabaseError) -> Exception:
        code = "_".join(getattr(error, "sqlite_errorname", "").split("_")[1:2])
        damaged = (
            "The database {path} is damaged. It was left as it is, and may hold unsent messages. "
            "Restore it from a backup, or move it aside to start with an empty cache."
        )
        unwritable = (
            "Cannot write to {path}: it or its folder is read-only. Fix that or use --home."
        )
        message = {
            "FULL": "The disk that holds {path} is full. Free some space and try again.",
            "IOERR": "The disk refused to read or write {path}. Check that it is not full.",
            "BUSY": "Another program keeps {path} locked. Close it and try again.",
            "READONLY": unwritable,
            "CANTOPEN": unwritable,
            "CORRUPT": damaged,
            "NOTADB": damaged,
        }.get(code)
        return StorageError(message.format(path=self.path)) if message else error
