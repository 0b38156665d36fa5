"""Keeping one connection's wants met: follow each live, then catch up behind that."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, islice

import msgspec

from tribes_tui.errors import Refused
from tribes_tui.groups import refusals
from tribes_tui.groups.ref import GroupRef, group_id_of
from tribes_tui.nostr import abilities, kinds, wire
from tribes_tui.nostr.abilities import Lesson
from tribes_tui.nostr.event import Event
from tribes_tui.store import Store
from tribes_tui.sync import budgets, subscriptions
from tribes_tui.sync.backfill import Backfill
from tribes_tui.sync.connection import Connection
from tribes_tui.sync.group_reader import GroupReader
from tribes_tui.sync.net import Unreachable
from tribes_tui.sync.pages import Incomplete, Pages
from tribes_tui.sync.probes import Probes
from tribes_tui.sync.protocol import Answer
from tribes_tui.sync.subscriptions import Bundle
from tribes_tui.sync.timing import Timing, wait
from tribes_tui.sync.wants import Depth, Want

_PARALLEL_WANTS = 128  # Their requests are batched, and take turns.
_HISTORIES, _WITNESSES_TRIED = (Depth.RECENT, Depth.WHOLE), 20
_BESIDE_THE_OPEN_PLACE = 1
_QUICK_RETRIES = 4  # Of a rate-limited want, before it counts as failed.


class Fetcher:
    def __init__(
        self,
        store: Store,
        connection: Connection,
        timing: Timing,
        probes: Probes,
        *,
        live: bool,
        full: bool,
    ) -> None:
        self.pages = Pages(store, connection)
        self.groups = GroupReader(store, self.pages, probes)
        self.open_place: Callable[[], str | None] = lambda: None  # It is served first.
        self.problems: dict[Want, str] = {}  # How each want's last catch-up ended.
        self.on_progress: Callable[[], None] = lambda: None
        self.on_caught_up: Callable[[], None] = lambda: None
        self._backfill = Backfill(store, self.pages, timing)
        self.pages.batcher.find_witness = self._find_witness
        self._store = store
        self._connection = connection
        self._timing = timing
        self._live = live
        self._full = full
        self._given: Sequence[Want] = ()
        self._assigned: Sequence[Want] = ()  # What the exit gate has left of those.
        self._overtaken: dict[tuple[str, str, str], str] = {}  # The wants that fell back, and why.
        self._due: dict[Want, float] = {}
        self._retries: dict[Want, Iterator[tuple[int, float]]] = {}
        self._queue: deque[Want] = deque()
        self._running: set[Want] = set()
        self._subscribed: dict[Bundle, str] = {}
        self._unfollowable: dict[Want, float] = {}  # Until when; first it must work by itself.
        self._arrivals: dict[str, list[Event]] = {}
        self._stale = True
        self._wake, self._progressed = asyncio.Event(), asyncio.Event()

    @property
    def remaining(self) -> int:
        return self._stale + len(self._queue) + len(self._running)

    def assign(self, wants: Sequence[Want]) -> None:
        if wants != self._given:
            self._given = wants
            self._assigned = [*filter(None, map(self._allowed, wants))]
            self._replan()

    def ask_again(self, place: str | None = None) -> None:
        """Repeat the catch-up of one place; or of all, with new subscriptions."""
        for want in [want for want in self._due if place in (None, want.place)]:
            del self._due[want]
        if place is None:
            self._overtaken.clear()
            self._unfollowable.clear()
            while self._subscribed:
                self._connection.unsubscribe(self._subscribed.popitem()[1])
        self._replan()

    async def catch_up(self, place: str) -> None:
        """Raises Incomplete. What is followed live is current already, and is not asked again."""
        while True:
            wants = [want for want in self._active() if want.place == place and want.essential]
            if not self._stale and not any(w in self._running or w in self._queue for w in wants):
                break
            await wait(self._progressed)
        if problem := next(filter(None, map(self.problems.get, wants)), ""):
            raise Incomplete(problem)

    async def look_up(self, want: Want, *, asked: bool = False) -> None:
        if allowed := self._allowed(want, asked=asked):
            await self._backfill.look_up(allowed)

    async def go_further_back(self, place: str) -> None:
        for want in self._active():
            if want.place == place and want.depth is Depth.RECENT:
                await self._backfill.go_further_back(want)

    async def run(self) -> None:
        next_round, info = 0.0, self._store.relays.info(self._connection.url)
        self._connection.turns.at_once = subscriptions.for_paging(info, live=self._live)
        async with asyncio.TaskGroup() as tasks:
            while True:
                self._store_arrivals()
                if self._stale or (not self.remaining and time.monotonic() >= next_round):
                    self._begin_round()
                    next_round = 0
                while want := self._next_want():
                    self._running.add(want)
                    self._due[want] = float("inf")
                    tasks.create_task(self._catch_up(want))
                if not self.remaining and not next_round:
                    self._record_outcome()
                    next_round = min([time.monotonic() + self._timing.recheck, *self._due.values()])
                self._progressed.set()
                await wait(self._wake, None if self.remaining else next_round - time.monotonic())

    def _next_want(self) -> Want | None:
        if len(self._running) >= _PARALLEL_WANTS:
            return None
        place, being_read = self.open_place(), {(w.place, w.name) for w in self._running}
        ready = [want for want in self._queue if (want.place, want.name) not in being_read]
        is_waited_for = any(w.place == place and w.essential for w in self._running)
        may_go_beside = sum(w.place != place for w in self._running) < _BESIDE_THE_OPEN_PLACE
        others = ready if may_go_beside or not is_waited_for else []
        if want := next(chain((w for w in ready if w.place == place), others), None):
            self._queue.remove(want)
        return want

    def _find_witness(self) -> None:
        plain = (w for w in self._assigned if w.depth in _HISTORIES and not w.filter.authors)
        for want in islice(plain, _WITNESSES_TRIED):
            if held := self._store.events.positions(want.filter.but(limit=1), self._connection.url):
                self.pages.batcher.note_witness(want.filter, held[0][1])
                return

    def _allowed(self, want: Want, *, asked: bool = False) -> Want | None:
        gate, url = self._store.exit_gate, self._connection.url
        left = gate.narrow(want.filter, url, want.place, asked=asked)
        return None if left is None else msgspec.structs.replace(want, filter=left)

    def _replan(self) -> None:
        self._stale = True
        self._wake.set()

    def _active(self) -> list[Want]:
        return [
            active
            for want in self._assigned
            for active in (want.fallback if want.identity in self._overtaken else [want])
        ]

    def _begin_round(self) -> None:
        self._stale = False
        wants = self._active()
        current = set(wants)
        self._carry_over(current)
        for table in (self._due, self.problems, self._retries, self._unfollowable):
            for gone in table.keys() - current:
                del table[gone]
        now = time.monotonic()
        self._unfollowable = {want: at for want, at in self._unfollowable.items() if at > now}
        if self._live:
            self._follow([w for w in wants if w.live and w not in self._unfollowable])
        due = (w for w in wants if self._due.get(w, 0) <= now and w not in self._running)
        # The longest overdue first, or on a slow relay the last would never get a turn.
        self._queue = deque(sorted(due, key=lambda want: self._due.get(want, 0)))

    def _carry_over(self, current: set[Want]) -> None:
        """A want that was met stays so if nothing but its budget and fallback has changed."""
        met = (
            old
            for old in self._due.keys() - current - self._running
            if self.problems.get(old) == ""
        )
        due = {old.essence: self._due[old] for old in met}
        for want in current - self._due.keys() if due else ():
            if want.essence in due:
                self._due[want], self.problems[want] = due[want.essence], ""

    def _follow(self, wants: list[Want]) -> None:
        relay_can = self._store.relays.abilities(self._connection.url)
        slots = subscriptions.for_following(relay_can.info)
        bundles = subscriptions.bundles(
            wants, slots, shared=not relay_can.lacks(abilities.SHARED_FILTERS)
        )
        for bundle in self._subscribed.keys() - set(bundles):
            self._connection.unsubscribe(self._subscribed.pop(bundle))
        for bundle in bundles:
            if bundle not in self._subscribed:
                self._subscribed[bundle] = self._connection.subscribe(
                    subscriptions.filters(bundle),
                    partial(self._arrived, {want.place for want in bundle}),
                    partial(self._subscription_answered, bundle),
                )
                for want in bundle:  # Something may have slipped in between old and new.
                    self._due.pop(want, None)

    def _arrived(self, places: set[str], event: Event, size: int) -> None:
        group = f"{self._connection.url}'{group_id_of(event)}"
        self._arrivals.setdefault(group if group in places else "", []).append(event)
        self._wake.set()

    def _store_arrivals(self) -> None:
        while self._arrivals:
            place, events = self._arrivals.popitem()
            changes = [event.id for event in events if event.kind in kinds.GROUP_CONTROL]
            if changes and self._store.events.absent(changes):
                self._read_state_again(place)  # Not every relay pushes what follows from them.
            try:
                self.pages.saver.admit(events, place)
            except Unreachable:
                raise
            except Refused:
                self.ask_again()  # A limit was hit; the catch-up will say which.

    def _read_state_again(self, place: str) -> None:
        for want in self._due:
            if want.place == place and want.depth is Depth.STATE:
                self._due[want] = 0
                self._replan()

    def _subscription_answered(self, bundle: Bundle, answer: Answer) -> None:
        if (answer.ok and not answer.is_late) or bundle not in self._subscribed:
            return
        if not answer.ok:
            self._connection.unsubscribe(self._subscribed.pop(bundle))
            # Each want is now tried alone, and those that work are followed again after a pause.
            self._unfollowable |= dict.fromkeys(bundle, float("inf"))
        for want in bundle:  # Something may have come after its catch-up, and gone unheard.
            self._due.pop(want, None)
        self._replan()

    async def _catch_up(self, want: Want) -> None:
        problem = await self._attempt(want)
        self._running.discard(want)
        self.problems[want] = problem
        if not self._due.get(want):
            self._replan()  # It was asked for again meanwhile.
        else:
            self._due[want] = time.monotonic() + self._pause_after(want, problem)
        if problem and want.fallback and budgets.calls_for_fallback(want, problem):
            self._overtaken[want.identity] = problem
            self._replan()
        if not problem:
            self._learn_from(want)
        if self._live and want.depth is not Depth.STATE and self._belies_state(want, problem):
            self._read_state_again(want.place)
        self._wake.set()
        self.on_progress()

    def _belies_state(self, want: Want, problem: str) -> bool:
        """Whether a group's relay has just let us in or shut us out, against its last word."""
        seen = self._store.group_state.sighting(ref) if (ref := self._group_of(want)) else None
        is_shut_out = bool(problem) and refusals.shuts_out(problem)
        return seen is not None and bool(seen.shut_out) != is_shut_out

    def _group_of(self, want: Want) -> GroupRef | None:
        relay, mark, group_id = want.place.partition("'")
        return GroupRef(relay, group_id) if mark and relay == self._connection.url else None

    def _learn_from(self, met: Want) -> None:
        for want in self._assigned if self._overtaken else ():
            why = (
                self._overtaken.get(want.identity, "")
                if want.needs and met in want.fallback
                else ""
            )
            if why and not (wire.is_passing(why) or refusals.shuts_out(why)) and "kind" in why:
                self._store.relays.learn(self._connection.url, Lesson(want.needs, False, why))

    async def _attempt(self, want: Want) -> str:
        """What kept the want from being met, or the empty string."""
        for tries, pause in enumerate(self._timing.backoff()):
            try:
                if want.depth is Depth.STATE:
                    await self.groups.read(want.place)
                else:
                    await self._backfill.catch_up(want, full=self._full)
            except Unreachable:
                raise
            except (Incomplete, Refused) as error:
                if tries == _QUICK_RETRIES or not wire.is_passing(str(error)):
                    return str(error)
                await asyncio.sleep(pause)
            else:
                break
        return ""

    def _pause_after(self, want: Want, problem: str) -> float:
        if not self._live:
            return self._timing.recheck
        followed = any(want in bundle for bundle in self._subscribed)
        if problem or want in self._unfollowable:
            tries, pause = next(self._retries.setdefault(want, enumerate(self._timing.backoff())))
            if not problem:
                self._unfollowable[want] = time.monotonic() + pause * 2
            hopeless = problem and tries > 10 and want.depth is Depth.WHOLE
            return self._timing.recheck if hopeless else pause * 2
        if want.polled:
            return self._timing.poll * want.polled
        if want.live and not followed:
            return self._timing.poll * (1 + len(self._due) / 100)
        return self._timing.recheck

    def _record_outcome(self) -> None:
        url, coverage = self._connection.url, self._store.coverage
        by_place: dict[str, list[Want]] = {}
        for want in self._active():
            by_place.setdefault(want.place, []).append(want)
        for place, wants in by_place.items():
            problems = (self.problems.get(want) for want in wants if want.essential)
            coverage.set_problem(place, url, next(filter(None, problems), ""))
            budgets.record(self._store, place, url, self.problems)
            coverage.keep_only(place, url, {want.name for want in wants})
        self.on_caught_up()
        self.on_progress()
