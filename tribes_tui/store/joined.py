"""The places that the user has joined."""

from functools import lru_cache

import msgspec

from tribes_tui import places
from tribes_tui.nostr.event import now
from tribes_tui.places import Link, Ref
from tribes_tui.store import topics
from tribes_tui.store.database import Database, as_json, number


class Joined(msgspec.Struct, frozen=True):
    ref: Ref
    relays: tuple[str, ...]  # From the link that the user followed.
    joined_at: int  # Older posts are history, never unread.
    listed: bool = False


class JoinedPlaces:
    def __init__(self, db: Database) -> None:
        self._db = db

    def all(self) -> list[Joined]:
        return self._select("ORDER BY rowid")

    def get(self, ref: Ref) -> Joined | None:
        return next(iter(self._select("WHERE key = ?", ref.key)), None)

    def add(self, link: Link, joined_at: int | None = None) -> None:
        with self._db.transaction(topics.PLACES):
            known = self.get(link.ref)
            relays = dict.fromkeys((*link.relays, *(known.relays if known else ())))
            self._db.run(
                "INSERT INTO joined (key, relays, joined_at) VALUES (?, ?, ?)"
                " ON CONFLICT (key) DO UPDATE SET relays = excluded.relays",
                link.ref.key,
                as_json(relays),
                now() if joined_at is None else joined_at,
            )

    def start_from(self, time: int) -> None:
        """After pruning: history before this is no longer fetched unasked."""
        self._db.run("UPDATE joined SET joined_at = max(joined_at, ?)", time)

    def mark_listed(self, ref: Ref) -> None:
        self._db.run("UPDATE joined SET listed = 1 WHERE key = ?", ref.key)

    def remove(self, ref: Ref) -> None:
        """History and drafts stay."""
        with self._db.transaction(topics.PLACES):
            self._db.run("DELETE FROM joined WHERE key = ?", ref.key)
            self._db.run("DELETE FROM unread WHERE place = ?", number(ref.key))

    def _select(self, clause: str, *arguments: object) -> list[Joined]:
        sql = f"SELECT key, relays, joined_at, listed FROM joined {clause}"
        return [_joined(*row) for row in self._db.rows(sql, *arguments)]


@lru_cache(maxsize=1024)
def _joined(key: str, relays: str, joined_at: int, listed: int) -> Joined:
    return Joined(places.from_key(key), tuple(msgspec.json.decode(relays)), joined_at, bool(listed))
