"""Sending a replaceable event without overwriting what we have not seen."""

import asyncio
from collections.abc import Awaitable, Callable

from tribes_tui.nostr import kinds, wire
from tribes_tui.nostr.event import Event
from tribes_tui.nostr.filters import Filter, where
from tribes_tui.store import Store
from tribes_tui.store.outbox_items import Item
from tribes_tui.sync.connection import Connection
from tribes_tui.sync.event_saver import EventSaver
from tribes_tui.sync.protocol import Answer

_GUARDED = (*kinds.OWN_LISTS, kinds.PROFILE, kinds.TRIBE, kinds.COMMUNITY)


class CarefulWriter:
    def __init__(self, store: Store, connection: Connection, saver: EventSaver) -> None:
        self._store = store
        self._connection = connection
        self._saver = saver

    def is_ready(self, item: Item) -> bool:
        """Not while its list must first be merged with a version that has just come."""
        return item.event.address is None or item.event.address not in self._store.revisions.stale()

    async def write(self, item: Item, send: Callable[[Item], Awaitable[Answer]]) -> Answer | None:
        """None if the relay's copy has turned out to call for another event, or for none."""
        if item.event.kind not in _GUARDED:
            return await send(item)
        wanted, seen = _versions_of(item.event), list[Event]()
        read = asyncio.get_running_loop().create_future()
        # It stays open, since a version that lands just before ours is then shown nowhere else.
        name = self._connection.subscribe(
            [wanted],
            lambda event, size: seen.append(event),
            lambda answer: None if read.done() else read.set_result(answer),
        )
        try:
            if not (answer := await read).ok:
                return _unread(answer)
            self._saver.admit(seen, "")
            if not self.is_ready(item) or self._store.outbox.items([item.number]) != [item]:
                return None
            if (newest := self._store.events.at(item.event.address or "")) and newest != item.event:
                self._store.outbox.supersede(newest)
                return None
            seen.clear()
            answer = await send(item)
            read_back = (await self._connection.fetch(wanted))[0] if answer.ok else []
            self._saver.admit([e for e in (*seen, *read_back) if e != item.event], "")
            return answer
        finally:
            self._connection.unsubscribe(name)


def _versions_of(event: Event) -> Filter:
    named = {} if kinds.is_replaceable(event.kind) else {"d": [event.value("d")]}
    return where([event.kind], authors=[event.pubkey], **named).but(limit=10)


def _unread(answer: Answer) -> Answer:
    may_pass = answer.silent or wire.is_passing(answer.reason)
    words = f"its copy could not be read first ({wire.in_words(answer.problem)})"
    return Answer(False, words, is_ours=may_pass)
