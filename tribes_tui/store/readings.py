"""The cache as the rules read it: groups, communities and tribes."""

import threading
from collections.abc import Iterable
from itertools import starmap
from sys import intern
from typing import NamedTuple

import msgspec

from tribes_tui.communities.definition import Community, CommunityRef
from tribes_tui.groups import state
from tribes_tui.groups.ref import GroupRef
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event
from tribes_tui.store import topics
from tribes_tui.store.database import Database, number
from tribes_tui.store.events import Events
from tribes_tui.store.group_state import GroupState
from tribes_tui.store.relays import Relays
from tribes_tui.store.timelines import Timelines
from tribes_tui.tribes.definition import Definition, TribeRef
from tribes_tui.tribes.engine import Tribe
from tribes_tui.tribes.stamps import Stamp, Verb

_VERBS = tuple(Verb)
_FASTER_TO_START_OVER = 5000


class _Resolved(NamedTuple):
    tribe: Tribe
    last_arrival: int
    removals: int


class Readings:
    def __init__(
        self,
        db: Database,
        events: Events,
        timelines: Timelines,
        relays: Relays,
        group_state: GroupState,
    ) -> None:
        self._db = db
        self._events = events
        self._timelines = timelines
        self._relays = relays
        self._group_state = group_state
        self._tribes: dict[TribeRef, _Resolved] = {}
        self._resolving = threading.Lock()

    def group(self, ref: GroupRef) -> state.Group:
        logged = [kind for kind in state.DESCRIBING_KINDS if kind not in kinds.GROUP_STATE]
        relay_can = self._relays.abilities(ref.relay)
        group = state.describe(
            ref,
            relay_can.info,
            [*self._group_state.of(ref), *self.logged(ref, *logged)],
            relay_can=relay_can,
            sighting=self._group_state.sighting(ref),
            linked_key=self._group_state.linked_key(ref),
        )
        former = self._group_state.former_admins(ref, group.relay_key)
        return msgspec.structs.replace(group, former_admins=former) if former else group

    def roster(self, group: state.Group) -> state.Roster:
        return state.roster(group, self.logged(group.ref, *state.ROSTER_KINDS))

    def logged(self, ref: GroupRef, *of_kinds: int) -> list[Event]:
        """A group's events of kinds that have a lane of their own, in order of arrival."""
        return self._timelines.of_kinds(ref.key, of_kinds)

    def community(self, ref: CommunityRef) -> Community:
        return Community.parse(ref, self._events.at(ref.key))

    def definition(self, ref: TribeRef) -> Definition:
        return Definition.parse(ref, self._events.at(ref.key))

    def tribe(self, ref: TribeRef) -> Tribe:
        """Only the stamps that are new since the last call are worked in.

        Call it before a transaction, not inside: what it remembers cannot be rolled back.
        """
        with self._resolving:
            known = self._tribes.get(ref)
            removals = self._db.version(topics.STAMP_REMOVED)
            last = (
                self._db.value("SELECT max(seq) FROM stamps WHERE context = ?", number(ref.context))
                or 0
            )
            if known and known[1:] == (last, removals):
                return known.tribe
            if known and known.removals == removals and self._few(ref, known.last_arrival):
                tribe, _ = known.tribe.with_stamps(self._stamps(ref, known.last_arrival))
            else:
                tribe = Tribe(ref.lead, self._stamps(ref, 0))
            self._tribes[ref] = _Resolved(tribe, last, removals)
            return tribe

    def last_tribe(self, ref: TribeRef) -> Tribe | None:
        """The latest result of `tribe`, for callers that must not wait."""
        known = self._tribes.get(ref)
        return known.tribe if known else None

    def history(self, ref: TribeRef) -> list[Stamp]:
        """Every stamp, replaced ones too, newest first."""
        return sorted(self._stamps(ref, 0), key=lambda s: (-s.created_at, s.id))

    def stamp_count(self, context: str) -> int:
        sql = "SELECT count FROM stamp_counts WHERE context = ?"
        return int(self._db.value(sql, number(context)) or 0)

    def _few(self, ref: TribeRef, after: int) -> bool:
        sql = "SELECT 1 FROM stamps WHERE context = ? AND seq > ? LIMIT 1 OFFSET ?"
        most = min(_FASTER_TO_START_OVER, 100 + self.stamp_count(ref.context) // 20)
        return not self._db.value(sql, number(ref.context), after, most)

    def _stamps(self, ref: TribeRef, after: int) -> Iterable[Stamp]:
        rows = self._db.stream(
            "SELECT id, stamper, target, on_event, verb, transitive, created_at FROM stamps"
            " WHERE context = ? AND seq > ?",
            *(number(ref.context), after),
        )
        return starmap(_stamp, rows)


def _stamp(
    event_id: str, stamper: str, target: str, on_event: int, verb: int, transitive: int, at: int
) -> Stamp:
    return Stamp(
        event_id, intern(stamper), target, on_event == 1, _VERBS[verb], transitive == 1, at
    )
