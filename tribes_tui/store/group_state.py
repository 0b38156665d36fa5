"""Each group's state as its own relay last served it.

It is kept apart from the events, where the newest date wins: relays change a group's state
without changing its date, or serve it unsigned.
"""

from collections.abc import Iterable

import msgspec

from tribes_tui.groups.ref import GroupRef
from tribes_tui.groups.state import Sighting
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, decode_event, now
from tribes_tui.store import notes, topics
from tribes_tui.store.database import Database

_ONE_GROUP = "relay = ? AND group_id = ?"


class GroupState:
    def __init__(self, db: Database, stored_notes: notes.Notes) -> None:
        self._db = db
        self._notes = stored_notes

    def of(self, ref: GroupRef) -> list[Event]:
        sql = f"SELECT json FROM group_state WHERE {_ONE_GROUP}"
        return [decode_event(json) for json in self._db.column(sql, ref.relay, ref.id)]

    def on_relay(self, relay: str, kind: int, pubkey: str) -> list[Event]:
        sql = "SELECT json FROM group_state WHERE relay = ? AND kind = ? AND pubkey = ?"
        return [decode_event(json) for json in self._db.column(sql, relay, kind, pubkey)]

    def put(self, relay: str, events: Iterable[Event], just_served: bool) -> list[Event]:
        """Gives those that changed something. Unless `just_served`, an older one does not."""
        changed = []
        for event in events:
            ref = GroupRef(relay, event.value("d"))
            row = relay, ref.id, event.kind, event.pubkey
            sql = f"SELECT json FROM group_state WHERE {_ONE_GROUP} AND kind = ? AND pubkey = ?"
            held = decode_event(json) if (json := self._db.value(sql, *row)) else None
            if held and (
                _says_the_same(held, event) or not (just_served or _is_newer(event, held))
            ):
                continue
            with self._db.transaction(topics.GROUPS, ref.key):
                self._db.run("REPLACE INTO group_state VALUES (?, ?, ?, ?, ?)", *row, event.json())
                if held and event.kind == kinds.GROUP_ADMINS:
                    self._note_former_admins(ref, held, event)
            changed.append(event)
        return changed

    def former_admins(self, ref: GroupRef, relay_key: str) -> dict[str, int]:
        """Whom that key has listed as an admin before, and until when."""
        stored = self._notes.get(notes.FORMER_ADMINS, f"{relay_key} {ref.key}")
        return msgspec.json.decode(stored or "{}", type=dict[str, int])

    def _note_former_admins(self, ref: GroupRef, old: Event, new: Event) -> None:
        until = new.created_at if new.created_at > old.created_at else now()
        if gone := dict.fromkeys({*old.references("p")} - {*new.references("p")}, until):
            stored = msgspec.json.encode(self.former_admins(ref, new.pubkey) | gone).decode()
            self._notes.set(notes.FORMER_ADMINS, f"{new.pubkey} {ref.key}", stored)

    def sighting(self, ref: GroupRef) -> Sighting | None:
        stored = self._notes.get(notes.SIGHTING, ref.key)
        return msgspec.json.decode(stored, type=Sighting) if stored else None

    def set_sighting(self, ref: GroupRef, sighting: Sighting) -> None:
        stored = msgspec.json.encode(sighting).decode()
        self._notes.set(notes.SIGHTING, ref.key, stored, topics.GROUPS, ref.key)

    def linked_key(self, ref: GroupRef) -> str:
        return self._notes.get(notes.LINKED_KEY, ref.key)

    def set_linked_key(self, ref: GroupRef, pubkey: str) -> None:
        """A later link cannot hand the group to another key."""
        if pubkey and not self.linked_key(ref):
            self._notes.set(notes.LINKED_KEY, ref.key, pubkey, topics.GROUPS, ref.key)


def _says_the_same(held: Event, event: Event) -> bool:
    """Some relays shuffle the members each time that they are asked."""
    if held.id == event.id:
        return held.is_signed or not event.is_signed
    people = [tag for tag in event.tags if tag[:1] == ["p"]]
    return (
        bool(people)
        and held.created_at == event.created_at
        and sorted(held.tags) == sorted(event.tags)
    )


def _is_newer(event: Event, held: Event) -> bool:
    return event.created_at >= held.created_at
