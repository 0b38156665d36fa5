"""Opened direct messages.

Messages are unsigned events in the cache, so timelines, unread counts and search need nothing new.
Reactions and deletions are kept apart, where no public post can pick them up.
"""

from collections.abc import Iterable, Mapping

from tribes_tui.conversations.ref import ConversationRef, conversation_of, is_direct
from tribes_tui.nostr import content, kinds
from tribes_tui.nostr.event import Event, decode_event, now
from tribes_tui.places import Link
from tribes_tui.store import notes, topics
from tribes_tui.store.database import ANY_OF, Database, as_json, number
from tribes_tui.store.events import Events
from tribes_tui.store.intake import Intake
from tribes_tui.store.joined import JoinedPlaces

_CLOCKS_DIFFER_BY = 60


class DirectMessages:
    def __init__(
        self,
        db: Database,
        events: Events,
        intake: Intake,
        joined: JoinedPlaces,
        stored_notes: notes.Notes,
    ) -> None:
        self._db = db
        self._events = events
        self._intake = intake
        self._joined = joined
        self._notes = stored_notes

    def unopened(self, me: str, after: int) -> list[str]:
        """The ids of the wraps and old-style messages that arrived after `after`, newest first."""
        sql = (
            "SELECT id FROM events WHERE seq IN (SELECT seq FROM tags WHERE tag = ?1 AND seq > ?3"
            f" AND kind IN {(kinds.GIFT_WRAP, kinds.LEGACY_MESSAGE)} UNION SELECT seq FROM events"
            f" WHERE substr(pubkey, 1, 10) = substr(?2, 1, 10) AND kind = {kinds.LEGACY_MESSAGE}"
            " AND seq > ?3) AND signed AND id NOT IN opened ORDER BY kind DESC, created_at DESC"
        )
        return self._db.column(sql, number(f"p{me}"), me, after)

    def opened_up_to(self) -> int:
        """The arrival before which nothing is unopened."""
        return int(self._notes.get(notes.SELF, notes.OPENED_UP_TO) or 0)

    def mark_opened(self, arrival: int) -> None:
        self._notes.set(notes.SELF, notes.OPENED_UP_TO, str(arrival), topics.POSTS)

    def record_opening(self, results: Mapping[str, Event | None]) -> None:
        """By wrap, what was inside; None if nothing of use. No wrap is opened twice."""
        with self._db.transaction():
            self._db.run_many("INSERT OR IGNORE INTO opened VALUES (?)", [(i,) for i in results])
            self.file(filter(None, results.values()))

    def file(self, rumors: Iterable[Event]) -> None:
        rumors = list(rumors)
        with self._db.transaction():
            for message in self._intake.save(filter(is_direct, rumors)):
                self._note_message(message)
            for rumor in rumors:
                if not is_direct(rumor):
                    self._apply(rumor)

    def rumor(self, rumor_id: str) -> Event | None:
        stored = self._db.value("SELECT json FROM side_rumors WHERE id = ?", rumor_id)
        return decode_event(stored) if stored else self._events.get(rumor_id)

    def forget(self, rumor_id: str) -> None:
        """One of ours that nobody got."""
        with self._db.transaction(topics.POSTS):
            self._db.run("DELETE FROM side_rumors WHERE id = ?", rumor_id)
            self._intake.remove([rumor_id])

    def reactions_to(self, ids: Iterable[str]) -> list[Event]:
        sql = f"SELECT json FROM side_rumors WHERE target IN {ANY_OF} ORDER BY rowid"
        return [decode_event(json) for json in self._db.column(sql, as_json(ids))]

    def requests(self) -> dict[ConversationRef, set[str]]:
        """The conversations that were neither accepted nor left, with who has spoken in each."""
        left, found = self._notes.all(notes.LEFT), dict[ConversationRef, set[str]]()
        sql = "SELECT key, pubkey FROM speakers WHERE key NOT IN (SELECT key FROM joined)"
        for key, pubkey in self._db.rows(f"{sql} ORDER BY last_at DESC"):
            if key not in left and (ref := ConversationRef.from_key(key)):
                found.setdefault(ref, set()).add(pubkey)
        return found

    def accept(self, ref: ConversationRef, hints: Iterable[str] = ()) -> None:
        with self._db.transaction():
            self._joined.add(Link(ref, tuple(hints)), self.news_since())
            self._notes.set(notes.LEFT, ref.key, "")

    def subject(self, ref: ConversationRef) -> str:
        return self._notes.get(notes.SUBJECT, ref.key).partition(" ")[2]

    def news_since(self) -> int:
        """What is older than this home's first look is history, and never unread."""
        if not self._notes.get(notes.SELF, notes.MESSAGES_SINCE):
            self._notes.set(notes.SELF, notes.MESSAGES_SINCE, str(now() - _CLOCKS_DIFFER_BY))
        return int(self._notes.get(notes.SELF, notes.MESSAGES_SINCE))

    def _note_message(self, message: Event) -> None:
        key = conversation_of(message).key
        self._db.run(
            "INSERT INTO speakers VALUES (?1, ?2, ?3)"
            " ON CONFLICT (key, pubkey) DO UPDATE SET last_at = max(last_at, ?3)",
            *(key, message.pubkey, min(message.created_at, now())),
        )
        self._notes.set(notes.LEFT, key, "")
        for pointer in content.pointers(message.content):
            if pointer.is_person:
                self._notes.set(notes.NAMED_IN_PRIVATE, pointer.pubkey, "yes")
        if message.created_at >= self.news_since():
            sql = "INSERT OR IGNORE INTO unread SELECT ?, seq FROM events WHERE id = ?"
            self._db.run(sql, number(key), message.id)
        named_at = int(self._notes.get(notes.SUBJECT, key).partition(" ")[0] or 0)
        if message.value("subject") and message.created_at >= named_at:
            subject = f"{min(message.created_at, now())} {message.value('subject')[:200]}"
            self._notes.set(notes.SUBJECT, key, subject)

    def _apply(self, rumor: Event) -> None:
        """A reaction or a deletion. Either may come before its target."""
        targets, author = rumor.references("e"), rumor.pubkey
        if self._events.was_deleted_by(rumor.id, [author]):
            return
        target = targets[-1] if rumor.kind == kinds.REACTION else None
        sql = "INSERT OR IGNORE INTO side_rumors VALUES (?, ?, ?, ?)"
        self._db.run(sql, rumor.id, author, target, rumor.json())
        self._db.touch(topics.POSTS)
        if rumor.kind == kinds.DELETION:
            held = self._events.by_ids(targets)
            private = [i for i in targets if i not in held or is_direct(held[i])]
            self._intake.bury(private, author)
            self._intake.remove(i for i in private if i in held and held[i].pubkey == author)
            sql = f"DELETE FROM side_rumors WHERE id IN {ANY_OF} AND pubkey = ? AND target NOT NULL"
            self._db.run(sql, as_json(private), author)
