"""The one way in which the user's lists, profile and definitions are merged and published.

`store/revisions.py` has the rule, and `careful_writer.py` guards each relay's copy.
"""

from collections.abc import Callable
from enum import Enum, auto

from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, now, split_address
from tribes_tui.nostr.lists import ListEdit
from tribes_tui.store import Store, exit_gate, notes
from tribes_tui.store.list_edits import list_address, per_field
from tribes_tui.store.outbox_items import Parcel
from tribes_tui.store.revisions import Copy
from tribes_tui.sync import group_listing, listed_places
from tribes_tui.sync.list_merger import ListMerger
from tribes_tui.sync.routes import Routes
from tribes_tui.sync.signer import Declined, Signer

_LABELS = {
    kinds.PROFILE: "Your profile",
    kinds.RELAY_LIST: "Your relay list",
    kinds.INBOX_LIST: "Your inbox relays",
    kinds.SERVER_LIST: "Your file servers",
    kinds.GROUP_LIST: "Your group list",
    kinds.COMMUNITY_LIST: "Your community list",
    kinds.MUTE_LIST: "Your mute list",
}


class Reading(Enum):
    """How far we are with a relay's copies of our lists."""

    NOT_ASKED = auto()
    UNDER_WAY = auto()
    FAILED = auto()
    DONE = auto()


