"""Delivering the outbox to one relay: in order within each place, and exactly once."""

import asyncio
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Iterator
from enum import Enum, auto

from tribes_tui.groups import dialect, refusals
from tribes_tui.nostr import abilities, kinds, roles, wire
from tribes_tui.nostr.event import Event
from tribes_tui.nostr.filters import where
from tribes_tui.store import Store
from tribes_tui.store.outbox_items import Item
from tribes_tui.sync.amender import Amender
from tribes_tui.sync.careful_writer import CarefulWriter
from tribes_tui.sync.connection import Connection
from tribes_tui.sync.group_changes import GroupChanges
from tribes_tui.sync.protocol import Answer, Auth
from tribes_tui.sync.timing import Timing, wait

_QUICK_RETRIES = 5  # Of a rate-limited item. While these last, the sender counts as busy.
_RETRIES_AFTER_ERROR = 3
_RETRIES_IN_NEW_GROUP = 2
_LARGE = 64 * 1024
_HANG_UPS = 2
_SILENCES_IN_ONE_GO = 2  # In a row, before a command gives up on the relay.
_NO_ANSWER = Answer(False, silent=True)
_NEVER = 10**9


class _Fate(Enum):
    SENT = auto()
    FAILED = auto()
    AMENDED = auto()  # To be sent again at once.
    WAITS = auto()  # And so does all behind it: the trouble is the relay's.
    IGNORED = auto()  # It waits, and the rest go ahead: the relay answers all but this.


