"""Which message is an edit of which, in whatever order they arrive. See nostr/edits.py."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from tribes_tui.groups.ref import group_id_of
from tribes_tui.nostr import edits, kinds, polls
from tribes_tui.nostr.event import Event, decode_event, now
from tribes_tui.store import lanes, notes
from tribes_tui.store.database import ANY_OF, Database, as_json, number

Numbered = Sequence[tuple[int, Event]]

# A condition on `events e`. While an edit of ours waits, it stands in for the old version.
NOT_BEING_REPLACED = (
    "NOT EXISTS (SELECT 1 FROM successions s CROSS JOIN outbox ON event_id = s.new"
    " CROSS JOIN outbox_targets USING (item)"
    " WHERE s.old = e.id AND s.pubkey = e.pubkey AND state = 'waiting')"
)
NEVER_HELD = 2**62  # In place of the `seq` of a message whose deletion came first.
_REMEMBERED_FOR = 86400  # How long a deleted message's replacement is awaited.


class Gap(NamedTuple):
    """Where a deleted message was, and where its replacement would be."""

    pubkey: str
    created_at: int


class Versions:
    def __init__(self, db: Database) -> None:
        self._db = db

    def overlays(self, ids: Iterable[str]) -> dict[str, Event]:
        """By message, the overlay that holds its text now."""
        rows = self._db.rows(
            "SELECT target, json FROM overlays CROSS JOIN events USING (seq)"
            f" WHERE target IN {ANY_OF} AND applied_to IS NOT NULL",
            as_json(ids),
        )
        return {target: decode_event(json) for target, json in rows}

    def earlier(self, ids: Iterable[str]) -> dict[str, list[str]]:
        """By message, the ids that it has taken the place of, oldest first."""
        rows = self._db.rows(
            f"SELECT new, old FROM successions s WHERE new IN {ANY_OF}"
            " AND NOT EXISTS (SELECT 1 FROM events WHERE id = s.old AND pubkey != s.pubkey)"
            " AND pubkey = (SELECT pubkey FROM events WHERE id = s.new) ORDER BY rowid",
            as_json(ids),
        )
        found: dict[str, list[str]] = {}
        for new, old in rows:
            found.setdefault(new, []).append(old)
        return found

    def successors(self, ids: Iterable[str]) -> dict[str, list[Event]]:
        """By id, the messages that claim its place, latest first. Anyone may make the claim."""
        rows = self._db.rows(
            "SELECT old, json FROM successions s CROSS JOIN events e ON e.id = s.new"
            f" WHERE old IN {ANY_OF} AND e.pubkey = s.pubkey ORDER BY s.rowid DESC",
            as_json(ids),
        )
        found: dict[str, list[Event]] = {}
        for old, json in rows:
            found.setdefault(old, []).append(decode_event(json))
        return found

    def author_of(self, event_id: str) -> str:
        """Of a message that we have or had; empty if we never saw it."""
        sql = "SELECT pubkey FROM events WHERE id = ?1"
        sql += " UNION ALL SELECT pubkey FROM successions WHERE old = ?1 AND was_seen"
        return str(self._db.value(sql, event_id) or "")

    def gaps(self, group_id: str, older_than: int, limit: int) -> list[Gap]:
        """Those that nothing has filled. Each author's latest comes before anyone's second."""
        rows = self._db.rows(
            "SELECT pubkey, created_at FROM (SELECT *, row_number() OVER (PARTITION BY pubkey"
            " ORDER BY noticed_at DESC) AS turn FROM withdrawn"
            " WHERE group_id = ? AND noticed_at - created_at > ? AND noticed_at > ?)"
            " ORDER BY turn, noticed_at DESC, id LIMIT ?",
            *(group_id, older_than, now() - _REMEMBERED_FOR, limit),
        )
        return [*map(Gap._make, rows)]

    def take_in(self, fresh: Numbered, held: Numbered) -> list[tuple[Event, list[str]]]:
        """Within the intake's transaction. Gives the replacements, with the ids that they name."""
        replacements = []
        for seq, event in (*held, *fresh):
            if event.kind == kinds.EDIT and (target := edits.overlaid_by(event)):
                self._db.run("INSERT OR IGNORE INTO overlays VALUES (?, ?, NULL)", seq, target)
            elif old := edits.replaced_by(event):
                self._succeed(old, seq, event)
                replacements.append((event, old))
            elif poll := polls.announced_by(event):  # What is said of it is said of the poll.
                self._link([event.id], poll, event.pubkey, [event.id])
        self._fill_gaps(fresh)
        if self._db.value("SELECT 1 FROM overlays LIMIT 1"):
            ids = (edits.overlaid_by(event) or event.id for _, event in (*held, *fresh))
            sql = f"SELECT DISTINCT target FROM overlays WHERE target IN {ANY_OF}"
            apply_overlays(self._db, self._db.column(sql, as_json(ids)))
        return replacements

    def withdraw(self, deleted: Numbered, first_fresh: int) -> None:
        """Take note of messages that their authors delete, since that may be half of an edit."""
        ids = {event.id for _, event in deleted}
        sql = "SELECT 1 FROM successions WHERE old = ? AND pubkey = ?"
        for seq, old in deleted:
            if old.kind not in kinds.CHATS or self._db.value(sql, old.id, old.pubkey):
                continue
            twins = self._twins(old, ids)
            later = [twin for twin in twins if self._came_later(seq, *twin, first_fresh)]
            if len(later) == 1 or (len(twins) == 1 and edits.resembles(old, twins[0][1])):
                self._succeed([old.id], *(later or twins)[0])
            else:
                self._db.run("DELETE FROM withdrawn WHERE noticed_at < ?", now() - _REMEMBERED_FOR)
                self._db.run(
                    "INSERT OR IGNORE INTO withdrawn VALUES (?1, ?2, ?3, ?4, ?5,"
                    f" ?6 = {NEVER_HELD} OR EXISTS (SELECT 1 FROM unread"
                    " WHERE seq = ?6 AND place IN (SELECT value FROM json_each(?7))))",
                    *(old.id, group_id_of(old), old.pubkey, old.created_at, now(), seq),
                    as_json(self._places(seq, old)),
                )

    def prune(self) -> None:
        kept = (
            "SELECT id FROM events WHERE id = new UNION ALL SELECT id FROM withdrawn WHERE id = new"
        )
        self._db.run(f"DELETE FROM successions WHERE NOT EXISTS ({kept})")

    def _came_later(self, seq: int, twin_seq: int, twin: Event, first_fresh: int) -> bool:
        """Whether it came with the deletion or after newer events, and so not in one burst."""
        sql = "SELECT 1 FROM events WHERE seq > ? AND seq < ? AND +created_at > ? LIMIT 1"
        return seq < first_fresh <= twin_seq or bool(
            self._db.value(sql, seq, twin_seq, twin.created_at)
        )

    def _twins(self, old: Event, deleted: Collection[str]) -> Numbered:
        """Its author's other messages of the same second, in the same group."""
        rows = self._db.rows(
            "SELECT seq, json FROM events INDEXED BY events_by_author"
            " WHERE substr(pubkey, 1, 10) = ? AND kind = ? AND created_at = ? AND pubkey = ?"
            " ORDER BY seq DESC LIMIT 10",
            *(old.pubkey[:10], old.kind, old.created_at, old.pubkey),
        )
        found = ((seq, decode_event(json)) for seq, json in rows)
        return [
            (seq, event)
            for seq, event in found
            if event.id not in deleted
            and group_id_of(event) == group_id_of(old)
            and not edits.replaced_by(event)
        ]

    def _fill_gaps(self, fresh: Numbered) -> None:
        if not self._db.value("SELECT 1 FROM withdrawn LIMIT 1"):
            return
        chats = {
            (group_id_of(e), e.pubkey, e.created_at): (seq, e)
            for seq, e in fresh
            if e.kind in kinds.CHATS and not edits.replaced_by(e)
        }
        sql = f"SELECT id, group_id, pubkey, created_at FROM withdrawn WHERE created_at IN {ANY_OF}"
        for old, group_id, pubkey, date in self._db.rows(sql, as_json(key[2] for key in chats)):
            if found := chats.pop((group_id, pubkey, date), None):
                self._succeed([old], *found)

    def _succeed(self, named: Sequence[str], seq: int, new: Event) -> None:
        """An edit is no news: what was read or dismissed stays so."""
        db, ids, places = self._db, as_json(named), self._places(seq, new)
        sql = f"SELECT old FROM successions WHERE new IN {ANY_OF} AND pubkey = ? ORDER BY rowid"
        inherited = db.column(sql, ids, new.pubkey)
        seen = dict(
            db.rows(
                "SELECT id, EXISTS (SELECT 1 FROM unread WHERE seq = e.seq AND place IN"
                f" {ANY_OF}) FROM events e WHERE id IN {ANY_OF} AND +pubkey = ?"
                f" UNION ALL SELECT id, was_unread FROM withdrawn WHERE id IN {ANY_OF}"
                " AND pubkey = ?",
                *(as_json(places), ids, new.pubkey, ids, new.pubkey),
            )
        )
        if not self._link([*inherited, *named], new.id, new.pubkey, seen):
            return
        db.run(f"DELETE FROM withdrawn WHERE id IN {ANY_OF} AND pubkey = ?", ids, new.pubkey)
        if seen and not any(seen.values()):
            db.run(f"DELETE FROM unread WHERE place IN {ANY_OF} AND seq = ?", as_json(places), seq)
        db.run(
            "INSERT OR IGNORE INTO notes SELECT subject, ?, value FROM notes"
            f" WHERE subject = ? AND name IN {ANY_OF}",
            *(new.id, notes.DISMISSED, as_json(seen)),
        )

    def _link(self, old: Sequence[str], new: str, pubkey: str, seen: Collection[str]) -> int:
        rows = [(one, new, pubkey, one in seen) for one in old if one != new]
        return self._db.run_many("INSERT OR IGNORE INTO successions VALUES (?, ?, ?, ?)", rows)

    def _places(self, seq: int, event: Event) -> list[int]:
        sql = "SELECT url FROM sources JOIN relays ON id = relay WHERE seq = ?"
        return [number(key) for key, _ in lanes.lanes_of(event, self._db.column(sql, seq))]


