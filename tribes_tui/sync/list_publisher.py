"""The one way in which the user's lists, profile and definitions are merged and published.

`store/revisions.py` has the rule, and `careful_writer.py` guards each relay's copy.
"""

from collections.abc import Callable, Iterable
from enum import Enum, auto

from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, Tag, Template, now, revision, split_address
from tribes_tui.nostr.lists import ListEdit, parse_private_tags
from tribes_tui.nostr.people import edited_profile
from tribes_tui.store import Store, exit_gate, notes
from tribes_tui.store.database import as_json
from tribes_tui.store.lists import edited, list_address, per_field
from tribes_tui.store.outbox import Parcel
from tribes_tui.sync import group_listing, listed_places
from tribes_tui.sync.routes import Routes
from tribes_tui.sync.signer import Declined, Signer

_LABELS = {
    kinds.PROFILE: "Your profile",
    kinds.RELAY_LIST: "Your relay list",
    kinds.INBOX_LIST: "Your inbox relays",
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
        self._unreadable: set[str] = set()
        self._declined: dict[str, object] = {}  # By address, what we will not ask for again.

    async def catch_up(self) -> None:
        """Raises SignerUnavailable; whatever is left waits for the next call."""
        store = self._store
        legacy = store.events.at(f"{kinds.LEGACY_LIST}:{self._me}:communities")
        for event in (
            *(store.revisions.base(self._address(kind)) for kind in kinds.SEALED_LISTS),
            legacy,
        ):
            if event:
                await self._unseal(event)
        listed_places.adopt(store, self._me, legacy)
        for address in dict.fromkeys((*map(self._address, _LABELS), *store.revisions.stale())):
            await self._bring_up_to_date(address)
        if {*self._readings().values()} == {Reading.DONE}:
            store.revisions.mark_firm()
        for kind in _LABELS:
            self._spread(kind)

    def _address(self, kind: int) -> str:
        return list_address(kind, self._me)

    async def _unseal(self, event: Event) -> None:
        if self._store.lists.private_tags(event) is not None or event.id in self._unreadable:
            return
        try:
            tags = parse_private_tags(await self._signer.decrypt(self._me, event.content))
        except (ValueError, Declined):
            tags = None
        if tags is None:
            self._unreadable.add(event.id)
        else:
            self._store.lists.set_private_tags(event, tags)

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

    def _tentative_until(self) -> int:
        """A relay that stays silent for a day is taken for dead."""
        stored, read = self._store.notes, self._store.coverage.current_at("")
        failed = (url for url, reading in self._readings().items() if reading is Reading.FAILED)
        unread = [] if stored.get(notes.SELF, self._me) else [u for u in failed if not read.get(u)]
        for url in unread:
            if not stored.get(notes.UNREAD_SINCE, url):
                stored.set(notes.UNREAD_SINCE, url, str(now()))
        return max((int(stored.get(notes.UNREAD_SINCE, url)) + 86400 for url in unread), default=0)

    def _due(self, kind: int, address: str) -> dict[int, ListEdit] | None:
        """The waiting edits that can go in now; None if there is nothing to do."""
        store = self._store
        waiting = store.lists.waiting(kind) if kind in _LABELS else {}
        waiting = waiting if waiting and self._has_read_enough(kind) else {}
        if kind == kinds.GROUP_LIST:
            waiting = group_listing.settled(store, waiting)
            waiting = dict(zip(waiting, self._discreet(kind, waiting.values()), strict=True))
        readings = self._readings().values()
        is_due = address in store.revisions.stale() and Reading.UNDER_WAY not in readings
        if not store.lists.is_readable(kind, self._me):  # Then that part stays as it is.
            waiting = {number: edit for number, edit in waiting.items() if not edit.private}
        elif kind == kinds.GROUP_LIST and Reading.DONE in readings:
            carried = store.revisions.carried(address)  # A listed group may have turned private.
            is_due |= self._discreet(kind, carried) != carried
        return waiting if waiting or is_due else None

    def _discreet(self, kind: int, edits: Iterable[ListEdit]) -> list[ListEdit]:
        may_seal = kind == kinds.GROUP_LIST
        return group_listing.discreet(self._store, [*edits]) if may_seal else [*edits]

    async def _bring_up_to_date(self, address: str) -> None:
        kind, author, _ = split_address(address) or (0, "", "")
        if author != self._me or (waiting := self._due(kind, address)) is None:
            return
        store, revisions = self._store, self._store.revisions
        base, newest, carried = facts = self._facts(address)
        if self._declined.get(address) == (facts, waiting):
            return
        new = [*(e for e in self._discreet(kind, carried) if e not in carried)]
        new += (part for edit in waiting.values() for part in per_field(edit))
        tentative_until = self._tentative_until() if kind in _LABELS else 0
        try:
            template = await self._merged(kind, base, newest, [*carried, *new])
            if template and newest and tentative_until > now():
                template = template.dated(max(e.created_at for e in (base, newest) if e) + 1)
            is_needless = template is None or (
                address not in revisions.stale() and self._changes_nothing(kind, base, carried, new)
            )
            event = (
                None
                if not template or is_needless
                else await self._signer.sign(template.by(self._me))
            )
        except Declined as error:
            self._declined[address] = facts, waiting
            self.problem = f"{_LABELS.get(kind, 'A definition')} is not published. {error}"
            return
        with store.db.transaction(durable=True):
            # Another process may have got here first while the signer worked.
            if self._facts(address) != facts or store.lists.take(waiting) < len(waiting):
                return
            if event:
                revisions.record(event, new, tentative_until)
                self._queue(event)
            elif newest:
                store.outbox.supersede(newest)
            revisions.mark_current(address)

    def _facts(self, address: str) -> tuple[Event | None, Event | None, list[ListEdit]]:
        revisions = self._store.revisions
        return revisions.base(address), self._store.events.at(address), revisions.carried(address)

    def _contents(
        self, kind: int, base: Event | None, edits: list[ListEdit]
    ) -> tuple[list[Tag], list[Tag] | str]:
        """The tags; and the private entries, or the content where it is not a list of those."""
        tags, content = (base.tags, base.content) if base else ([], "")
        if kind == kinds.PROFILE:
            for edit in edits:
                content = edited_profile(content, edit.profile or {})
            return tags, content
        private = (
            (self._store.lists.private_tags(base) if base else [])
            if kind in kinds.SEALED_LISTS
            else None
        )
        if private is None:
            return edited(tags, [], [e for e in edits if not (e.private and e.entry)])[0], content
        return edited(tags, private, edits)

    def _changes_nothing(
        self, kind: int, base: Event | None, carried: list[ListEdit], new: list[ListEdit]
    ) -> bool:
        return self._contents(kind, base, carried) == self._contents(kind, base, [*carried, *new])

    async def _merged(
        self, kind: int, base: Event | None, newest: Event | None, edits: list[ListEdit]
    ) -> Template | None:
        """None if the newest version is someone else's, and has all that we would put in."""
        (tags, inside), before = self._contents(kind, base, edits), self._contents(kind, base, [])
        if (tags, inside) == before and newest == base:
            return None
        if inside == before[1] or isinstance(inside, str):
            content = inside if isinstance(inside, str) else base.content if base else ""
        else:
            content = await self._signer.encrypt(self._me, as_json(inside)) if inside else ""
        latest = max(filter(None, (base, newest)), key=lambda e: e.created_at, default=None)
        return revision(latest, kind, tags, content)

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
        with exit_gate.consent():  # Each edit passed the gate when it was made.
            self._store.outbox.add_in_place_of_older(parcel)

    def _spread(self, kind: int) -> None:
        """Each of our relays gets each list; our name and inbox go wherever we talk."""
        store, address = self._store, self._address(kind)
        event = store.events.at(address)
        if event is None or not event.is_signed or address in store.revisions.stale():
            return
        readings = self._readings()
        if Reading.UNDER_WAY in readings.values():
            return
        relays = [url for url in self._routes.own() if readings[url] is Reading.DONE]
        for place in store.joined.all() if kind in (kinds.PROFILE, kinds.INBOX_LIST) else ():
            relays += self._routes.of_place(place.ref)  # Many group relays refuse it; no matter.
        offered = {*store.relays.that_gave(event.id), *store.outbox.addressed_to(event.id)}
        if lacking := [url for url in dict.fromkeys(relays) if url not in offered]:
            with exit_gate.consent():
                store.outbox.add("", [Parcel(event, _LABELS[kind], (), lacking)])
