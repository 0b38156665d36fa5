"""The user's own lists: the published version, its private part, and the edits that wait."""

from collections.abc import Iterable

import msgspec

from tribes_tui.groups.ref import listed_group
from tribes_tui.nostr import urls
from tribes_tui.nostr.event import Event, Tag
from tribes_tui.nostr.lists import ListEdit
from tribes_tui.store import notes, topics
from tribes_tui.store.database import ANY_OF, Database, as_json
from tribes_tui.store.events import Events


def subject_of(tag: Tag) -> str:
    """What an entry is about, the same for all its spellings."""
    if group := listed_group(tag):
        return f"group {group.key}"
    if tag[:1] == ["word"]:  # Muted whatever its case.
        return " ".join(tag[:2]).lower()
    return " ".join(["r", *urls.valid(tag[1:2])] if tag[:1] == ["r"] else tag[:2])


def edited(
    public: list[Tag], private: list[Tag], edits: Iterable[ListEdit]
) -> tuple[list[Tag], list[Tag]]:
    for edit in edits:
        sides = [public, private]
        if edit.entry in sides[edit.private] and edit.entry not in sides[not edit.private]:
            continue
        sides = [[tag for tag in side if subject_of(tag) != edit.subject] for side in sides]
        if edit.entry:
            sides[edit.private].append(edit.entry)
        public, private = sides
    return public, private


class OwnLists:
    def __init__(self, db: Database, events: Events, stored_notes: notes.Notes) -> None:
        self._db = db
        self._events = events
        self._notes = stored_notes

    def queue(self, *edits: ListEdit) -> None:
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
        event_id, _, tags = self._notes.get(notes.PRIVATE_TAGS, str(event.kind)).partition(" ")
        return msgspec.json.decode(tags, type=list[Tag]) if event_id == event.id else None

    def set_private_tags(self, event: Event, tags: list[Tag]) -> None:
        value = f"{event.id} {as_json(tags)}"
        self._notes.set(notes.PRIVATE_TAGS, str(event.kind), value, topics.LISTS)

    def entries(self, kind: int, me: str | None) -> tuple[list[Tag], list[Tag]]:
        """Public and private entries, as they will be once the waiting edits are in."""
        event = self._events.replaceable(kind, me) if me else None
        public, private = (event.tags, self.private_tags(event) or []) if event else ([], [])
        return edited(public, private, self.waiting(kind).values())