class OutboxSender:
    def __init__(
        self,
        store: Store,
        connection: Connection,
        timing: Timing,
        amender: Amender,
        groups: GroupChanges,
        careful: CarefulWriter,
        hang_ups: Counter[str],
        *,
        persistent: bool,
    ) -> None:
        """`hang_ups` counts, across connections, how often one ended on an event. Unless
        `persistent`, nothing that must wait is tried again.
        """
        self.on_idle: Callable[[], None] = lambda: None
        self.on_sent: Callable[[Item], Awaitable[None]] | None = None
        self.sending: dict[str, str] = {}  # By place, the label of the item under way.
        self._store = store
        self._connection = connection
        self._url = connection.url
        self._timing = timing
        self._amender = amender
        self._groups = groups
        self._careful = careful
        self._hang_ups = hang_ups
        self._persistent = persistent
        self._resting: dict[str | int, float] = {}  # Places and items that wait, and until when.
        self._pauses: dict[str | int, Iterator[tuple[int, float]]] = {}
        self._woken: set[str] = set()  # Places that got news while they were being served.
        self._silences = 0
        self._wake = asyncio.Event()
        self._is_due = True

    @property
    def busy(self) -> bool:
        return self._is_due or bool(self.sending)

    def wake(self) -> None:
        self._is_due = True
        self._wake.set()

    def try_all_again(self) -> None:
        self._resting.clear()
        self.wake()

    async def run(self) -> None:
        """Each place has a task of its own, so that none holds up another."""
        async with asyncio.TaskGroup() as tasks:
            while True:
                self._is_due = False
                self._resting = {k: at for k, at in self._resting.items() if at > time.monotonic()}
                for place in self._store.outbox.places_owed(self._url):
                    if place in self.sending:
                        self._woken.add(place)
                    elif place not in self._resting:
                        self.sending[place] = ""
                        tasks.create_task(self._serve(place))
                self.on_idle()
                soonest = min(self._resting.values(), default=None)
                await wait(self._wake, None if soonest is None else soonest - time.monotonic())

    async def _serve(self, place: str) -> None:
        while True:
            self._woken.discard(place)
            item = self._next(place)
            if not self._groups.may_go_unconfirmed(place, item):
                await self._confirm(place)
                item = self._next(place)
            is_ready = item and item.event.is_signed and self._careful.is_ready(item)
            is_held = item and self._store.uploads.holding(item)
            if item and is_ready and not is_held and await self._deliver(item):
                continue
            if place in self._resting or place not in self._woken:
                break
        del self.sending[place]
        self.on_idle()

    def _next(self, place: str) -> Item | None:
        if self._silences >= _SILENCES_IN_ONE_GO and not self._persistent:
            return None
        skipped = (number for number in self._resting if isinstance(number, int))
        return self._groups.urgent(place) or self._store.outbox.next_for(self._url, place, skipped)

    async def _confirm(self, place: str) -> None:
        unconfirmed = self._store.outbox.unconfirmed(place)
        if items := [item for item in unconfirmed if item.number not in self._resting]:
            self.sending[place] = items[0].label
            for item in await self._groups.confirm(items):
                tries, pause = self._next_pause(item.number)
                self._rest(item.number, pause if tries < _QUICK_RETRIES else self._timing.recheck)

    async def _deliver(self, item: Item) -> bool:
        """False if its place must rest."""
        self.sending[item.place] = item.label
        answer = await self._groups.prepare(item)
        if self._store.outbox.items([item.number]) != [item]:
            return True  # Amended, or discarded meanwhile.
        if answer is None:
            async with self._connection.publishing:
                if self._silences >= _SILENCES_IN_ONE_GO and not self._persistent:
                    return False
                if item.event.kind in roles.MESSAGES and not self._store.outbox.note_offer(item):
                    return True
                answer = await self._careful.write(item, self._publish)
            if answer is None:
                return True
        fate, reason = await self._judge(item, answer)
        if fate is _Fate.SENT:
            unconfirmed = self._groups.needs_confirming(item, answer)
            self._store.outbox.settle(item, self._url, "sent", reason, unconfirmed=unconfirmed)
            self._pauses.pop(item.number, None)
            if self.on_sent:
                await self.on_sent(item)
        elif fate is _Fate.FAILED:
            self._store.outbox.settle(item, self._url, "failed", reason)
            self._pauses.pop(item.number, None)
            self._groups.after_failure(item, reason)
        elif fate is not _Fate.AMENDED:
            self._store.outbox.settle(item, self._url, "waiting", reason)
            return await self._put_off(item, fate, reason)
        return True

    async def _put_off(self, item: Item, fate: _Fate, reason: str) -> bool:
        tries, pause = self._next_pause(item.number)
        if wire.is_passing(reason) and tries < _QUICK_RETRIES:
            await asyncio.sleep(pause)
            return True
        if fate is _Fate.WAITS:
            self._rest(item.place, pause)
            return False
        for link in self._store.outbox.batch(item.batch) if item.chained else [item]:
            self._rest(link.number, pause, since=item.number)
        return True

    def _rest(self, what: str | int, pause: float, since: int | None = None) -> None:
        until = time.monotonic() + (pause if self._persistent else _NEVER)
        self._resting[what] = max(until, self._resting.get(since or what, 0))
        self._wake.set()

    async def _publish(self, item: Item) -> Answer:
        event, relay_can = item.event, self._store.relays.abilities(self._url)
        size, most = len(wire.frame("EVENT", event)), relay_can.info.max_message_length
        # Relays hang up on what is too large, which would block all that is queued behind it.
        if (most and size > most) or (size > _LARGE and self._hang_ups[event.id] >= _HANG_UPS):
            return Answer(
                False, f"restricted: at {size // 1024} KiB it is too large for this relay"
            )
        was_ignored = item.reason == _NO_ANSWER.problem
        # Some relays meet the goodbye of a non-member with silence.
        expects_silence = was_ignored or event.kind == kinds.LEAVE_REQUEST
        patience = min(self._timing.probe, self._timing.answer) if expects_silence else None
        self._hang_ups[event.id] += 1
        answer = await self._connection.publish(event, patience)
        if answer.silent and answer.reason:
            # A NOTICE may be about anything. It is our answer only if the same event gets it twice.
            again = await self._connection.publish(event, patience)
            answer = again if not again.silent or again == answer else _NO_ANSWER
        del self._hang_ups[event.id]
        self._silences = self._silences + (not expects_silence) if answer == _NO_ANSWER else 0
        if answer.ok and relay_can.lacks(taking := abilities.kind(event.kind)):
            self._store.relays.learn(self._url, abilities.Lesson(taking, True))
        return answer

    def _next_pause(self, what: str | int) -> tuple[int, float]:
        return next(self._pauses.setdefault(what, enumerate(self._timing.backoff())))

    async def _judge(self, item: Item, answer: Answer) -> tuple[_Fate, str]:
        event, reason, prefix = item.event, answer.reason, wire.prefix_of(answer.reason)
        # For a new group, "duplicate" may mean that someone else has the id.
        if answer.ok or (prefix == "duplicate" and event.kind != kinds.CREATE_GROUP):
            return _Fate.SENT, reason
        if event.kind == kinds.JOIN_REQUEST and dialect.is_pending(reason):
            return _Fate.SENT, reason
        if refusals.is_done_already(event, reason):
            return _Fate.SENT, reason
        protocol = self._connection.protocol
        lacks_sign_in = protocol.auth is Auth.PENDING and prefix == "auth-required"
        if wire.is_rate_limit(reason) or lacks_sign_in or answer.is_ours:
            return _Fate.WAITS, reason
        # An earlier try may have landed unheard; a second form of it would then say it twice.
        landed = await self._has_landed(event)
        if landed:
            return _Fate.SENT, ""
        if landed is None:
            return _Fate.WAITS, answer.problem
        if answer == _NO_ANSWER:
            if event.kind == kinds.LEAVE_REQUEST:
                return _Fate.SENT, ""  # The state will show whether we are out.
            is_change = event.kind in kinds.GROUP_CONTROL  # Done late, it could undo later ones.
            return _Fate.FAILED if is_change else _Fate.IGNORED, answer.problem
        if lesson := refusals.lesson(event, reason):
            self._store.relays.learn(self._url, lesson)
        is_explained = not answer.silent or dialect.names_a_cause(reason) or lesson
        if is_explained and self._amender.amend(item, reason):
            return _Fate.AMENDED, ""
        # In a new group, the relay may not have made us admin yet.
        is_early = item.chained and event.kind == kinds.EDIT_GROUP and refusals.shuts_out(reason)
        retries = (
            _RETRIES_AFTER_ERROR if wire.is_passing(reason) else _RETRIES_IN_NEW_GROUP * is_early
        )
        tries, pause = self._next_pause(f"refused {item.number}") if retries else (0, 0)
        if tries < retries:
            await asyncio.sleep(pause)
            return _Fate.AMENDED, ""
        self._pauses.pop(f"refused {item.number}", None)
        return _Fate.FAILED, answer.problem

    async def _has_landed(self, event: Event) -> bool | None:
        """None if the relay does not say."""
        group = event.value("h")
        wanted = where([event.kind], ids=[event.id], **({"h": [group]} if group else {}))
        found, answer = await self._connection.fetch(wanted.but(limit=1))
        unsure = (answer.silent and not answer.reason) or wire.is_rate_limit(answer.reason)
        return bool(found) or (None if unsure else False)
