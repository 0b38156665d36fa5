"""The user's replaceable events, which other machines and clients write too.

What we publish is always the newest version by someone else, the *base*, with our edits on top. We
carry an edit until another writer has provably seen it: until their version replaces, on some
relay, one of ours that held it. So a version written without knowledge of ours cannot undo it, and
a deliberate change can.

Versions do not name their parents. Where that proof may mislead, because our version could not go
where the other writer would look for it, an edit has one *spare* life.
"""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import msgspec

from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, Tag, decode_event
from tribes_tui.nostr.filters import Filter
from tribes_tui.nostr.lists import ListEdit
from tribes_tui.store import notes, topics
from tribes_tui.store.database import ANY_OF, Database, as_json
from tribes_tui.store.events import Events
from tribes_tui.store.list_edits import list_address, missing_from

_NOT_OUT = 2**62  # In place of a date, for an edit that no version of ours carries yet.


class Copy(NamedTuple):
    """What a relay was last seen to hold."""

    id: str
    created_at: int
    is_ours: bool
    was_taken_in: bool  # It is ours, or has been the base.


class Revisions:
    def __init__(self, db: Database, events: Events, stored_notes: notes.Notes) -> None:
        self._db = db
        self._events = events
        self._notes = stored_notes

    def track(self, address: str) -> None:
        if not self._db.value("SELECT 1 FROM revised WHERE address = ?", address):
            current = self._events.at(address)
            sql = "INSERT OR IGNORE INTO revised VALUES (?, ?, 0)"
            self._db.run(sql, address, current and current.json())

    def base(self, address: str) -> Event | None:
        row = self._db.rows("SELECT base FROM revised WHERE address = ?", address)
        if not row:
            return self._events.at(address)
        return decode_event(row[0][0]) if row[0][0] else None

    def carried(self, address: str) -> list[ListEdit]:
        sql = "SELECT edit FROM carried_edits WHERE address = ? ORDER BY rowid"
        return [msgspec.json.decode(edit, type=ListEdit) for edit in self._db.column(sql, address)]

    def copies(self, address: str) -> dict[str, Copy]:
        sql = "SELECT relay, id, created_at, is_ours, was_taken_in FROM copies WHERE address = ?"
        return {relay: Copy(*facts) for relay, *facts in self._db.rows(sql, address)}

    def is_ours(self, version: Event) -> bool:
        return bool(self._db.value("SELECT 1 FROM own_versions WHERE id = ?", version.id))

    def stale(self) -> list[str]:
        """The addresses whose base has changed since we last wrote on it."""
        return self._db.column("SELECT address FROM revised WHERE stale")

    def record(self, event: Event, edits: Iterable[ListEdit], *, spare: bool = False) -> None:
        """Call it before a version of ours is stored, with the edits that are new in it."""
        address, date = event.address or "", event.created_at
        with self._db.transaction():
            self.track(address)
            self._db.run("INSERT OR IGNORE INTO own_versions VALUES (?)", event.id)
            self._db.run_many(
                "REPLACE INTO carried_edits VALUES (?, ?, ?, ?, ?, 0)",
                [(address, edit.subject, _stored(edit), date, spare) for edit in edits],
            )
            sql = "UPDATE carried_edits SET since = ? WHERE address = ? AND since = ?"
            self._db.run(sql, date, address, _NOT_OUT)

    def mark_current(self, address: str) -> None:
        """The newest version has all our edits."""
        with self._db.transaction(topics.OUTBOX):
            self._db.run("UPDATE revised SET stale = 0 WHERE address = ?", address)
            sql = "DELETE FROM carried_edits WHERE address = ? AND since = ?"
            self._db.run(sql, address, _NOT_OUT)

    def drop_spares(self, address: str) -> None:
        """Every relay has the newest version."""
        condition = "carried_edits WHERE address = ? AND spare"
        if self._db.value(f"SELECT 1 FROM {condition}", address):
            self._db.run("UPDATE carried_edits SET spare = 0 WHERE address = ?", address)

    def take_back(self, event: Event) -> None:
        """A version that no relay has was discarded, and its edits go with it."""
        sql = "DELETE FROM carried_edits WHERE address = ? AND since = ?"
        self._db.run(sql, event.address, event.created_at)

    def last_private_tags(self, kind: int) -> tuple[str, list[Tag]]:
        """Of the last version of a list that was decrypted: its id, and its private part."""
        event_id, _, tags = self._notes.get(notes.PRIVATE_TAGS, str(kind)).partition(" ")
        return event_id, msgspec.json.decode(tags or "[]", type=list[Tag])

    def sighted(self, relay: str, events: Iterable[Event]) -> None:
        """The relay has served these, or accepted them from us."""
        found = [event for event in events if event.address]
        tracked = self._tracked(event.address or "" for event in found) if found else ()
        for event in sorted((e for e in found if e.address in tracked), key=_rank):
            self._sight(relay, event.address or "", event)

    def answered(self, relay: str, wanted: Filter, served: Collection[Event]) -> None:
        """A relay's whole answer for one person's lists. It may have lost what it once had."""
        author = min(wanted.authors or [""])
        asked = (list_address(kind, author) for kind in wanted.kinds or ())
        if wanted.tags or wanted.since or wanted.until:
            return
        for address in self._tracked(asked):
            held = self.copies(address).get(relay)
            newest = max((e for e in served if e.address == address), key=_rank, default=None)
            if held and (newest is None or newest.created_at < held.created_at):
                with self._db.transaction(topics.LISTS):
                    self._db.run(
                        "DELETE FROM copies WHERE address = ? AND relay = ?", address, relay
                    )

    def _tracked(self, addresses: Iterable[str]) -> list[str]:
        sql = f"SELECT address FROM revised WHERE address IN {ANY_OF}"
        return self._db.column(sql, as_json(addresses))

    def _sight(self, relay: str, address: str, event: Event) -> None:
        held, base = self.copies(address).get(relay), self.base(address)
        is_ours = self.is_ours(event)
        is_new_base = not is_ours and (base is None or _rank(event) > _rank(base))
        if held is None or _rank(event) > (held.created_at, -int(held.id, 16)):
            self._db.run(
                "REPLACE INTO copies VALUES (?, ?, ?, ?, ?, ?)",
                *(address, relay, event.id, event.created_at),
                *(is_ours, is_ours or is_new_base or event == base),
            )
        is_stale = is_new_base
        if is_new_base:
            self._db.run("UPDATE revised SET base = ? WHERE address = ?", event.json(), address)
            if base and held is None and self._notes.get(notes.ADDED_RELAY, relay):
                self._salvage(address, base, event)
        if held and not is_ours and event.created_at > held.created_at:
            is_stale |= self._settle(address, held)
        if is_stale:
            self._db.run("UPDATE revised SET stale = 1 WHERE address = ?", address)
            self._db.touch(topics.LISTS)

    def _salvage(self, address: str, old: Event, new: Event) -> None:
        """Whoever wrote to a relay that we have only just added may have seen none of the rest."""
        if kinds.is_replaceable(new.kind):
            decrypted, private = self.last_private_tags(old.kind)
            edits = missing_from(new, old, private if decrypted == old.id else [])
            self._db.run_many(
                "INSERT OR IGNORE INTO carried_edits VALUES (?, ?, ?, ?, 0, 1)",
                [(address, edit.subject, _stored(edit), _NOT_OUT) for edit in edits],
            )

    def _settle(self, address: str, replaced: Copy) -> bool:
        """Its writer has seen the version that it replaced. True if that changes anything."""
        sql = "DELETE FROM carried_edits WHERE address = ? AND salvaged AND since = ?"
        changed = self._db.run(sql, address, _NOT_OUT) if replaced.was_taken_in else 0
        if replaced.is_ours:
            seen = "WHERE address = ? AND since <= ?"
            arguments = address, replaced.created_at
            changed += self._db.run(f"DELETE FROM carried_edits {seen} AND NOT spare", *arguments)
            sql = f"UPDATE carried_edits SET spare = 0, since = {_NOT_OUT} {seen}"
            changed += self._db.run(sql, *arguments)
        return changed > 0


def _stored(edit: ListEdit) -> str:
    return msgspec.json.encode(edit).decode()


def _rank(event: Event) -> tuple[int, int]:
    """Of two versions of one second, the lower id wins (NIP-01)."""
    return event.created_at, -int(event.id, 16)
