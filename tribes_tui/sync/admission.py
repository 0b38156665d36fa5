"""Asking a relay itself to let us in: NIP-43, and the JOIN, LEAVE and ACCESS messages."""

import asyncio
from collections.abc import Awaitable, Callable, Collection

from tribes_tui.groups import refusals
from tribes_tui.groups.ref import WHOLE_RELAY, GroupRef
from tribes_tui.nostr import kinds, wire
from tribes_tui.nostr.event import Event, Template
from tribes_tui.nostr.filters import where
from tribes_tui.store import Store, notes
from tribes_tui.sync.connection import Connection
from tribes_tui.sync.protocol import Answer


class Admission:
    def __init__(
        self,
        store: Store,
        connection: Connection,
        sign: Callable[[Template], Awaitable[Event]],
        access_relays: Collection[str],
    ) -> None:
        self.url = connection.url
        self.on_admitted: Callable[[], None] = lambda: None
        self.has_info = asyncio.Event()  # Set once NIP-11 has been asked for, answered or not.
        self._store = store
        self._connection = connection
        self._sign = sign
        self._access_relays = access_relays
        self._presented: dict[str, Answer] = {}

    @property
    def speaks_access(self) -> bool:
        return self.url in self._access_relays or self._store.relays.info(self.url).speaks_access

    def ask_access(self) -> None:
        if self.speaks_access:
            self._connection.tell("ACCESS")

    async def send(self, template: Template) -> Answer:
        """Send an event that only goes along with one from the outbox."""
        event = await self._sign(template)
        async with self._connection.publishing:
            return await self._connection.publish(event)

    async def accompany(self, event: Event, ref: GroupRef) -> Answer | None:
        """Runs before a change to a group. For the relay as a whole, this stands in for it."""
        answer: Answer | None = None
        if event.kind == kinds.JOIN_REQUEST:
            code = event.value("code")
            answer = await self._present(self._store.notes.get(notes.CLAIM, ref.key) or code)
            if self.speaks_access:
                self._connection.tell("JOIN", ref.id, code, event.content)
            if not answer.ok and await self._keeps_us_out():
                why = wire.in_words(answer.problem)
                return Answer(
                    False,
                    f"this relay is for its members; ask one for an invite ({why})",
                )
            answer = Answer(True)
        elif event.kind == kinds.CREATE_GROUP:
            await self._present("")  # If it says no, the relay's answer to the creation will tell.
        elif event.kind == kinds.LEAVE_REQUEST and ref.id == WHOLE_RELAY:
            answer = await self._leave_relay(event.pubkey)
        return answer if ref.id == WHOLE_RELAY else None

    async def _leave_relay(self, me: str) -> Answer:
        """A relay takes this as leaving all its groups, some perhaps joined on another machine."""
        knows_43 = 43 in self._store.relays.info(self.url).nips
        joined = (place.ref.key for place in self._store.joined.all())
        if not (knows_43 or self.speaks_access) or any(
            k.startswith(f"{self.url}'") for k in joined
        ):
            return Answer(True)
        lists = where([kinds.GROUP_ADMINS, kinds.GROUP_MEMBERS], p=[me])
        naming_us, answer = await self._connection.fetch(lists.but(limit=1))
        if naming_us or not answer.ok:
            return Answer(True)
        if self.speaks_access:
            self._connection.tell("LEAVE")
        return await self.send(Template(kinds.RELAY_LEAVE, [["-"]])) if knows_43 else Answer(True)

    async def _present(self, claim: str) -> Answer:
        """An open relay lets in whoever asks, with a claim or without."""
        if 43 not in self._store.relays.info(self.url).nips:
            return Answer(True)
        if claim not in self._presented:
            tags = [["-"], *([["claim", claim]] if claim else [])]
            self._presented[claim] = answer = await self.send(Template(kinds.RELAY_JOIN, tags))
            if answer.ok:
                self.on_admitted()
        return self._presented[claim]

    async def _keeps_us_out(self) -> bool:
        _, answer = await self._connection.fetch(where([kinds.GROUP_METADATA]).but(limit=1))
        return not answer.ok and refusals.shuts_out(answer.reason)
