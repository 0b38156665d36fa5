"""Delivering the outbox to one relay: in order within each place, and exactly once."""

import asyncio
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Iterator

from tribes_tui.groups import dialect
from tribes_tui.nostr import kinds, order, wire
from tribes_tui.nostr.event import Event, Template, now
from tribes_tui.nostr.filters import where
from tribes_tui.store import Store
from tribes_tui.store.outbox import Item, State
from tribes_tui.sync.connection import Connection
from tribes_tui.sync.protocol import Answer, Auth
from tribes_tui.sync.timing import Timing, wait

_QUICK_RETRIES = 5  # While these last, the sender counts as busy.
_RETRIES_IN_NEW_GROUP = 3
_LARGE = 64 * 1024
_HANG_UPS = 2
_RESTING_IN_ONE_GO = 2  # Places that got no answer, before a command gives up on the relay.
_NEVER = 10**9


class OutboxSender:
    def __init__(
        self,
        store: Store,
        connection: Connection,
        timing: Timing,
        me: str | None,
        prepare: Callable[[Item], Awaitable[Answer | None]],
        on_sent: Callable[[Item], Awaitable[None]],
        hang_ups: Counter[str],
        *,
        persistent: bool,
    ) -> None:
        """`prepare` runs before each item, and may answer in the relay's stead. `hang_ups` counts,
        across connections, how often one ended on an event. Unless `persistent`, nothing that
        must wait is tried again.
        """
        self.busy = True
        self.on_idle: Callable[[], None] = lambda: None
        self._store = store
        self._connection = connection
        self._timing = timing
        self._me = me
        self._prepare = prepare
        self._on_sent = on_sent
        self._hang_ups = hang_ups
        self._persistent = persistent
        self._resting: dict[str, float] = {}  # Places whose next item must wait, and until when.
        self._pauses: dict[int, Iterator[tuple[int, float]]] = {}
        self._redated: set[int] = set()
        self._wake = asyncio.Event()

    def wake(self) -> None:
        self.busy = True
        self._wake.set()

    def try_all_again(self) -> None:
        self._resting.clear()
        self.wake()

    async def run(self) -> None:
        while True:
            self._resting = {p: at for p, at in self._resting.items() if at > time.monotonic()}
            skipped = set(self._resting)
            while item := self._store.outbox.next_for(self._connection.url, skipped):
                if not self._persistent and len(self._resting) >= _RESTING_IN_ONE_GO:
                    break
                if not item.event.is_signed or not await self._deliver(item):
                    skipped.add(item.place)
            self.busy = self._wake.is_set()
            self.on_idle()
            soonest = min(self._resting.values(), default=None)
            await wait(self._wake, None if soonest is None else soonest - time.monotonic())

    async def _deliver(self, item: Item) -> bool:
        """False if the item still waits, so that its place must rest."""
        answer = await self._prepare(item) or await self._publish(item.event)
        state = await self._judge(item, answer)
        if state is None:
            return True
        reason = answer.reason if state == "sent" else answer.problem
        self._store.outbox.settle(item, self._connection.url, state, reason)
        if state != "waiting":
            self._pauses.pop(item.number, None)
            if state == "sent":
                await self._on_sent(item)
            return True
        tries, pause = self._next_pause(item)
        if tries < _QUICK_RETRIES and wire.is_passing(answer.reason):
            await asyncio.sleep(pause)
            return True
        self._resting[item.place] = time.monotonic() + (pause if self._persistent else _NEVER)
        return False

    async def _publish(self, event: Event) -> Answer:
        size = len(wire.frame("EVENT", event))
        most = self._store.relays.info(self._connection.url).max_message_length
        # Relays hang up on what is too large, which would block all that is queued behind it.
        if (most and size > most) or (size > _LARGE and self._hang_ups[event.id] >= _HANG_UPS):
            return Answer(
                False, f"restricted: at {size // 1024} KiB it is too large for this relay"
            )
        self._hang_ups[event.id] += 1
        answer = await self._connection.publish(event)
        if answer.silent and answer.reason:
            # A NOTICE may be about anything. It is our answer only if the same event gets it twice.
            again = await self._connection.publish(event)
            answer = again if not again.silent or again == answer else Answer(False, silent=True)
        del self._hang_ups[event.id]
        return answer

    def _next_pause(self, item: Item) -> tuple[int, float]:
        return next(self._pauses.setdefault(item.number, enumerate(self._timing.backoff())))

    async def _judge(self, item: Item, answer: Answer) -> State | None:
        """What the answer means for the item; None if it is to be sent again at once."""
        event, reason, prefix = item.event, answer.reason, wire.prefix_of(answer.reason)
        # For a new group, "duplicate" may mean that someone else has the id.
        if answer.ok or (prefix == "duplicate" and event.kind != kinds.CREATE_GROUP):
            return "sent"
        if wire.is_passing(reason):
            return "waiting"
        if prefix == "auth-required" and self._connection.protocol.auth is Auth.PENDING:
            return "waiting"
        if event.kind == kinds.JOIN_REQUEST and dialect.is_pending(reason):
            return "sent"
        # An earlier try may have landed unheard; a second form of it would then say it twice.
        landed = await self._has_landed(event)
        if landed:
            return "sent"
        if landed is None or (answer.silent and not reason):
            return "waiting"
        is_explained = not answer.silent or dialect.names_a_cause(reason)
        if is_explained and self._may_amend(item):
            if dialect.is_too_old(reason) and item.number not in self._redated:
                self._redate(item)
                return None
            if plainer := dialect.plainer(event, reason):
                self._store.outbox.replace(item, plainer.by(event.pubkey))
                return None
        if item.chained and event.kind == kinds.EDIT_GROUP:
            tries, pause = self._next_pause(item)  # The relay may not have made us admin yet.
            if tries < _RETRIES_IN_NEW_GROUP:
                await asyncio.sleep(pause)
                return None
        return "sent" if event.kind == kinds.LEAVE_REQUEST else "failed"

    async def _has_landed(self, event: Event) -> bool | None:
        """None if the relay does not say."""
        group = event.value("h")
        wanted = where(ids=[event.id], h=[group]) if group else where(ids=[event.id])
        found, answer = await self._connection.fetch(wanted.but(limit=1))
        unsure = (answer.silent and not answer.reason) or wire.is_passing(answer.reason)
        return bool(found) or (None if unsure else False)

    def _may_amend(self, item: Item) -> bool:
        """Only while no other relay can have the first form, and a new date decides nothing."""
        others = [t for t in item.targets if t.relay != self._connection.url]
        return (
            item.event.pubkey == self._me
            and item.event.kind not in kinds.STAMPS
            and not item.event.address
            and not self._store.relays.that_gave(item.event.id)
            and all(target.state == "failed" for target in others)
        )

    def _redate(self, item: Item) -> None:
        """Date the item now, and those behind it too, so that their order and replies hold."""
        outbox, url = self._store.outbox, self._connection.url
        previous, new_ids = None, dict[str, str]()
        with self._store.db.transaction(durable=True):
            for later in outbox.unfinished():
                waits_here = any(t.relay == url and t.state == "waiting" for t in later.targets)
                if later.place != item.place or not waits_here or not self._may_amend(later):
                    continue
                if later.number == item.number and later.event.id != item.event.id:
                    return  # Another process has done it.
                old = later.event
                tags = [[new_ids.get(v, v) for v in tag] for tag in old.tags if tag[0] != "nonce"]
                template = Template(old.kind, tags, old.content)
                previous = order.after(previous, template, old.pubkey, now())
                if outbox.replace(later, previous):
                    new_ids[old.id] = previous.id
            self._redated.add(item.number)
