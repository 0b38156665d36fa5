"""Reading the outbox. `outbox.py` changes it."""

from collections.abc import Iterable

import msgspec

from tribes_tui import places
from tribes_tui.groups.ref import GroupRef
from tribes_tui.nostr.event import Event, decode_event
from tribes_tui.store.database import ANY_OF, Database, as_json
from tribes_tui.store.outbox_items import Item, State, Target

_WAITING_FOR = (
    "FROM outbox_targets INDEXED BY outbox_open CROSS JOIN outbox USING (item)"
    " WHERE state != 'sent' AND state = 'waiting' AND relay = ?"
)


class OutboxQueries:
    def __init__(self, db: Database) -> None:
        self._db = db

    def states_of(self, event_id: str) -> dict[str, State]:
        """By relay, how an event fared when it was last queued for it."""
        sql = "SELECT relay, state FROM outbox JOIN outbox_targets USING (item) WHERE event_id = ?"
        return dict(self._db.rows(f"{sql} ORDER BY item", event_id))

    def items(self, numbers: Iterable[int]) -> list[Item]:
        return self._select(f"item IN {ANY_OF}", as_json(numbers))

    def unfinished(self, place: str | None = None) -> list[Item]:
        """The items that some relay which matters still lacks, or whose effect is not known."""
        return self._select(
            "item IN (SELECT item FROM outbox_targets WHERE state != 'sent' AND required"
            " UNION SELECT item FROM outbox WHERE unconfirmed) AND +place = coalesce(?, place)",
            place,
        )

    def unconfirmed(self, place: str | None = None) -> list[Item]:
        return self._select("unconfirmed AND +place = coalesce(?, place)", place)

    def last_unconfirmed(self, place: str) -> Item | None:
        sql = "SELECT item FROM outbox WHERE unconfirmed AND +place = ? ORDER BY item DESC LIMIT 1"
        return next(iter(self.items(self._db.column(sql, place))), None)

    def failed(self) -> list[Item]:
        """Those that every relay which matters has refused."""
        found = self._select(
            "item IN (SELECT item FROM outbox_targets WHERE state != 'sent' AND state = 'failed')"
        )
        return [item for item in found if item.state == "failed"]

    def recent(self, place: str, of_kinds: Iterable[int], since: int) -> list[Item]:
        """The last few items that were queued or sent since a time."""
        return self._select(
            f"item IN (SELECT item FROM outbox WHERE place = ? AND kind IN {ANY_OF}"
            " AND max(queued_at, coalesce(sent_at, 0)) >= ? ORDER BY item DESC LIMIT 20)",
            *(place, as_json(of_kinds), since),
        )

    def named_since(self, place: str, kind: int, time: int) -> set[str]:
        """The people whom our recent events of one kind name."""
        items = self._select("place = ? AND kind = ? AND queued_at >= ?", place, kind, time)
        return {pubkey for item in items for pubkey in item.event.values("p")}

    def tally(self) -> dict[State, int]:
        """How many items no relay has yet, by state."""
        sql = (
            "SELECT state, count(*) FROM (SELECT max(state) AS state FROM outbox_targets t"
            " INDEXED BY outbox_open WHERE state != 'sent' AND required AND NOT EXISTS (SELECT 1"
            " FROM outbox_targets WHERE item = t.item AND required AND state = 'sent')"
            " GROUP BY item) GROUP BY state"
        )
        return dict(self._db.rows(sql))

    def for_events(self, ids: Iterable[str]) -> dict[str, Item]:
        """The item that first carried each event."""
        items = self._select(f"event_id IN {ANY_OF}", as_json(ids))
        return {item.event.id: item for item in reversed(items)}

    def batch(self, batch: int) -> list[Item]:
        return self._select("batch = ?", batch)

    def latest(self, place: str, *of_kinds: int) -> Item | None:
        sql = "SELECT max(item) FROM outbox WHERE place = ? AND kind = ?"
        number = max(self._db.value(sql, place, kind) or 0 for kind in of_kinds)
        return next(iter(self.items([number])), None)

    def event_ids(self, place: str, of_kinds: Iterable[int], limit: int) -> list[str]:
        """The latest events that we sent to a place."""
        sql = f"SELECT event_id FROM outbox WHERE place = ? AND kind IN {ANY_OF}"
        return self._db.column(f"{sql} ORDER BY item DESC LIMIT ?", place, as_json(of_kinds), limit)

    def last_sent_at(self, place: str, of_kinds: Iterable[int]) -> float:
        """When a relay last accepted such an event of ours."""
        sql = f"SELECT max(sent_at) FROM outbox WHERE place = ? AND kind IN {ANY_OF}"
        return float(self._db.value(sql, place, as_json(of_kinds)) or 0)

    def unsigned(self) -> list[Item]:
        return self._select("NOT signed")

    def relays_owed(self) -> dict[str, bool]:
        """The relays for which something waits, and whether any of that is required."""
        sql = "SELECT relay, max(required) FROM outbox_targets INDEXED BY outbox_open"
        sql += " WHERE state != 'sent' AND state = 'waiting' AND relay != '' GROUP BY relay"
        checking = (places.from_key(place) for place in self._places_unconfirmed())
        groups = (ref for ref in checking if isinstance(ref, GroupRef))
        return dict(self._db.rows(sql)) | {ref.relay: True for ref in groups}

    def places_owed(self, relay: str) -> list[str]:
        """The places with something to send to this relay or to confirm there, oldest first."""
        waiting = self._db.column(
            f"SELECT place {_WAITING_FOR} GROUP BY place ORDER BY min(item)", relay
        )
        checking = (key for key in self._places_unconfirmed() if key.startswith(f"{relay}'"))
        return [*dict.fromkeys((*checking, *waiting))]

    def next_for(self, relay: str, place: str, skipped: Iterable[int] = ()) -> Item | None:
        """The oldest item of a place that waits for this relay."""
        number = self._db.value(
            f"SELECT item {_WAITING_FOR} AND +place = ? AND item NOT IN {ANY_OF}"
            " ORDER BY item LIMIT 1",
            *(relay, place, as_json(skipped)),
        )
        return next(iter(self.items([number])), None)

    def may_have_arrived(self, item: Item) -> bool:
        """Whether a relay has been offered the post, and has not refused it."""
        sql = "SELECT 1 FROM outbox JOIN outbox_targets USING (item)"
        sql += " WHERE item = ? AND sent_at AND state != 'failed'"
        return bool(self._db.value(sql, item.number))

    def _open_versions(self, event: Event) -> list[Item]:
        unsent = "item IN (SELECT item FROM outbox_targets WHERE state != 'sent') AND +kind = ?"
        alike = (i for i in self._select(unsent, event.kind) if i.event.address == event.address)
        return [item for item in alike if item.event.id != event.id]

    def _places_unconfirmed(self) -> list[str]:
        return self._db.column("SELECT DISTINCT +place FROM outbox WHERE unconfirmed")

    def _select(self, condition: str, *arguments: object) -> list[Item]:
        rows = self._db.rows(
            "SELECT item, batch, chained, place, label, json, (SELECT json_group_array("
            " json_array(relay, required, state, reason)) FROM outbox_targets WHERE item = o.item),"
            f" basis, unconfirmed, remark FROM outbox o WHERE {condition} ORDER BY item",
            *arguments,
        )
        return [
            Item(
                *(number, batch, bool(chained), place, label, decode_event(json)),
                tuple(Target(r, bool(n), s, why) for r, n, s, why in msgspec.json.decode(targets)),
                *(basis and msgspec.json.decode(basis), bool(unsure), remark),
            )
            for number, batch, chained, place, label, json, targets, basis, unsure, remark in rows
        ]