def forget(db: Database, removed: Numbered) -> None:
    """When an overlay goes, the one before it holds again."""
    if overlays := [(seq, event) for seq, event in removed if event.kind == kinds.EDIT]:
        db.run_many("DELETE FROM overlays WHERE seq = ?", [(seq,) for seq, _ in overlays])
        apply_overlays(db, {edits.overlaid_by(event) for _, event in overlays})


def apply_overlays(db: Database, targets: Iterable[str]) -> None:
    """Find each message's newest overlay by its own author, in its own group."""
    for target in targets:
        db.run("UPDATE overlays SET applied_to = NULL WHERE target = ?", target)
        # Without a signature we have only a relay's word, which is no good for another's group.
        candidates = db.stream(
            "SELECT e.seq, m.seq, e.json, m.json FROM events m CROSS JOIN overlays o"
            " CROSS JOIN events e ON e.seq = o.seq WHERE m.id = ?1 AND o.target = ?1"
            " AND e.pubkey = m.pubkey AND (e.signed OR NOT EXISTS (SELECT relay FROM sources"
            " WHERE seq = m.seq EXCEPT SELECT relay FROM sources WHERE seq = e.seq))"
            " ORDER BY e.created_at DESC, e.id",
            target,
        )
        for seq, message_seq, edit_json, message_json in [*candidates]:
            edit, message = decode_event(edit_json), decode_event(message_json)
            if message.kind in kinds.PROSE and edit.value("h") == message.value("h"):
                db.run("UPDATE overlays SET applied_to = ? WHERE seq = ?", message_seq, seq)
                break
