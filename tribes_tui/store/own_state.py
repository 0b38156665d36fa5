"""What travels between the user's machines besides the lists: choices, and read marks.

Of two values for one choice the later holds, and of two read marks the higher, so that any
order of merging ends the same.
"""

import os
import time
from collections.abc import Mapping

import msgspec

from tribes_tui import places
from tribes_tui.nostr import kinds, urls
from tribes_tui.nostr.event import is_hex32, now
from tribes_tui.patterns import pattern
from tribes_tui.places import Link
from tribes_tui.store import lanes, notes, topics
from tribes_tui.store.database import Database, number
from tribes_tui.store.joined import Joined, JoinedPlaces
from tribes_tui.tribes.definition import TribeRef

Choice = tuple[int, str]  # When it was made, in milliseconds, and its value.

TRIBE = "tribe"  # Its value is `_FOLLOWED` and the relays, or `_LEFT`.
_FOLLOWED, _LEFT = "followed", "left"
_NOTED = (notes.NOTIFY, notes.LENS)
_UUID = pattern(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")


class OwnState:
    def __init__(self, db: Database, joined: JoinedPlaces, stored_notes: notes.Notes) -> None:
        self._db = db
        self._joined = joined
        self._notes = stored_notes

    def installation(self) -> str:
        """Random, and this home's alone, so that no machine overwrites another's event."""
        if not self._notes.get(notes.SELF, notes.INSTALLATION):
            self._notes.set(notes.SELF, notes.INSTALLATION, os.urandom(16).hex())
        return self._notes.get(notes.SELF, notes.INSTALLATION)

    def choose(self, subject: str, place: str, value: str) -> None:
        """An alert level, or the tribe through which a place is read."""
        with self._db.transaction():
            self._notes.set(subject, place, value, topics.PLACES)
            self._record(f"{subject} {place}", value)

    def note_following(self, ref: TribeRef) -> None:
        self._record(f"{TRIBE} {ref.key}", _following(self._joined.get(ref)))

    def choices(self) -> dict[str, Choice]:
        """By subject and place. Those made before any were dated count as the oldest."""
        undated = {
            f"{subject} {place}": (0, value)
            for subject in _NOTED
            for place, value in self._notes.all(subject).items()
        }
        tribes = (one for one in self._joined.all() if isinstance(one.ref, TribeRef))
        undated |= {f"{TRIBE} {one.ref.key}": (0, _following(one)) for one in tribes}
        dated = self._notes.all(notes.CHOICE).items()
        return undated | {name: msgspec.json.decode(text, type=Choice) for name, text in dated}

    def merge_choices(self, theirs: Mapping[str, Choice]) -> None:
        with self._db.transaction():
            ours = self.choices()
            for name, choice in theirs.items():
                if name not in ours or choice > ours[name]:
                    self._notes.set(notes.CHOICE, name, msgspec.json.encode(choice).decode())
                    self._carry_out(name, choice[1])

    def read_marks(self) -> dict[str, int]:
        """By context: the date of the newest post that was read, on any machine."""
        marks = {name: int(at) for name, at in self._notes.all(notes.FOREIGN_MARK).items()}
        for place, at in self._notes.all(notes.READ_UP_TO).items():
            marks[context_of(place)] = max(int(at), marks.get(context_of(place), 0))
        return marks

    def merge_read_marks(self, theirs: Mapping[str, int]) -> None:
        """Our own marks come back too. They are left out, so a late post here still counts."""
        with self._db.transaction():
            ours = self.read_marks()
            for context, at in theirs.items():
                if min(at, now()) > ours.get(context, 0):
                    self._notes.set(notes.FOREIGN_MARK, context, str(min(at, now())))

    def apply_read_marks(self) -> None:
        """To the joined places; a mark may well come before its place does."""
        marks = self._notes.all(notes.FOREIGN_MARK)
        applied = self._notes.all(notes.READ_ELSEWHERE)
        for place in self._joined.all() if marks else ():
            key = place.ref.key
            if (mark := marks.get(context_of(key))) and mark != applied.get(key):
                with self._db.transaction():
                    if key not in applied and not self._notes.get(notes.READ_UP_TO, key):
                        self._resume_at(key, int(mark))
                    self._notes.set(notes.READ_ELSEWHERE, key, mark, topics.READ, topics.PLACES)

    def forget_sending(self, event_id: str) -> None:
        """Of an event that a newer one replaces; there would be no end to them in the outbox."""
        sql = "DELETE FROM outbox WHERE event_id = ? AND kind = ?"
        self._db.run(sql, event_id, kinds.APP_DATA)

    def _resume_at(self, key: str, mark: int) -> None:
        """On a new machine, what came after the mark is unread, though older than the home."""
        self._db.run("UPDATE joined SET joined_at = min(joined_at, ?) WHERE key = ?", mark, key)
        self._db.run(
            "INSERT OR IGNORE INTO unread SELECT place, seq FROM placed"
            " WHERE place = ? AND lane = ? AND created_at > ?",
            *(number(key), lanes.POSTS, mark),
        )

    def _record(self, name: str, value: str) -> None:
        """After whatever it replaces, however this machine's clock stands."""
        last, _ = self.choices().get(name, (0, ""))
        choice = max(time.time_ns() // 10**6, last + 1), value
        self._notes.set(notes.CHOICE, name, msgspec.json.encode(choice).decode(), topics.PLACES)

    def _carry_out(self, name: str, value: str) -> None:
        subject, _, place = name.partition(" ")
        if subject in _NOTED:
            self._notes.set(subject, place, value, topics.PLACES)
        elif subject == TRIBE and isinstance(ref := places.from_key(place), TribeRef):
            state, *relays = value.split(" ")
            if state == _FOLLOWED and is_hex32(ref.lead):
                self._joined.add(Link(ref, urls.valid(relays)))
            elif state == _LEFT:
                self._joined.remove(ref)
            self._notes.set(notes.LEFT, place, "yes" * (state == _LEFT))


def context_of(place: str) -> str:
    """Other clients name a group whose id is a UUID by that alone."""
    group_id = place.partition("'")[2] if places.is_group(place) else ""
    return group_id if _UUID.fullmatch(group_id) else place


def _following(joined: Joined | None) -> str:
    return " ".join((_FOLLOWED, *joined.relays)) if joined else _LEFT
