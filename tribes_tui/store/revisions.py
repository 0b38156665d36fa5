"""The user's replaceable events, which other machines and clients write too.

What we publish is always the newest version by someone else, with our edits on top. We carry an
edit until another writer has provably seen it: until their version replaces, on some relay, one of
ours that held it. So a version written without knowledge of ours cannot undo it, and a deliberate
change can.

While one of our relays has never been read, our version is *tentative*: dated just after its base,
so that it loses to any newer one that lies there. Its replacement then proves nothing.
"""

from collections.abc import Iterable

import msgspec

from tribes_tui.nostr.event import Event, decode_event, now
from tribes_tui.nostr.lists import ListEdit
from tribes_tui.store import topics
from tribes_tui.store.database import ANY_OF, Database, as_json
from tribes_tui.store.events import Events


class Revisions:
    def __init__(self, db: Database, events: Events) -> None:
        self._db = db
        self._events = events

    def base(self, address: str) -> Event | None:
        """The newest version that was not written here."""
        row = self._db.rows("SELECT base FROM revised WHERE address = ?", address)
        if not row:
            return self._events.at(address)
        return decode_event(row[0][0]) if row[0][0] else None

    def carried(self, address: str) -> list[ListEdit]:
        sql = "SELECT edit FROM carried_edits WHERE address = ? ORDER BY rowid"
        return [msgspec.json.decode(edit, type=ListEdit) for edit in self._db.column(sql, address)]

    def stale(self) -> list[str]:
        """The addresses whose base has changed since we last wrote on it."""
        return self._db.column("SELECT address FROM revised WHERE stale")

    def record(self, event: Event, edits: Iterable[ListEdit], tentative_until: int = 0) -> None:
        """Call it before a version of ours is stored, with the edits that are new in it."""
        address, current = event.address or "", self._events.at(event.address or "")
        with self._db.transaction():
            self._db.run(
                "INSERT INTO revised VALUES (?1, ?2, 0, ?3)"
                " ON CONFLICT (address) DO UPDATE SET tentative_until = ?3",
                *(address, current and current.json(), tentative_until),
            )
            self._db.run("INSERT OR IGNORE INTO own_versions VALUES (?)", event.id)
            rows = [
                (address, e.subject, msgspec.json.encode(e).decode(), event.created_at)
                for e in edits
            ]
            self._db.run_many("REPLACE INTO carried_edits VALUES (?, ?, ?, ?)", rows)

    def mark_firm(self) -> None:
        """Every relay has now been read, and has shown nothing newer."""
        if self._db.value("SELECT 1 FROM revised WHERE tentative_until AND NOT stale"):
            self._db.run("UPDATE revised SET tentative_until = 0 WHERE NOT stale")

    def mark_current(self, address: str) -> None:
        with self._db.transaction(topics.OUTBOX):
            self._db.run("UPDATE revised SET stale = 0 WHERE address = ?", address)

    def take_back(self, event: Event) -> None:
        """A version that no relay has was discarded, and its edits go with it."""
        sql = "DELETE FROM carried_edits WHERE address = ? AND since = ?"
        self._db.run(sql, event.address, event.created_at)

    def sighted(self, relay: str, events: Iterable[Event]) -> None:
        """The relay has served these, or accepted them from us."""
        found = [event for event in events if event.address]
        sql = f"SELECT address FROM revised WHERE address IN {ANY_OF}"
        ours = set(self._db.column(sql, as_json(e.address or "" for e in found))) if found else ()
        for event in sorted((e for e in found if e.address in ours), key=_rank):
            self._sight(relay, event.address or "", event)

    def _sight(self, relay: str, address: str, event: Event) -> None:
        db, where = self._db, (address, relay)
        held_ours = db.value("SELECT ours_at FROM copies WHERE address = ? AND relay = ?", *where)
        if db.value("SELECT 1 FROM own_versions WHERE id = ?", event.id):
            db.run(
                "REPLACE INTO copies VALUES (?, ?, ?)",
                *where,
                max(held_ours or 0, event.created_at),
            )
            return
        base = self.base(address)
        is_news = base is None or _rank(event) > _rank(base)
        if is_news:
            db.run("UPDATE revised SET base = ? WHERE address = ?", event.json(), address)
        if held_ours is not None and event.created_at > held_ours:
            db.run("DELETE FROM copies WHERE address = ? AND relay = ?", *where)
            is_news |= (
                db.run(
                    "DELETE FROM carried_edits WHERE address = ?1 AND since <= ?2"
                    " AND (SELECT tentative_until FROM revised WHERE address = ?1) < ?3",
                    *(address, held_ours, now()),
                )
                > 0
            )
        if is_news:
            db.run("UPDATE revised SET stale = 1 WHERE address = ?", address)
            db.touch(topics.LISTS)


def _rank(event: Event) -> tuple[int, int]:
    """Of two versions of one second, the lower id wins (NIP-01)."""
    return event.created_at, -int(event.id, 16)
