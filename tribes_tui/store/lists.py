"""The user's own lists: the published version, its private part, and the edits that wait."""

from collections.abc import Iterable

import msgspec

from tribes_tui.groups.ref import listed_group
from tribes_tui.nostr import kinds, urls
from tribes_tui.nostr.event import Event, Tag
from tribes_tui.nostr.lists import ListEdit
from tribes_tui.store import exit_gate, notes, topics
from tribes_tui.store.database import ANY_OF, Database, as_json
from tribes_tui.store.revisions import Revisions

_ONCE_IN_A_DEFINITION = ("d", "name", "description", "rules", "image")


def subject_of(tag: Tag) -> str:
    """What an entry is about, the same for all its spellings."""
    if group := listed_group(tag):
        return f"group {group.key}"
    if tag[:1] == ["word"]:  # Muted whatever its case.
        return " ".join(tag[:2]).lower()
    is_relay = tag[:1] in (["r"], ["relay"])
    return " ".join([tag[0], *urls.valid(tag[1:2])] if is_relay else tag[:2])


def list_address(kind: int, me: str) -> str:
    return f"{kind}:{me}:"


def per_field(edit: ListEdit) -> list[ListEdit]:
    """A profile's fields are merged one by one."""
    fields = (edit.profile or {}).items()
    return [ListEdit(edit.kind, name, profile={name: text}) for name, text in fields] or [edit]


def edits_between(old: Event | None, new: Event) -> list[ListEdit]:
    """What a new version of a definition changes."""
    before, after = ({_part_of_definition(t): t for t in (e.tags if e else [])} for e in (old, new))
    changed = (part for part in before | after if before.get(part) != after.get(part))
    return [ListEdit(new.kind, part, after.get(part)) for part in changed]


def _part_of_definition(tag: Tag) -> str:
    return tag[0] if tag and tag[0] in _ONCE_IN_A_DEFINITION else as_json(tag)


def edited(
    public: list[Tag], private: list[Tag], edits: Iterable[ListEdit]
) -> tuple[list[Tag], list[Tag]]:
    last: dict[str, ListEdit] = {}
    for edit in edits:
        last.pop(edit.subject, None)
        last[edit.subject] = edit
    if not last:
        return public, private
    is_definition = next(iter(last.values())).kind in (kinds.TRIBE, kinds.COMMUNITY)
    about = _part_of_definition if is_definition else subject_of
    shown, sealed = (set(map(tuple, side)) for side in (public, private))
    in_place = shown - sealed, sealed - shown
    due = {
        subject: edit
        for subject, edit in last.items()
        if not edit.entry or tuple(edit.entry) not in in_place[edit.private]
    }
    sides = [[tag for tag in side if about(tag) not in due] for side in (public, private)]
    for edit in due.values():
        sides[edit.private] += [edit.entry] if edit.entry else []
    return sides[0], sides[1]


class OwnLists:
    def __init__(self, db: Database, revisions: Revisions, stored_notes: notes.Notes) -> None:
        self._db = db
        self._revisions = revisions
        self._notes = stored_notes

    def queue(self, *edits: ListEdit, author: str = "") -> None:
        for edit in edits:
            exit_gate.check_text([*(edit.entry or ()), *(edit.profile or {}).values()], author)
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

    def is_readable(self, kind: int, me: str) -> bool:
        """False while its private part has not been decrypted."""
        base = self._revisions.base(list_address(kind, me)) if kind in kinds.SEALED_LISTS else None
        return base is None or self.private_tags(base) is not None

    def entries(self, kind: int, me: str | None) -> tuple[list[Tag], list[Tag]]:
        """Public and private entries, as they will be once all our edits are in."""
        address = list_address(kind, me or "")
        base = self._revisions.base(address)
        public, private = (base.tags, self.private_tags(base) or []) if base else ([], [])
        edits = (*self._revisions.carried(address), *self.waiting(kind).values())
        return edited(public, private, edits)
