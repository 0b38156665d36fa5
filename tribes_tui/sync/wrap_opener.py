"""Opening the wraps that have arrived. Anyone can send them, so this gives way to all else."""

import asyncio
import time
from collections.abc import Callable

from tribes_tui.conversations import rumors
from tribes_tui.errors import BadInput
from tribes_tui.nostr import giftwrap, kinds, nip44
from tribes_tui.nostr.event import Event
from tribes_tui.store import Store
from tribes_tui.sync.signer import Signer
from tribes_tui.sync.timing import Timing
from tribes_tui.tribes.definition import TribeRef

_SAVE_EVERY = 0.1  # Seconds.
_REMOTE_CALLS_IN_ONE_GO = 200


class WrapOpener:
    def __init__(
        self,
        store: Store,
        signer: Signer,
        timing: Timing,
        signer_is_needed: Callable[[], bool],
        *,
        persistent: bool,
    ) -> None:
        self.left = 0
        self._store = store
        self._signer = signer
        self._timing = timing
        self._signer_is_needed = signer_is_needed
        self._calls_left = float("inf") if persistent else _REMOTE_CALLS_IN_ONE_GO
        self._queue: list[str] = []  # The next is last.
        self._looked_up_to = store.direct.opened_up_to()

    async def catch_up(self) -> None:
        """Raises SignerUnavailable; whatever is left waits for the next call."""
        self._store.direct.news_since()
        while self._refill() and self._calls_left > 0:
            results: dict[str, Event | None] = {}
            until = time.monotonic() + _SAVE_EVERY
            try:
                while self._queue and time.monotonic() < until:
                    results[self._queue[-1]] = await self._open(self._queue[-1])
                    self._queue.pop()
            finally:
                self._store.direct.record_opening(results)
            if not self._queue:
                self._store.direct.mark_opened(self._looked_up_to)
            self._welcome()
        self._welcome()

    def _refill(self) -> int:
        """What has just come goes first, so that a heap of junk does not hold it up."""
        store, arrival = self._store, self._store.events.last_arrival()
        self._queue += reversed(store.direct.unopened(self._signer.pubkey, self._looked_up_to))
        self._looked_up_to, self.left = arrival, len(self._queue)
        return self.left

    async def _open(self, wrap_id: str) -> Event | None:
        me, outer = self._signer.pubkey, self._store.events.get(wrap_id)
        try:
            if outer and outer.kind == kinds.GIFT_WRAP:
                seal = giftwrap.read_seal(await self._decrypt(outer.pubkey, outer.content))
                inside = await self._decrypt(seal.pubkey, seal.content)
                rumor = giftwrap.read_rumor(inside, seal.pubkey)
            elif outer and nip44.is_legacy(outer.content):
                other = outer.value("p") if outer.pubkey == me else outer.pubkey
                rumor = rumors.from_legacy(outer, await self._decrypt(other, outer.content))
            else:
                return None
        except (ValueError, BadInput):
            return None
        return rumor if rumors.is_for(rumor, me) else None

    async def _decrypt(self, pubkey: str, payload: str) -> str:
        if not (nip44.is_legacy(payload) or giftwrap.looks_encrypted(payload)):
            raise ValueError("it is not encrypted")
        await asyncio.sleep(self._timing.between_decryptions if self._signer.is_remote else 0)
        while self._signer.is_remote and self._signer_is_needed():
            await asyncio.sleep(self._timing.between_decryptions)
        self._calls_left -= self._signer.is_remote
        return await self._signer.decrypt(pubkey, payload)

    def _welcome(self) -> None:
        """Where we, or a member of one of our tribes, have spoken, it is no request."""
        store = self._store
        if requests := store.direct.requests():
            refs = (place.ref for place in store.joined.all())
            tribes = [store.readings.tribe(ref) for ref in refs if isinstance(ref, TribeRef)]
            for ref, speakers in requests.items():
                if self._signer.pubkey in speakers or any(
                    tribe.is_member(pubkey) for tribe in tribes for pubkey in speakers
                ):
                    store.direct.accept(ref)
