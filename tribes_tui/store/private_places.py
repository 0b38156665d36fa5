"""Which groups are private, and what in the cache is known only through them."""

from collections.abc import Iterable

import msgspec

from tribes_tui import places
from tribes_tui.conversations.ref import UNSORTED, ConversationRef, conversation_of, is_direct
from tribes_tui.groups.ref import GroupRef, group_id_of
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, decode_event
from tribes_tui.store import notes, topics
from tribes_tui.store.database import ANY_OF, Database, as_json, number
from tribes_tui.store.joined import JoinedPlaces
from tribes_tui.store.readings import Readings
from tribes_tui.tribes.definition import TribeRef

Home = GroupRef | ConversationRef

_FEW = 10  # More ids than this come from a public list, not from the user.
_WITH_RELAYS = (
    "SELECT json, (SELECT json_group_array(url) FROM sources JOIN relays ON id = relay"
    " WHERE seq = e.seq) FROM events e"
)
# The last event of each kind that someone wrote on each relay, and that names them.
_TRACES = (
    "SELECT max(seq) FROM events LEFT JOIN sources USING (seq)"
    " WHERE substr(pubkey, 1, 10) = substr(?1, 1, 10) GROUP BY kind, relay"
    " UNION SELECT max(seq) FROM tags WHERE tag = ?2 GROUP BY kind"
)


class PrivatePlaces:
    """A group that is not known to be public counts as private."""

    def __init__(
        self, db: Database, readings: Readings, joined: JoinedPlaces, stored_notes: notes.Notes
    ) -> None:
        self._notes = stored_notes
        self._db = db
        self._readings = readings
        self._joined = joined
        self._remembered: tuple[int, dict[GroupRef, tuple[bool, bool]]] = (-1, {})

    def at(self, place: str) -> GroupRef | None:
        """The private group with that key, if it is one."""
        ref = places.from_key(place) if places.is_group(place) else None
        return ref if isinstance(ref, GroupRef) and not self._facts(ref)[0] else None

    def is_ours_to_guard(self, ref: GroupRef) -> bool:
        """Not so a group that we never looked at, and of which a stray event has reached us."""
        is_public, was_seen = self._facts(ref)
        return not is_public and (was_seen or self._joined.get(ref) is not None)

    def all(self) -> list[GroupRef]:
        """Those that we have joined or looked at, also if we have left them."""
        keys = {*self._notes.all(notes.SIGHTING), *(place.ref.key for place in self._joined.all())}
        return [ref for key in sorted(keys) if (ref := self.at(key))]

    def name_of(self, ref: Home) -> str:
        if isinstance(ref, ConversationRef):
            return "a conversation"
        return f"the group “{self._readings.group(ref).name[:60]}”"

    def is_published(self, event: Event) -> bool:
        sql = "SELECT 1 FROM events JOIN sources USING (seq) WHERE id = ? AND delivered"
        return bool(self._db.value(sql, event.id))

    def holding(self, ids: Iterable[str]) -> dict[str, list[Home]]:
        """Of these events, those that are in private places alone, with the places."""
        ids = set(ids)
        rows = self._db.rows(f"{_WITH_RELAYS} WHERE id IN {ANY_OF}", as_json(ids))
        held = {event.id: homes for event, homes in map(self._with_homes, rows)}
        gone = self._citing(ids - held.keys()) if len(ids) <= _FEW else {}
        return {event_id: homes for event_id, homes in held.items() if homes} | gone

    def _citing(self, ids: Iterable[str]) -> dict[str, list[Home]]:
        """The same for events that we no longer hold, and that only private ones name."""
        found = {}
        for event_id in ids:
            sql = f"{_WITH_RELAYS} WHERE seq IN (SELECT seq FROM tags WHERE tag = ? LIMIT 20)"
            rows = self._db.rows(sql, number(f"e{event_id}"))
            traces = [homes for event, homes in map(self._with_homes, rows)]
            if traces and all(traces):
                found[event_id] = [home for homes in traces for home in homes]
        return found

    def only_homes_of(self, pubkeys: Iterable[str]) -> dict[str, list[Home]]:
        """Of these people, those whom we may know from private groups alone, with the groups."""
        private: list[Home] = [ref for ref in self.all() if self.is_ours_to_guard(ref)]
        if not private:
            pubkeys, private = self._notes.among(notes.NAMED_IN_PRIVATE, pubkeys), [UNSORTED]
        refs, found = [place.ref for place in self._joined.all()], dict[str, list[Home]]()
        tribes = [self._readings.tribe(ref) for ref in refs if isinstance(ref, TribeRef)]
        talked_to = {key for r in refs if isinstance(r, ConversationRef) for key in r.people}
        for pubkey in pubkeys:
            if pubkey in talked_to or any(pubkey in tribe.standings for tribe in tribes):
                continue
            sql = f"{_WITH_RELAYS} WHERE seq IN ({_TRACES})"
            traces = [*map(self._with_homes, self._db.rows(sql, pubkey, number(f"p{pubkey}")))]
            inside = [home for event, homes in traces if not is_direct(event) for home in homes]
            outside = [e for e, homes in traces if is_direct(e) or not (homes or _is_aside(e))]
            # Anyone can name a key in public, to see whether we then ask for it.
            if not any(event.pubkey == pubkey or not inside for event in outside):
                found[pubkey] = inside or [*private]
        return found

    def _with_homes(self, row: tuple[str, str]) -> tuple[Event, list[Home]]:
        group_id = group_id_of(event := decode_event(row[0]))
        if is_direct(event):
            return event, [conversation_of(event)]
        relays = [] if group_id is None else msgspec.json.decode(row[1], type=list[str])
        refs = [GroupRef(url, group_id or "") for url in relays]
        if any(self._facts(ref)[0] for ref in refs):
            return event, []
        return event, [ref for ref in refs if self.is_ours_to_guard(ref)]

    def _facts(self, ref: GroupRef) -> tuple[bool, bool]:
        """Whether it is known to be public, and whether we have ever looked at it."""
        if (version := self._db.version(topics.GROUPS)) != self._remembered[0]:
            self._remembered = version, {}
        known = self._remembered[1]
        if ref not in known:
            group = self._readings.group(ref)
            known[ref] = group.is_public, bool(group.sighting or group.described_at is not None)
        return known[ref]


def _is_aside(event: Event) -> bool:
    """What a group's relay gave us with its group, though without `h`."""
    follows_along = event.kind in (kinds.PROFILE, kinds.DELETION, kinds.REACTION, kinds.REPORT)
    return follows_along and group_id_of(event) is None
