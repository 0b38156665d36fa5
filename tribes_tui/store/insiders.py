"""Whom a place's authority has let in. Anyone can make keys, but not keys that are listed here.

Wherever room is limited, these people get a share that nobody else can fill.
"""

import threading
from collections.abc import Set

import msgspec

from tribes_tui.communities import posts
from tribes_tui.communities.definition import CommunityRef
from tribes_tui.conversations.ref import ConversationRef
from tribes_tui.groups.ref import GroupRef
from tribes_tui.nostr import kinds
from tribes_tui.places import Ref
from tribes_tui.store import notes, topics
from tribes_tui.store.database import Database
from tribes_tui.store.events import Events
from tribes_tui.store.readings import Readings
from tribes_tui.store.timelines import Timelines

_READ_AT_ONCE = 1000


class _Regulars(msgspec.Struct):
    """What a community's approvals have told so far, so that only new ones are read."""

    basis: tuple[int, frozenset[str]]
    arrival: int = 0
    approved_at: dict[str, int] = {}
    unattributed: dict[str, int] = {}  # Approved posts whose author we have yet to learn.


class Insiders:
    def __init__(
        self,
        db: Database,
        events: Events,
        timelines: Timelines,
        readings: Readings,
        stored_notes: notes.Notes,
    ) -> None:
        self._db = db
        self._events = events
        self._timelines = timelines
        self._readings = readings
        self._notes = stored_notes
        self._regulars: dict[CommunityRef, _Regulars] = {}
        self._reading = threading.Lock()

    def of(self, ref: Ref) -> Set[str]:
        if isinstance(ref, GroupRef):
            group = self._readings.group(ref)
            return {*group.admins, *self._readings.roster(group).members}
        if isinstance(ref, CommunityRef):
            return self.approvers(ref).union(self.regulars(ref))
        if isinstance(ref, ConversationRef):
            return set(ref.people)
        return self._readings.tribe(ref).member_keys

    def approvers(self, ref: CommunityRef) -> frozenset[str]:
        """The owner, the moderators, and whoever else this reader has chosen to honour."""
        chosen = self._notes.get(notes.APPROVERS, ref.key).split()
        return self._readings.community(ref).approvers.union(chosen)

    def regulars(self, ref: CommunityRef) -> list[str]:
        """Those who have had a post approved, the latest first."""
        approvers = self.approvers(ref)
        basis = (self._db.version(topics.approval_removed(ref.key)), approvers)
        with self._reading:
            known = self._regulars.get(ref)
            if known is None or known.basis != basis:
                known = self._regulars[ref] = _Regulars(basis)
            self._read_on(ref, approvers, known)
            return sorted(known.approved_at, key=lambda key: (-known.approved_at[key], key))

    def _read_on(self, ref: CommunityRef, approvers: Set[str], known: _Regulars) -> None:
        def note(author: str, time: int) -> None:
            known.approved_at[author] = max(time, known.approved_at.get(author, 0))

        arrival = self._events.last_arrival()
        ids = self._timelines.arrived_after(ref.key, kinds.APPROVAL, known.arrival, approvers)
        for start in range(0, len(ids), _READ_AT_ONCE):
            for approval in self._events.by_ids(ids[start : start + _READ_AT_ONCE]).values():
                for author in (authors := posts.approved_authors(approval)):
                    note(author, approval.created_at)
                if not authors:
                    known.unattributed |= dict.fromkeys(
                        approval.references("e"), approval.created_at
                    )
        for event_id, author in self._events.authors_of(known.unattributed).items():
            note(author, known.unattributed.pop(event_id))
        known.arrival = arrival