class ListPublisher:
    def __init__(
        self, store: Store, routes: Routes, signer: Signer, reading: Callable[[str], Reading]
    ) -> None:
        self.problem = ""
        self._store = store
        self._routes = routes
        self._signer = signer
        self._me = signer.pubkey
        self._reading = reading
        self._merger = ListMerger(store, signer)
        self._declined: dict[str, object] = {}  # By address, what we will not ask for again.
        self._offered: set[tuple[str, str]] = set()  # Event ids and relays.
        for kind in _LABELS:
            store.revisions.track(self._address(kind))

    async def catch_up(self) -> None:
        """Raises SignerUnavailable; whatever is left waits for the next call."""
        store, withheld = self._store, set()
        for kind in kinds.SEALED_LISTS:
            base = store.revisions.base(self._address(kind))
            if base and (refusal := await self._merger.unseal(base)):
                self.problem = f"{_LABELS[kind]} cannot be read, so changes to it wait. {refusal}"
                withheld.add(self._address(kind))
        if legacy := store.events.at(f"{kinds.LEGACY_LIST}:{self._me}:communities"):
            await self._merger.unseal(legacy)
        self.problem = listed_places.adopt(store, self._me, legacy) or self.problem
        for address in dict.fromkeys((*map(self._address, _LABELS), *store.revisions.stale())):
            if address not in withheld:
                await self._bring_up_to_date(address)
        if Reading.UNDER_WAY not in (readings := self._readings()).values():
            for kind in _LABELS:
                self._spread(kind, readings)
            for url in store.notes.all(notes.ADDED_RELAY):
                if readings.get(url) is Reading.DONE:
                    store.notes.set(notes.ADDED_RELAY, url, "")

    def _address(self, kind: int) -> str:
        return list_address(kind, self._me)

    def _readings(self) -> dict[str, Reading]:
        return {url: self._reading(url) for url in self._routes.of_own_lists(self._me)}

    def _has_read_enough(self, kind: int) -> bool:
        """Every relay has answered or failed. An empty one does not speak for one that is down."""
        readings, own = self._readings(), self._routes.own()
        made_here = bool(self._store.notes.get(notes.SELF, self._me))
        is_at_hand = self._store.events.replaceable(kind, self._me) is not None
        if made_here and kind == kinds.PROFILE and not (own and is_at_hand):
            return True
        done = [readings[url] is Reading.DONE for url in own]
        is_over = all(reading in (Reading.DONE, Reading.FAILED) for reading in readings.values())
        return is_over and any(done) and (all(done) or made_here or is_at_hand)

    def _may_miss_a_newer_version(self) -> bool:
        """On a relay that we have never read. One that stays silent for a day is taken for dead."""
        stored, read = self._store.notes, self._store.coverage.current_at("")
        failed = (url for url, reading in self._readings().items() if reading is Reading.FAILED)
        unread = [] if stored.get(notes.SELF, self._me) else [u for u in failed if not read.get(u)]
        for url in unread:
            if not stored.get(notes.UNREAD_SINCE, url):
                stored.set(notes.UNREAD_SINCE, url, str(now()))
        return any(int(stored.get(notes.UNREAD_SINCE, url)) + 86400 > now() for url in unread)

    def _may_go_unproven(self, address: str, base: Event | None) -> bool:
        """Whether the base's writer will find our version only where theirs never was."""
        readings, copies = self._readings(), self._store.revisions.copies(address)
        holders = [url for url, copy in copies.items() if base and copy.id == base.id]
        return bool(holders) and all(readings.get(url) is not Reading.DONE for url in holders)

    def _ready_edits(self, kind: int) -> dict[int, ListEdit]:
        store = self._store
        waiting = store.lists.waiting(kind) if kind in _LABELS else {}
        waiting = waiting if waiting and self._has_read_enough(kind) else {}
        if kind == kinds.GROUP_LIST:
            waiting = group_listing.settled(store, waiting)
            waiting = dict(
                zip(waiting, group_listing.discreet(store, [*waiting.values()]), strict=True)
            )
        if not store.lists.is_readable(kind, self._me):  # Then that part stays as it is.
            waiting = {number: edit for number, edit in waiting.items() if not edit.private}
        return waiting

    async def _bring_up_to_date(self, address: str) -> None:
        store, revisions, readings = self._store, self._store.revisions, self._readings().values()
        kind, author, _ = split_address(address) or (0, "", "")
        waiting, is_stale = self._ready_edits(kind), address in revisions.stale()
        new = [part for edit in waiting.values() for part in per_field(edit)]
        if kind == kinds.GROUP_LIST and Reading.DONE in readings and self._has_read_enough(kind):
            new = [*group_listing.turned_private(store, self._me), *new]
        if author != self._me or not (new or (is_stale and Reading.UNDER_WAY not in readings)):
            return
        base, newest, carried = facts = self._facts(address)
        if self._declined.get(address) == (facts, waiting):
            return
        is_tentative, event = kind in _LABELS and self._may_miss_a_newer_version(), None
        before, after = (self._merger.contents(kind, base, e) for e in (carried, [*carried, *new]))
        try:
            if (is_stale or before != after) and (
                template := await self._merger.merged(kind, base, newest, [*carried, *new])
            ):
                if is_tentative and newest:  # So that a newer one on that relay still wins.
                    template = template.dated(max(e.created_at for e in (base, newest) if e) + 1)
                event = await self._signer.sign(template.by(self._me))
        except Declined as error:
            self._declined[address] = facts, waiting
            self.problem = f"{_LABELS.get(kind, 'A definition')} is not published. {error}"
            return
        if not (event or waiting or is_stale):
            return
        with store.db.transaction(durable=True):
            # Another process may have got here first while the signer worked.
            if self._facts(address) != facts or store.lists.take(waiting) < len(waiting):
                return
            if event:
                spare = is_tentative or self._may_go_unproven(address, base)
                revisions.record(event, new, spare=spare)
                self._queue(event)
            elif newest:
                store.outbox.supersede(newest)
            revisions.mark_current(address)

    def _facts(self, address: str) -> tuple[Event | None, Event | None, list[ListEdit]]:
        revisions = self._store.revisions
        return revisions.base(address), self._store.events.at(address), revisions.carried(address)

    def _queue(self, event: Event) -> None:
        store, own = self._store, self._routes.own()
        if event.kind not in _LABELS:
            store.outbox.supersede(event, all_over=True)
        elif own:
            elsewhere = self._routes.of_person(self._me, "write")
            self._send(Parcel(event, _LABELS[event.kind], own, elsewhere))
        else:  # A first profile; it goes out with the first place that is joined.
            store.intake.save([event])

    def _send(self, parcel: Parcel) -> None:
        with exit_gate.exemption():  # Each edit passed the gate when it was made.
            self._store.outbox.add_in_place_of_older(parcel)

    def _spread(self, kind: int, readings: dict[str, Reading]) -> None:
        """Each of our relays gets each list; our name and inbox go wherever we talk."""
        store, address = self._store, self._address(kind)
        event, copies = store.events.at(address), store.revisions.copies(address)
        if event is None or not event.is_signed or address in store.revisions.stale():
            return
        if all(url in copies and copies[url].id == event.id for url in readings):
            store.revisions.drop_spares(address)
        states, own = store.outbox.states_of(event.id), self._routes.own()
        lacking = [
            url
            for url in own
            if readings[url] is Reading.DONE
            and states.get(url, "sent") == "sent"
            and self._may_replace(copies.get(url), url, event)
        ]
        for place in store.joined.all() if kind in (kinds.PROFILE, kinds.INBOX_LIST) else ():
            # Many group relays refuse it; no matter.
            hosts = self._routes.of_place(place.ref)
            lacking += (url for url in hosts if url not in (*own, *states, *copies))
        if lacking := [
            url for url in dict.fromkeys(lacking) if (event.id, url) not in self._offered
        ]:
            self._offered.update((event.id, url) for url in lacking)
            with exit_gate.exemption():
                store.outbox.add("", [Parcel(event, _LABELS[kind], (), lacking)])

    def _may_replace(self, held: Copy | None, url: str, event: Event) -> bool:
        """Someone else's version may hold edits that the newest lacks. Its writer will mend it."""
        if held is None:
            return True
        is_added = bool(self._store.notes.get(notes.ADDED_RELAY, url))
        is_known = held.is_ours or is_added or self._store.revisions.is_ours(event)
        return held.id != event.id and is_known
