"""Reading a group's state from its relay, and finding out whether we may read the group at all."""

from collections.abc import Iterable

from tribes_tui.groups import refusals
from tribes_tui.groups.ref import GroupRef
from tribes_tui.groups.state import Group, Sighting
from tribes_tui.nostr import abilities, kinds, wire
from tribes_tui.nostr.abilities import Abilities, Lesson
from tribes_tui.nostr.event import Event
from tribes_tui.nostr.filters import Filter, where
from tribes_tui.store import Store, lanes, notes
from tribes_tui.sync.pages import PAGE, Incomplete, Pages
from tribes_tui.sync.probes import Probes
from tribes_tui.sync.protocol import Auth
from tribes_tui.sync.wants import Depth, Want

_LISTS = (kinds.GROUP_ADMINS, kinds.GROUP_MEMBERS)
SHOWS_NOTHING = "the relay shows you nothing of it any more"


def state_filter(group_id: str, relay_can: Abilities) -> Filter:
    no_pins = relay_can.lacks(abilities.PINS)
    wanted = (kind for kind in kinds.GROUP_STATE if not (no_pins and kind == kinds.GROUP_PINS))
    return where(wanted, d=[group_id])


class GroupReader:
    def __init__(self, store: Store, pages: Pages, probes: Probes) -> None:
        self._probes = probes
        self._store = store
        self._connection = pages.connection
        self._pages = pages

    async def read(self, place: str) -> Group:
        """The group as its relay serves it now. Raises Incomplete if it does not say."""
        ref = GroupRef(self._connection.url, _id_of(place))
        was_signed_in = self._is_signed_in
        try:
            served = await self._state(ref)
        except Incomplete as error:
            if self._is_signed_in and refusals.shuts_out(str(error)):
                self._note(ref, shut_out=wire.in_words(str(error)))
            raise
        sighting = await self._sight(self._store.readings.group(ref), served)
        if self._is_signed_in and not was_signed_in:  # It may have kept something back at first.
            return await self.read(place)
        if sighting:
            self._store.group_state.set_sighting(ref, sighting)
        return self._store.readings.group(ref)

    async def read_admissions(self, place: str) -> None:
        await self._page(place, where([kinds.PUT_USER], h=[_id_of(place)]), PAGE)

    async def fetch_claim(self) -> None:
        """Relays make these up when asked, for those who may invite, and store none."""
        url = self._connection.url
        await self._probes.is_open_to_strangers()
        if not self._store.relays.abilities(url).lacks(abilities.OPEN_TO_STRANGERS):
            return
        found, answer = await self._connection.fetch(where([kinds.RELAY_INVITE]).but(limit=1))
        key = self._store.relays.info(url).key
        claims = [e.value("claim") for e in found if e.pubkey == key and e.has_true_id()]
        if answer.silent:
            raise Incomplete(answer.problem)
        self._store.notes.set(notes.CLAIM, url, next(iter(claims), ""))

    async def serves(self, place: str, event: Event) -> bool:
        return bool(await self._page(place, where([event.kind], ids=[event.id], h=[_id_of(place)])))

    async def serves_post(self, place: str, event_id: str) -> bool:
        return bool(await self._page(place, where(kinds.PROSE, ids=[event_id], h=[_id_of(place)])))

    @property
    def _is_signed_in(self) -> bool:
        return self._connection.protocol.auth is Auth.DONE

    async def _state(self, ref: GroupRef) -> list[Event]:
        relays = self._store.relays
        wanted = state_filter(ref.id, relays.abilities(ref.relay))
        try:
            served = await self._page(ref.key, wanted, PAGE)
        except Incomplete as error:
            if kinds.GROUP_PINS not in (wanted.kinds or ()) or "kind" not in str(error):
                raise
            no_pins = Lesson(abilities.PINS, False)
            wanted = state_filter(ref.id, Abilities(lessons={no_pins.ability: no_pins}))
            served = await self._page(ref.key, wanted, PAGE)
            relays.learn(ref.relay, no_pins)
        key = self._store.readings.group(ref).relay_key
        if key and any(event.pubkey != key for event in served):
            served += await self._page(ref.key, wanted.but(authors=frozenset([key])), PAGE)
        return served

    async def _sight(self, group: Group, served: list[Event]) -> Sighting | None:
        """None if the answers may be so only because we are not signed in."""
        official = [e for e in served if e.pubkey == group.relay_key or not group.relay_key]
        described = any(event.kind == kinds.GROUP_METADATA for event in official)
        is_guarded = group.metadata.private or group.metadata.hidden or not described
        if group.managed and not is_guarded:
            return Sighting(True, True)
        # A relay may show outsiders their own requests, so only posts prove that we are in.
        proving = kinds.PROSE if group.managed else (*kinds.PROSE, *kinds.GROUP_CONTROL)
        try:
            readable = bool(await self._page(group.ref.key, where(proving, h=[group.ref.id])))
        except Incomplete as error:
            if self._is_signed_in and refusals.shuts_out(str(error)):
                return Sighting(described, shut_out=wire.in_words(str(error)))
            if group.managed and described and wire.prefix_of(str(error)) == "auth-required":
                return None
            raise
        if not group.managed:
            return Sighting(described, readable, founder=await self._founder(group, readable))
        if (
            readable
            or any(event.kind in _LISTS for event in official)
            or not self._knew_more(group)
        ):
            return Sighting(described, readable)
        return Sighting(described, shut_out=SHOWS_NOTHING) if self._is_signed_in else None

    def _knew_more(self, group: Group) -> bool:
        """Whether the relay used to show us what it now leaves out without a word."""
        posts = self._store.timelines.before(group.ref.key, lanes.POSTS, limit=20)
        delivered = self._store.relays.holding(group.ref.relay, (post.id for post in posts))
        return bool(group.member_list or group.admins or delivered)

    async def _founder(self, group: Group, has_events: bool) -> str:
        if known := group.sighting and group.sighting.founder:
            return known
        wanted = where([kinds.CREATE_GROUP], h=[group.ref.id])
        found: Iterable[Event] = await self._page(group.ref.key, wanted, PAGE) if has_events else ()
        first = min(found, key=lambda event: event.position, default=None)
        return first.pubkey if first else ""

    def _note(self, ref: GroupRef, shut_out: str) -> None:
        seen = self._store.group_state.sighting(ref) or Sighting()
        self._store.group_state.set_sighting(
            ref, Sighting(seen.described, False, shut_out, seen.founder)
        )

    async def _page(self, place: str, wanted: Filter, limit: int = 1) -> list[Event]:
        want = Want(place, "state", wanted, Depth.STATE)
        return (await self._pages.get(want, wanted.but(limit=limit)))[0]


def _id_of(place: str) -> str:
    return place.partition("'")[2]
