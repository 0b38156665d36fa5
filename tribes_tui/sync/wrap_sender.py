"""Sealing and addressing the direct messages that wait in the outbox."""

import asyncio
from collections.abc import Callable, Iterable

from tribes_tui import places
from tribes_tui.nostr import giftwrap, nip19
from tribes_tui.store import Store
from tribes_tui.store.outbox_items import NO_RELAY_YET, Item
from tribes_tui.store.wraps_to_send import rumor_id_of
from tribes_tui.sync.inboxes import Inbox, Inboxes
from tribes_tui.sync.routes import Routes
from tribes_tui.sync.signer import Declined, Signer


class WrapSender:
    def __init__(
        self,
        store: Store,
        routes: Routes,
        signer: Signer,
        inboxes: Inboxes,
        on_addressed: Callable[[Iterable[str]], None],
    ) -> None:
        self.in_doubt: set[str] = set()  # Whose inbox is not asked for again until this is cleared.
        self.is_sealing = False
        self._store = store
        self._routes = routes
        self._signer = signer
        self._inboxes = inboxes
        self._on_addressed = on_addressed
        self._sealing = asyncio.Lock()

    async def catch_up(self) -> None:
        """Raises SignerUnavailable; whatever is left waits for the next call."""
        by_person: dict[str, list[Item]] = {}
        for item in self._store.wraps.stand_ins():
            if item.event.pubkey == self._signer.pubkey and not self._store.uploads.holding(item):
                by_person.setdefault(item.event.value("p"), []).append(item)
        sending = (
            self._send(*entry) for entry in by_person.items() if entry[0] not in self.in_doubt
        )
        for outcome in await asyncio.gather(*sending, return_exceptions=True):
            if isinstance(outcome, BaseException):
                raise outcome

    async def _send(self, pubkey: str, items: list[Item]) -> None:
        if pubkey == self._signer.pubkey:
            relays = self._routes.own_inbox(pubkey)
            inbox = Inbox(relays, "" if relays else "you have no inbox relay yet")
        else:
            joined = self._store.joined.get(places.from_key(items[0].place))
            inbox = await self._inboxes.of(pubkey, joined.relays if joined else ())
            self.in_doubt |= {pubkey} if inbox.doubt else set()
        who = self._store.names.of(pubkey)[0][:40] or nip19.short_npub(pubkey)
        for item in items:
            if inbox.relays:
                await self._seal(item, pubkey, inbox.relays)
            elif not inbox.doubt:
                words = f"{who} has no inbox relay, and must list one to get private messages"
                self._store.outbox.settle(item, NO_RELAY_YET, "failed", words)
            elif item.reason != (words := f"the inbox of {who} is not known; {inbox.doubt}"):
                self._store.outbox.settle(item, NO_RELAY_YET, "waiting", words)

    async def _seal(self, item: Item, recipient: str, relays: tuple[str, ...]) -> None:
        store, signer = self._store, self._signer
        if (rumor := store.direct.rumor(rumor_id_of(item))) is None:
            store.outbox.discard(item)  # Deleted meanwhile.
            return
        try:
            async with self._sealing:
                self.is_sealing = True
                inside = await signer.encrypt(recipient, giftwrap.rumor_json(rumor))
                seal = await signer.sign(giftwrap.seal(inside, signer.pubkey))
            wrap = giftwrap.wrap(seal, recipient)
        except Declined as error:
            store.outbox.settle(item, NO_RELAY_YET, "failed", str(error))
        except ValueError:
            store.outbox.settle(item, NO_RELAY_YET, "failed", "that is nobody's public key")
        else:
            self._on_addressed(relays)
            store.wraps.address(item, wrap, relays)
        finally:
            self.is_sealing = self._sealing.locked()
