"""Everything we send is committed here first, with its fate on each relay."""

import time
from collections.abc import Iterable, Sequence

from tribes_tui import places
from tribes_tui.groups.ref import GroupRef
from tribes_tui.nostr import edits, kinds
from tribes_tui.nostr.event import Event, Tag, now
from tribes_tui.store import topics
from tribes_tui.store.database import ANY_OF, Database, as_json
from tribes_tui.store.exit_gate import ExitGate
from tribes_tui.store.intake import Intake
from tribes_tui.store.outbox_items import BROKEN_CHAIN, NO_RELAY_YET, Item, Parcel, State
from tribes_tui.store.outbox_queries import OutboxQueries

_OPTIONAL_FOR = 7 * 86400


class Outbox(OutboxQueries):
    def __init__(self, db: Database, intake: Intake, gate: ExitGate) -> None:
        super().__init__(db)
        self._gate = gate
        self._intake = intake

    def add(self, place: str, parcels: Sequence[Parcel], *, chained: bool = False) -> list[int]:
        """Queue a batch. In a chained one, a relay gets no more of it once it refuses a part."""
        for p in parcels:
            self._gate.check(place, p.event, (*p.relays, *p.optional), p.basis or ())
        numbers = []
        with self._db.transaction(topics.OUTBOX, place, durable=True):
            batch = (self._db.value("SELECT max(batch) FROM outbox") or 0) + 1
            for parcel in parcels:
                event = parcel.event
                self._db.run(
                    "INSERT INTO outbox (batch, chained, place, label, kind, event_id, signed,"
                    " json, queued_at, basis) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                    *(batch, chained, place, parcel.label),
                    *(event.kind, event.id, event.is_signed, event.json(), now()),
                    _stored(parcel.basis),
                )
                numbers.append(item := self._db.value("SELECT last_insert_rowid()"))
                required = dict.fromkeys(parcel.optional, False) | dict.fromkeys(
                    parcel.relays, True
                )
                self._db.run_many(
                    "INSERT INTO outbox_targets (item, relay, required) VALUES (?, ?, ?)",
                    [(item, *target) for target in (required or {NO_RELAY_YET: True}).items()],
                )
            self._show(place, [parcel.event for parcel in parcels])
        return numbers

    def add_in_place_of_older(self, parcel: Parcel) -> None:
        """For a list. Older versions that still wait need not go any more."""
        with self._db.transaction(topics.OUTBOX):
            for item in self._open_versions(parcel.event):
                self.discard(item)
            self.add("", [parcel])

    def supersede(self, event: Event, *, all_over: bool = False) -> None:
        """Send this in place of the older versions that wait, to all their relays.

        With `all_over` it takes the place of the last one even if that has gone out.
        """
        with self._db.transaction(topics.OUTBOX, event.address or "", durable=True):
            older = self._open_versions(event)
            if all_over and not older:
                older = [i for i in [self.latest(event.address or "", event.kind)] if i]
            for item in older:
                sql = "UPDATE outbox SET event_id = ?, signed = ?, json = ? WHERE item = ?"
                self._db.run(sql, event.id, event.is_signed, event.json(), item.number)
                sql = "UPDATE outbox_targets SET state = 'waiting', reason = '' WHERE item = ?"
                self._db.run(sql, item.number)
            self._intake.save([event], delivered=False)

    def note_offer(self, item: Item) -> bool:
        """Call it just before a post goes out. False if it has been replaced or discarded."""
        sql = "UPDATE outbox SET sent_at = ? WHERE item = ? AND event_id = ?"
        return bool(self._db.run(sql, time.time(), item.number, item.event.id))

    def settle(
        self, item: Item, relay: str, state: State, reason: str = "", *, unconfirmed: bool = False
    ) -> None:
        """Record a relay's answer, unless another process has since replaced the event."""
        with self._db.transaction(topics.OUTBOX, item.place):
            changed = self._db.run(
                "UPDATE outbox_targets SET state = ?, reason = ? WHERE item = ? AND relay = ?"
                " AND state != 'sent' AND item IN (SELECT item FROM outbox WHERE event_id = ?)",
                *(state, reason, item.number, relay, item.event.id),
            )
            if changed and state == "sent":
                sql = "UPDATE outbox SET sent_at = ?, unconfirmed = ? WHERE item = ?"
                self._db.run(sql, time.time(), unconfirmed, item.number)
                if not unconfirmed:
                    self._intake.save([item.event], relay)
            elif changed and state == "failed":
                self._after_failure(item, relay)

    def confirm(self, item: Item, relay: str, remark: str = "") -> None:
        """Its effect has been read back."""
        with self._db.transaction(topics.OUTBOX, item.place):
            self._db.run("UPDATE outbox SET unconfirmed = 0 WHERE item = ?", item.number)
            self._intake.save([item.event], relay)
            self.remark(item, remark)

    def fail(self, item: Item, relay: str, reason: str) -> None:
        """The relay accepted it, and did not carry it out."""
        with self._db.transaction(topics.OUTBOX, item.place):
            self._db.run("UPDATE outbox SET unconfirmed = 0 WHERE item = ?", item.number)
            sql = "UPDATE outbox_targets SET state = 'failed', reason = ? WHERE item = ?"
            self._db.run(f"{sql} AND relay = ?", reason, item.number, relay)
            self._after_failure(item, relay)

    def pass_over(self, item: Item, relay: str) -> None:
        """It need not be sent: things are as it would have them."""
        with self._db.transaction(topics.OUTBOX, item.place):
            sql = "UPDATE outbox_targets SET state = 'sent', reason = '' WHERE item = ?"
            self._db.run(f"{sql} AND relay = ?", item.number, relay)

    def relabel(self, numbers: Iterable[int], label: str) -> None:
        self._db.run(f"UPDATE outbox SET label = ? WHERE item IN {ANY_OF}", label, as_json(numbers))

    def remark(self, item: Item, words: str) -> None:
        if words:
            with self._db.transaction(topics.OUTBOX, item.place):
                sql = "UPDATE outbox SET remark = trim(remark || ' ' || ?) WHERE item = ?"
                self._db.run(sql, words, item.number)

    def replace(self, item: Item, event: Event, basis: list[Tag] | None = None) -> bool:
        """Swap an item's event for its signed or amended form. Of two processes one succeeds."""
        with self._db.transaction(topics.OUTBOX, item.place, durable=True):
            swapped = self._db.run(
                "UPDATE outbox SET event_id = ?1, signed = ?2, json = ?3,"
                " basis = coalesce(?6, basis)"
                " WHERE item = ?4 AND event_id = ?5 AND (?1 = ?5 OR NOT EXISTS"
                " (SELECT 1 FROM outbox_targets WHERE item = ?4 AND state = 'sent'))",
                *(event.id, event.is_signed, event.json(), item.number, item.event.id),
                _stored(basis),
            )
            if swapped:
                if event.id != item.event.id:
                    self._intake.remove([item.event.id])
                self._show(item.place, [event])
        return bool(swapped)

    def retry(self, item: Item) -> None:
        scope = ("batch", item.batch) if item.chained else ("item", item.number)
        with self._db.transaction(topics.OUTBOX, item.place):
            self._db.run(
                "UPDATE outbox_targets SET state = 'waiting', reason = '' WHERE state = 'failed'"
                f" AND item IN (SELECT item FROM outbox WHERE {scope[0]} = ?)",
                scope[1],
            )

    def offer_again(self, relay: str) -> None:
        """Our name and inbox, which a relay may have refused only while we were strangers."""
        with self._db.transaction(topics.OUTBOX):
            self._db.run(
                "UPDATE outbox_targets SET state = 'waiting', reason = '' WHERE state != 'sent'"
                " AND relay = ? AND NOT required AND item IN (SELECT item FROM outbox"
                f" WHERE place = '' AND kind IN {(kinds.PROFILE, kinds.INBOX_LIST)})",
                relay,
            )

    def discard(self, item: Item) -> None:
        """Stop sending it, and what is chained after it. What no relay has leaves the cache."""
        with self._db.transaction(topics.OUTBOX, item.place):
            chain = self.batch(item.batch) if item.chained else self.items([item.number])
            for link in (link for link in chain if link.number >= item.number):
                sql = "DELETE FROM outbox_targets WHERE item = ? AND state != 'sent'"
                self._db.run(sql, link.number)
                self._db.run("UPDATE outbox SET unconfirmed = 0 WHERE item = ?", link.number)
                if all(target.state != "sent" for target in link.targets):
                    self._db.run("DELETE FROM outbox WHERE item = ?", link.number)
                    if not self._reached_a_relay(link.event):
                        self._intake.retract(link.event)

    def give_up_on_optional_relays(self) -> None:
        """Or a dead relay on someone's list would be dialled for ever."""
        stale = (
            "state != 'sent' AND state = 'waiting' AND NOT required"
            " AND (SELECT queued_at FROM outbox WHERE item = outbox_targets.item) < ?"
        )
        before = now() - _OPTIONAL_FOR
        if self._db.value(f"SELECT 1 FROM outbox_targets WHERE {stale}", before):
            sql = f"UPDATE outbox_targets SET state = 'failed', reason = 'gave up' WHERE {stale}"
            self._db.run(sql, before)

    def give_relays(self, relays: Sequence[str]) -> None:
        """Address the items that were queued while there was nowhere to send them."""
        sql = "SELECT item FROM outbox_targets CROSS JOIN outbox USING (item)"
        sql += f" WHERE state != 'sent' AND relay = '' AND kind != {kinds.GIFT_WRAP}"
        if relays and self._db.value(sql):
            with self._db.transaction(topics.OUTBOX):
                self._db.run_many(
                    "INSERT OR IGNORE INTO outbox_targets (item, relay, required) VALUES (?, ?, 1)",
                    [(item, relay) for item in self._db.column(sql) for relay in relays],
                )
                self._db.run(f"DELETE FROM outbox_targets WHERE relay = '' AND item IN ({sql})")

    def _after_failure(self, item: Item, relay: str) -> None:
        if item.chained:
            self._db.run(
                "UPDATE outbox_targets SET state = 'failed', reason = ? WHERE relay = ?"
                " AND state = 'waiting'"
                " AND item IN (SELECT item FROM outbox WHERE batch = ? AND item > ?)",
                *(f"{BROKEN_CHAIN} “{item.label}” failed", relay, item.batch, item.number),
            )
        # A post shows with its failure, but these would just seem to have worked.
        is_change = item.event.kind in (kinds.REACTION, kinds.VOTE, kinds.EDIT)
        if is_change and self.items([item.number])[0].state == "failed":
            self._intake.remove([item.event.id])

    def _reached_a_relay(self, event: Event) -> bool:
        sql = "SELECT 1 FROM events JOIN sources USING (seq) WHERE id = ? AND delivered"
        return bool(self._db.value(sql, event.id))

    def _show(self, place: str, events: list[Event]) -> None:
        """Our events show at once; but a group changes only when its relay agrees."""
        ref = places.from_key(place) if place else None
        relay = ref.relay if isinstance(ref, GroupRef) else None
        shown = [e for e in events if e.kind not in (*kinds.GROUP_CONTROL, kinds.GIFT_WRAP)]
        # The old text must outlive an edit that is refused.
        shown = [event for event in shown if not edits.is_sweep_up(event)]
        self._intake.save(shown, relay, delivered=False)


def _stored(basis: list[Tag] | None) -> str | None:
    return None if basis is None else as_json(basis)
