"""Finding out what a relay shows to a stranger, on a connection that does not sign in."""

from collections.abc import Awaitable, Callable
from contextlib import suppress

from websockets.asyncio.client import ClientConnection

from tribes_tui.nostr import abilities, kinds, wire
from tribes_tui.nostr.abilities import Lesson
from tribes_tui.nostr.event import Event
from tribes_tui.nostr.filters import where
from tribes_tui.store import Store
from tribes_tui.sync.connection import Connection, briefly
from tribes_tui.sync.net import Unreachable
from tribes_tui.sync.timing import Timing

Question = Callable[[Connection], Awaitable[bool | None]]  # None if the answer tells nothing.


class Probes:
    def __init__(
        self,
        store: Store,
        url: str,
        open_socket: Callable[[], Awaitable[ClientConnection]],
        timing: Timing,
    ) -> None:
        self._store = store
        self._url = url
        self._open_socket = open_socket
        self._timing = timing

    async def shows_stamp(self, stamp: Event) -> None:
        """NIP-78 tells relays to show kind 78 to its author only."""

        async def ask(stranger: Connection) -> bool | None:
            found, answer = await stranger.fetch(where(ids=[stamp.id]).but(limit=1))
            # A relay that shows strangers nothing at all is closed, not withholding.
            _, control = await stranger.fetch(where([kinds.KEY_STAMP]).but(limit=1))
            return bool(found) if control.ok and not answer.silent else None

        await self._learn(abilities.PUBLIC_STAMPS, ask)

    async def is_open_to_strangers(self) -> None:
        async def ask(stranger: Connection) -> bool | None:
            _, answer = await stranger.fetch(where([kinds.GROUP_METADATA]).but(limit=1))
            is_shut = wire.prefix_of(answer.reason) in ("auth-required", "restricted")
            return answer.ok or (False if is_shut else None)

        await self._learn(abilities.OPEN_TO_STRANGERS, ask)

    async def _learn(self, ability: str, ask: Question) -> None:
        async def talk() -> None:
            if (can := await ask(stranger)) is not None:
                self._store.relays.learn(self._url, Lesson(ability, can))

        if self._store.relays.abilities(self._url).can(ability) is None:
            with suppress(Unreachable):
                stranger = Connection(self._url, await self._open_socket(), self._timing)
                await briefly(stranger, talk())
