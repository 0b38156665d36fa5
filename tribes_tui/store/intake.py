"""The one way into the cache, and the ways out: replacement, deletion, expiry and pruning."""

from collections.abc import Collection, Iterable

from tribes_tui.courtesy import paced
from tribes_tui.groups import state
from tribes_tui.groups.ref import GroupRef, group_id_of
from tribes_tui.nostr import edits, kinds
from tribes_tui.nostr.event import Event, decode_event, now, split_address
from tribes_tui.store import index, lanes
from tribes_tui.store.database import ANY_OF, Database, as_json, number
from tribes_tui.store.group_state import GroupState
from tribes_tui.store.readings import Readings
from tribes_tui.store.revisions import Revisions
from tribes_tui.store.versions import NEVER_HELD, Versions

_PRUNABLE = (*kinds.PROSE, kinds.EDIT, kinds.POLL, kinds.VOTE, kinds.REACTION, *kinds.REPOSTS)


class Intake:
    def __init__(
        self, db: Database, readings: Readings, group_state: GroupState, revisions: Revisions
    ) -> None:
        self._revisions = revisions
        self._versions = Versions(db)
        self._db = db
        self._readings = readings
        self._group_state = group_state

    def save(
        self,
        events: Iterable[Event],
        relay: str | None = None,
        *,
        delivered: bool = True,
        just_served: bool = False,
    ) -> list[Event]:
        """Store verified events that `relay` has, or is about to get. Returns the new ones.

        Group state that the relay has `just_served` is the truth, whatever its date.
        """
        by_id: dict[str, Event] = {}
        served: list[Event] = []
        for event in paced(events):
            if event.kind in kinds.GROUP_STATE and relay:
                served.append(event)
                if not event.is_signed:
                    continue  # Or it could replace the true state of a group on another relay.
            if not kinds.is_ephemeral(event.kind) and (event.is_signed or event.id not in by_id):
                by_id[event.id] = event
        if not (by_id or served):
            return []
        with self._db.transaction():
            changed = self._group_state.put(relay, served, just_served) if relay else []
            retracted = self._drop_buried(by_id, relay)
            if relay and delivered:
                self._revisions.sighted(relay, by_id.values())
            held = self._update_held(by_id)
            held_ids = {event.id for _, event in held}
            fresh = self._current([e for e in by_id.values() if e.id not in held_ids])
            last = self._db.value("SELECT seq FROM sqlite_sequence WHERE name = 'events'") or 0
            numbered = list(enumerate(fresh, last + 1))
            index.add(self._db, numbered)
            if relay:
                self._note_source([*held, *numbered], relay, delivered)
            index.place(self._db, [*held, *numbered], relay)
            for replacement, old in self._versions.take_in(numbered, held):
                if delivered:
                    self._drop_replaced(replacement, old, relay)
            self._versions.withdraw([(NEVER_HELD, event) for event in retracted], last + 1)
            for event in by_id.values():
                if event.kind == kinds.DELETION and delivered and (event.is_signed or relay):
                    self._versions.withdraw(self._own(event, event.references("e")), last + 1)
                if event.kind == kinds.DELETION and (event.is_signed or not delivered):
                    self._apply_deletion(event)
            if relay:
                self._moderate([*changed, *by_id.values()], relay)
        return fresh

    def remove(self, ids: Iterable[str]) -> None:
        self._remove_where(f"id IN {ANY_OF}", as_json(ids))

    def retract(self, event: Event) -> None:
        """Take back an event of ours that no relay has, and what it had buried."""
        with self._db.transaction():
            self.remove([event.id])
            if event.kind in (kinds.TRIBE, kinds.COMMUNITY):
                self._revisions.take_back(event)
            if event.kind == kinds.DELETION:
                targets = as_json([*event.values("e"), *event.values("a")])
                sql = f"DELETE FROM tombstones WHERE target IN {ANY_OF} AND owner = ?"
                self._db.run(sql, targets, event.pubkey)

    def bury(self, ids: Collection[str], owner: str) -> None:
        """Remember that an author, or a group, deleted these."""
        sql = "INSERT OR IGNORE INTO tombstones VALUES (?, ?, 0)"
        self._db.run_many(sql, [(event_id, owner) for event_id in ids])

    def remove_expired(self) -> None:
        if self._db.value("SELECT 1 FROM events WHERE expires_at <= ?", now()):
            self._remove_where("expires_at <= ?", now())

    def prune(self, before: int, me: str | None) -> int:
        """Drop other people's posts older than a time. Stamps and all we wrote or queued stay."""
        condition = (
            f"kind IN {_PRUNABLE} AND created_at < ? AND pubkey != ?"
            " AND id NOT IN (SELECT event_id FROM outbox) LIMIT 5000"
        )
        removed = sum(iter(lambda: self._remove_where(condition, before, me or ""), 0))
        self._versions.prune()
        return removed

    def apply_group_deletions(self, ref: GroupRef) -> None:
        """Carry out the deletions that hold in one group, since some relays only store them."""
        orders = self._readings.logged(ref, kinds.DELETE_MESSAGE)
        vouched = [e for e in self._readings.logged(ref, kinds.DELETION) if not e.is_signed]
        if not (orders or vouched):
            return
        log = [*self._readings.logged(ref, kinds.PUT_USER, kinds.REMOVE_USER), *orders]
        rightful = set(state.authorised(self._readings.group(ref), log))
        # Those who have no right over others' messages may still delete their own.
        burials = {
            (event_id, ref.key if order in rightful else f"{ref.key} {order.pubkey}")
            for order in (*orders, *vouched)
            for event_id in order.references("e")
        }
        # What a moderator has removed does not come back as an edit of itself.
        by_staff = {i: o.pubkey for o in orders if o in rightful for i in o.references("e")}
        for old, claimants in self._versions.successors(by_staff).items():
            burials |= {(new.id, ref.key) for new in claimants if new.pubkey != by_staff[old]}
        with self._db.transaction():
            self._db.run_many("INSERT OR IGNORE INTO tombstones VALUES (?, ?, 0)", [*burials])
            for seq, event in self._numbered(f"id IN {ANY_OF}", as_json(i for i, _ in burials)):
                owners = _group_owners(event, ref.relay)
                if any((event.id, owner) in burials for owner in owners):
                    self._take_from_relay(seq, event, ref.relay)

    def _own(self, event: Event, ids: Collection[str]) -> index.Numbered:
        return self._numbered(f"id IN {ANY_OF} AND +pubkey = ?", as_json(ids), event.pubkey)

    def _drop_replaced(self, replacement: Event, old: list[str], relay: str | None) -> None:
        """Its author's word is enough, for some relays keep no note of the deletion."""
        held = self._own(replacement, old)
        if any(event.kind not in kinds.CHATS for _, event in held):
            return
        if replacement.is_signed:
            self.bury(old, replacement.pubkey)
            index.remove(self._db, held)
        elif relay and (group_id := group_id_of(replacement)):
            self.bury(old, f"{relay}'{group_id} {replacement.pubkey}")
            for seq, event in held:
                if group_id_of(event) == group_id:
                    self._take_from_relay(seq, event, relay)

    def _take_from_relay(self, seq: int, event: Event, relay: str) -> None:
        if self._db.run("DELETE FROM sources WHERE seq = ? AND relay = ?", seq, number(relay)):
            index.unplace(self._db, seq, event, lanes.lanes_of(event, [relay])[:1])
            if not self._db.value("SELECT 1 FROM sources WHERE seq = ?", seq):
                index.remove(self._db, [(seq, event)])

    def _moderate(self, events: Iterable[Event], relay: str) -> None:
        for group_id in {
            group_id_of(event)
            for event in events
            if _may_delete_in_group(event) or edits.replaced_by(event)
        }:
            if group_id is not None:
                self.apply_group_deletions(GroupRef(relay, group_id))

    def _drop_buried(self, by_id: dict[str, Event], relay: str | None) -> list[Event]:
        """Gives those that their own authors have deleted."""
        retracted: list[Event] = []
        if not self._db.value("SELECT 1 FROM tombstones LIMIT 1"):
            return retracted
        sql = f"SELECT target, owner FROM tombstones WHERE target IN {ANY_OF}"
        for target, owner in self._db.rows(sql, as_json(by_id)):
            event = by_id.get(target)
            if event and (
                (owner == event.pubkey and event.kind != kinds.DELETION)
                or (relay and owner in _group_owners(event, relay))
            ):
                del by_id[target]
                retracted += [event] * (owner == event.pubkey)
        return retracted

    def _update_held(self, by_id: dict[str, Event]) -> list[tuple[int, Event]]:
        """The events that we have already. One that lacked its signature gets it."""
        held = []
        sql = f"SELECT seq, id, signed FROM events WHERE id IN {ANY_OF}"
        for seq, event_id, signed in self._db.rows(sql, as_json(by_id)):
            event = by_id[event_id]
            held.append((seq, event))
            if event.is_signed and not signed:
                self._db.run(
                    "UPDATE events SET signed = 1, json = ? WHERE seq = ?", event.json(), seq
                )
        return held

    def _current(self, events: list[Event]) -> list[Event]:
        """Leave out what has expired or been replaced, and remove what these events replace."""
        time, kept = now(), []
        newest: dict[str, Event] = {}
        for event in paced(events):
            if (expiry := event.expires_at) is not None and expiry <= time:
                continue
            if (address := event.address) is None:
                kept.append(event)
            elif address not in newest or _wins(event, *newest[address].position):
                newest[address] = event
        for address, event in newest.items():
            sql = "SELECT created_at, id FROM events WHERE address = ?"
            sql += " UNION ALL SELECT until, '' FROM tombstones WHERE target = ? AND owner = ?"
            rivals = self._db.rows(sql, address, address, event.pubkey)
            if all(_wins(event, *rival) for rival in rivals):
                if rivals:
                    self._remove_where("address = ?", address)
                kept.append(event)
        return kept

    def _note_source(self, events: index.Numbered, relay: str, delivered: bool) -> None:
        relay_id = number(relay)
        self._db.run("INSERT OR IGNORE INTO relays (id, url) VALUES (?, ?)", relay_id, relay)
        self._db.run(
            "INSERT OR FAIL INTO sources SELECT value, ?, ? FROM json_each(?) WHERE true"
            " ON CONFLICT (seq, relay) DO UPDATE SET delivered = 1"
            " WHERE excluded.delivered > delivered",
            *(relay_id, delivered, as_json(seq for seq, _ in events)),
        )

    def _apply_deletion(self, deletion: Event) -> None:
        author, ids = deletion.pubkey, deletion.references("e")
        self.bury(ids, author)
        self._remove_where(
            f"id IN {ANY_OF} AND +pubkey = ? AND +kind != {kinds.DELETION}", as_json(ids), author
        )
        for address in deletion.values("a"):
            if (parts := split_address(address)) and parts[1] == author:
                self._db.run(
                    "INSERT INTO tombstones VALUES (?1, ?2, ?3)"
                    " ON CONFLICT (target, owner) DO UPDATE SET until = max(until, ?3)",
                    *(address, author, deletion.created_at),
                )
                self._remove_where("address = ? AND created_at <= ?", address, deletion.created_at)

    def _numbered(self, condition: str, *arguments: object) -> index.Numbered:
        rows = self._db.rows(f"SELECT seq, json FROM events WHERE {condition}", *arguments)
        return [(seq, decode_event(json)) for seq, json in rows]

    def _remove_where(self, condition: str, *arguments: object) -> int:
        with self._db.transaction():
            doomed = self._numbered(condition, *arguments)
            index.remove(self._db, doomed)
        return len(doomed)


def _may_delete_in_group(event: Event) -> bool:
    """Whether it is such a deletion, or may show that the author of one had the right."""
    if event.kind == kinds.PUT_USER:
        return any(any(tag[2:]) for tag in event.named("p"))
    is_vouched = event.kind == kinds.DELETION and not event.is_signed
    return is_vouched or event.kind in (kinds.DELETE_MESSAGE, kinds.GROUP_ADMINS)


def _group_owners(event: Event, relay: str) -> tuple[str, ...]:
    """Whose tombstone takes an event out of its group on this relay."""
    if (group_id := group_id_of(event)) is None:
        return ()
    place = f"{relay}'{group_id}"
    is_log = event.kind in kinds.GROUP_CONTROL or event.kind == kinds.DELETION
    return (place,) if is_log else (place, f"{place} {event.pubkey}")


def _wins(event: Event, rival_time: int, rival_id: str) -> bool:
    return (event.created_at, rival_id) > (rival_time, event.id)
