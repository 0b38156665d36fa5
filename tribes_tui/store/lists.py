"""The user's own lists: the published version, its private part, and the edits that wait."""

from collections.abc import Iterable

import msgspec

from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, Tag
from tribes_tui.nostr.lists import ListEdit
from tribes_tui.store import exit_gate, notes, topics
from tribes_tui.store.database import ANY_OF, Database, as_json
from tribes_tui.store.exit_gate import ExitGate
from tribes_tui.store.list_edits import edited, list_address
from tribes_tui.store.revisions import Revisions


class OwnLists:
    def __init__(
        self, db: Database, revisions: Revisions, stored_notes: notes.Notes, gate: ExitGate
    ) -> None:
        self._gate = gate
        self._db = db
        self._revisions = revisions
        self._notes = stored_notes

    def queue(self, *edits: ListEdit, author: str = "") -> None:
        for edit in edits:
            exit_gate.check_text(edit.entry or (), author)
            self._gate.check_words("", (edit.profile or {}).values(), author)
        with self._db.transaction(topics.LISTS, durable=True):
            rows = [(edit.kind, msgspec.json.encode(edit).decode()) for edit in edits]
            self._db.run_many("INSERT INTO list_edits VALUES (NULL, ?, ?)", rows)

    def waiting(self, kind: int) -> dict[int, ListEdit]:
        rows = self._db.rows("SELECT id, edit FROM list_edits WHERE kind = ? ORDER BY id", kind)
        return {number: msgspec.json.decode(edit, type=ListEdit) for number, edit in rows}

    def take(self, numbers: Iterable[int]) -> int:
        """Remove edits, and tell how many were still there."""
        with self._db.transaction(topics.LISTS):
            return self._db.run(f"DELETE FROM list_edits WHERE id IN {ANY_OF}", as_json(numbers))

    def drop_waiting(self, kind: int, subject: str) -> None:
        self.take(n for n, edit in self.waiting(kind).items() if edit.subject == subject)

    def private_tags(self, event: Event) -> list[Tag] | None:
        """None while the content has not been decrypted."""
        if not event.content:
            return []
        event_id, tags = self._revisions.last_private_tags(event.kind)
        return tags if event_id == event.id else None

    def set_private_tags(self, event: Event, tags: list[Tag]) -> None:
        value = f"{event.id} {as_json(tags)}"
        self._notes.set(notes.PRIVATE_TAGS, str(event.kind), value, topics.LISTS)

    def is_readable(self, kind: int, me: str) -> bool:
        """False while its private part has not been decrypted."""
        base = self._revisions.base(list_address(kind, me)) if kind in kinds.SEALED_LISTS else None
        return base is None or self.private_tags(base) is not None

    def entries(self, kind: int, me: str | None) -> tuple[list[Tag], list[Tag]]:
        """Public and private entries, as they will be once all our edits are in."""
        address = list_address(kind, me or "")
        base = self._revisions.base(address)
        public, private = (base.tags, self.private_tags(base)) if base else ([], [])
        if private is None:  # Until it is decrypted, the last that we could read holds.
            private = self._revisions.last_private_tags(kind)[1]
        edits = (*self._revisions.carried(address), *self.waiting(kind).values())
        return edited(public, private, edits)
