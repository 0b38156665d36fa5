"""Fetching what a want lacks from one relay, and recording how much is now known."""

import asyncio
from operator import attrgetter
from typing import NamedTuple

import msgspec

from tribes_tui.nostr import abilities, kinds, wire
from tribes_tui.nostr.abilities import Lesson
from tribes_tui.nostr.event import Event, now
from tribes_tui.nostr.filters import Filter
from tribes_tui.store import Store
from tribes_tui.store.coverage import Span, Stream, holes
from tribes_tui.sync.connection import Connection
from tribes_tui.sync.event_saver import EventSaver
from tribes_tui.sync.pager import Habits, Pager
from tribes_tui.sync.protocol import Answer
from tribes_tui.sync.timing import Timing
from tribes_tui.sync.wants import Depth, Want

PAGE = 500
FIRST_PAGE = 100
_SLOW_CLOCKS = 3600  # How far behind the last catch-up we always look again.
_LATE_SECONDS, _LATE_EVENTS = 7 * 86400, 1000  # And how far once on each connection.
_RECONCILED_RECENTLY = 5000  # How many of the newest events NIP-77 checks, short of a full sync.
_MOST_BY_ID = 1000  # If more are missing, the period that we were away is paged first.
_LIKELY_AUTHORS = 200
_ROUND = 50  # Caps are multiples of it.
CROWDED = "one second holds more events than it will send"


class Incomplete(Exception):
    """The relay did not give all that was asked. The text is its reason, or ours."""


class _Account(NamedTuple):
    """What a relay owned up to in one reconciliation."""

    size: int
    oldest: int
    may_be_cut_short: bool  # It has never accounted for more.
    brought_news: bool


class _ReadAhead:
    """Lets the relay prepare the next page while we verify this one."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._coming: dict[Filter, asyncio.Task[tuple[list[Event], Answer]]] = {}

    @property
    def is_expecting(self) -> bool:
        return bool(self._coming)

    async def get(self, wanted: Filter) -> tuple[list[Event], Answer]:
        coming = self._coming.pop(wanted, None)
        self.close()
        return await (coming or self._connection.fetch(wanted))

    async def expect(self, wanted: Filter) -> None:
        self._coming[wanted] = asyncio.create_task(self._connection.fetch(wanted))
        for _ in range(3):  # Turns of the loop, for the request to reach the socket.
            await asyncio.sleep(0)

    def close(self) -> None:
        while self._coming:
            self._coming.popitem()[1].cancel()


class Backfill:
    def __init__(self, store: Store, connection: Connection, timing: Timing) -> None:
        self.saver = EventSaver(store, connection)
        self._store = store
        self._connection = connection
        self._timing = timing
        self._habits = Habits()
        self._looked_far_back: set[Want] = set()

    async def catch_up(self, want: Want, *, full: bool = False) -> None:
        """Raises Incomplete, having stored and recorded whatever did come."""
        if want.depth is Depth.SNAPSHOT:
            if want.filter.ids:
                await self._by_ids(want, set(want.filter.ids))
            else:
                await self._snapshot(want)
            return
        coverage, stream, started = self._store.coverage, self._stream(want), now()
        whole = full or want.depth is Depth.WHOLE
        known = coverage.spans(stream)
        if (
            known and known[-1][1] > started
        ):  # Our clock was ahead, so we know less than we thought.
            coverage.forget(stream)
            known = []
        doubted = coverage.doubted_since(stream)
        lows = [low for low, _ in known] + ([] if doubted is None else [doubted])
        floor = 0 if whole else min([want.since, started, *lows])
        known_until = known[-1][1] - want.backdated_by if known else 0
        # Only what we know is reconciled. Below it, paging is much faster than fetching by id.
        bottom = max(floor, known[0][0]) if known else floor
        if not (known and await self._reconcile_since(want, bottom, started, whole, known_until)):
            # A pass that was cut short goes on where it stopped; a finished one starts over.
            start_over = whole and bool(known) and known[0][0] == 0
            newest = (
                self._look_back_to(want, known_until, whole) if known and not start_over else floor
            )
            if not await self._walk(want, (max(newest, floor), started), open_ended=True):
                return  # Nothing at all may mean "not for you", so it proves no coverage.
        for hole in holes(coverage.spans(stream), floor, started):
            if holes(coverage.spans(stream), *hole):
                await self._walk(want, hole)
        if holes(coverage.spans(stream), floor, started):
            raise Incomplete(CROWDED)
        if doubted is not None:
            coverage.end_doubt(stream)

    async def look_up(self, want: Want) -> None:
        """Fetch it all, whatever was fetched before."""
        if want.depth is Depth.SNAPSHOT:
            await self.catch_up(want)
        else:
            await self._walk(want, (0, now()), open_ended=True)

    async def go_further_back(self, want: Want) -> None:
        known = self._store.coverage.spans(self._stream(want))
        if known and (top := known[0][0] - 1) >= 0:
            if not await self._serves_anything(want):
                raise Incomplete("it shows nothing of this place now")
            await self._walk(want, (top, top))

    async def page(self, want: Want, wanted: Filter) -> list[Event]:
        """One page, verified and stored."""
        return [*(await self._page(want, wanted))[0]]

    def _look_back_to(self, want: Want, known_until: int, is_resuming: bool) -> int:
        """Events reach relays late: from slow clocks, and from outboxes that were offline."""
        is_strict = (
            want.filter.tag("h") and 29 in self._store.relays.info(self._connection.url).nips
        )
        if is_strict or is_resuming or want in self._looked_far_back:
            return known_until - _SLOW_CLOCKS
        self._looked_far_back.add(want)
        recent = want.filter.but(since=known_until - _LATE_SECONDS, limit=_LATE_EVENTS)
        held = self._store.events.positions(recent, self._connection.url)
        far = held[-1][0] if len(held) == _LATE_EVENTS else known_until - _LATE_SECONDS
        return min(far, known_until - _SLOW_CLOCKS)

    async def _snapshot(self, want: Want) -> None:
        wanted, of_kinds = want.filter, want.filter.kinds or ()
        events, _ = await self._page(want, wanted.but(limit=wanted.limit or PAGE))
        if len(wanted.authors or ()) == 1:
            self._store.revisions.answered(self._connection.url, wanted, events)
        # One replaceable event from each of many authors may not fit a page; ask for the rest.
        rest = (wanted.authors or frozenset()) - {event.pubkey for event in events}
        if rest and len(events) > 1 and all(map(kinds.is_replaceable, of_kinds)):
            await self._snapshot(msgspec.structs.replace(want, filter=wanted.but(authors=rest)))

    def _stream(self, want: Want) -> Stream:
        return Stream(want.place, self._connection.url, want.name)

    async def _page(self, want: Want, wanted: Filter) -> tuple[set[Event], Answer]:
        return self._admitted(want, *await self._connection.fetch(wanted))

    def _admitted(
        self, want: Want, events: list[Event], answer: Answer
    ) -> tuple[set[Event], Answer]:
        genuine = self.saver.admit(events, want.place)
        if not answer.ok:
            raise Incomplete(answer.problem)
        if events and not genuine and answer.size >= self._habits.largest_page:
            are_bad = any(event.is_signed for event in events)
            raise Incomplete(f"it sent only events with {'bad' if are_bad else 'no'} signatures")
        return set(genuine), answer

    async def _walk(self, want: Want, span: Span, *, open_ended: bool = False) -> bool:
        """Page down through a span. False if an open-ended walk found nothing whatever."""
        pages = _ReadAhead(self._connection)
        try:
            return await self._walk_through(pages, want, span, open_ended)
        finally:
            pages.close()
            self.saver.flush()

    async def _walk_through(
        self, pages: _ReadAhead, want: Want, span: Span, open_ended: bool
    ) -> bool:
        stream, seen, began = self._stream(want), 0, now()
        pager = Pager(self._habits, span[1], span[0], open_ended=open_ended)
        # A first visit reads on until it has a screenful, or knows that there is no more.
        least = FIRST_PAGE if open_ended and not self._store.coverage.spans(stream) else 0
        while not pager.done or (seen < least and not pager.reached_start):
            until = pager.until
            limit = FIRST_PAGE if until is None and span[0] else PAGE
            events, answer = await pages.get(want.filter.but(until=until, limit=limit))
            seen += len(events)
            times = self._ends_of_a_middle_page(want, events, answer, until, span[0])
            if times:
                await pages.expect(want.filter.but(until=times[0], limit=PAGE))
                self.saver.defer(events, want.place)
            else:
                times = [event.created_at for event in self._admitted(want, events, answer)[0]]
            if until is None and not times:
                return False
            step = pager.take(until, times, answer.size, answer.hints)
            if step.covered and step.covered[0] <= began:  # What is dated ahead may yet get more.
                self.saver.cover(stream, (step.covered[0], min(step.covered[1], began)))
            if not pages.is_expecting:
                self.saver.flush()
            if step.crowded is not None and await self._drain_second(want, step.crowded):
                self._store.coverage.add(stream, step.crowded, min(step.crowded, span[1], began))
            elif step.crowded is not None:
                self._store.coverage.leave_out(stream, step.crowded)
            if want.budget is not None and seen > want.budget:
                raise Incomplete(f"more than {want.budget:,} events match")
        return True

    def _ends_of_a_middle_page(
        self, want: Want, events: list[Event], answer: Answer, until: int | None, floor: int
    ) -> list[int]:
        """The verified first and last dates, which are all that paging on needs; else nothing."""
        is_ordinary = answer.ok and "finish" not in answer.hints and len(events) >= FIRST_PAGE
        if until is None or not (is_ordinary and self._habits.until_is_inclusive):
            return []
        ends = [end(events, key=attrgetter("created_at")) for end in (min, max)]
        goes_on = floor <= ends[0].created_at < until
        is_true = goes_on and len(self.saver.genuine(ends, want.place)) == len(ends)
        return [event.created_at for event in ends] if is_true else []

    async def _reconcile_since(
        self, want: Want, floor: int, started: int, whole: bool, known_until: int
    ) -> bool:
        wanted = want.filter.but(since=floor, limit=None if whole else _RECONCILED_RECENTLY)
        held = self._store.events.positions(wanted, self._connection.url)
        if len(held) == wanted.limit:
            floor = min(held[-1][0] + 1, started)
            held = [position for position in held if position[0] >= floor]
        account = await self._reconcile(
            want, want.filter.but(since=floor or None), held, known_until
        )
        if account is None:
            return False
        if not account.may_be_cut_short:
            self._store.coverage.add(self._stream(want), floor, started)
            return True
        # Relays reconcile only their newest few hundred, and end as if that were all.
        if account.oldest < started:
            self._store.coverage.add(self._stream(want), account.oldest + 1, started)
        floor = floor if whole else max(floor, known_until - _SLOW_CLOCKS)
        if account.oldest >= floor and (whole or account.brought_news):
            await self._walk(want, (floor, account.oldest))
        return True

    async def _reconcile(
        self,
        want: Want,
        wanted: Filter,
        held: list[tuple[int, str]],
        known_until: int | None = None,
    ) -> _Account | None:
        """Fetch what the relay has and we lack. None if that proves nothing."""
        relays, url = self._store.relays, self._connection.url
        reconciles = relays.abilities(url).can(abilities.RECONCILIATION)
        if reconciles is False:
            return None
        patience = self._timing.answer if reconciles else self._timing.probe
        outcome = await self._connection.reconcile(wanted, held, patience)
        if isinstance(outcome, Answer):
            if outcome.silent and not (reconciles or wire.is_passing(outcome.reason)):
                relays.learn(url, Lesson(abilities.RECONCILIATION, False))
            return None
        relays.learn(url, Lesson(abilities.RECONCILIATION, True))
        if want.budget is not None and len(outcome.missing) > want.budget:
            raise Incomplete(f"more than {want.budget:,} events match")
        times = [time for time, event_id in held if event_id not in outcome.surplus]
        count = len(times) + len(outcome.missing)
        missing = outcome.missing
        if known_until is not None and len(missing) > _MOST_BY_ID:
            away_since = 0 if len(missing) > len(held) else known_until  # Mostly new: page it all.
            await self._walk(want, (max(away_since, wanted.since or 0), now()), open_ended=True)
            paged = self._store.events.positions(wanted.but(ids=frozenset(missing)), url)
            times += (time for time, _ in paged)
            missing = missing - {event_id for _, event_id in paged}
        times += await self._by_ids(want, missing)
        # A relay that shows us nothing may just be hiding it, as an empty page may.
        if not times:
            is_empty = not count and await self._serves_anything(want)
            return _Account(0, 0, False, False) if is_empty else None
        most = self._habits.largest_reconciliation = max(self._habits.largest_reconciliation, count)
        return _Account(count, min(times), count == most, bool(outcome.missing))

    async def _serves_anything(self, want: Want) -> bool:
        events, _ = await self._page(want, want.filter.but(limit=1))
        return bool(events)

    async def _by_ids(self, want: Want, ids: set[str]) -> list[int]:
        """Gives the dates of those that came."""
        queue, times = sorted(ids), list[int]()
        while queue:
            asked = set(queue[-200:])
            del queue[-200:]
            while asked:  # The page cap applies to ids as well.
                wanted = want.filter.but(ids=frozenset(asked), limit=len(asked))
                events, _ = await self._page(want, wanted)
                times += (event.created_at for event in events)
                asked = asked - {event.id for event in events} if events else set()
        return times

    async def _reconciles_whole(self, want: Want, second: int) -> bool:
        """Whether the relay accounts for all of a second: for more, or for an odd number."""
        wanted, positions = (
            want.filter.but(since=second, until=second),
            self._store.events.positions,
        )
        account = await self._reconcile(want, wanted, positions(wanted, self._connection.url))
        if account is None:
            return False
        if not account.may_be_cut_short or (
            account.size > self._habits.largest_page and account.size % _ROUND
        ):
            return True
        held = positions(want.filter, self._connection.url)
        wider = await self._connection.reconcile(want.filter, held, self._timing.answer)
        return not isinstance(wider, Answer) and (
            len(held) - len(wider.surplus) + len(wider.missing) > account.size
        )

    async def _drain_second(self, want: Want, second: int) -> bool:
        """Get all of a second that no page can hold. True if we can be sure of that."""
        if await self._reconciles_whole(want, second):
            return True
        wanted = want.filter.but(since=second, until=second)
        if not self._habits.until_is_inclusive:
            wanted = wanted.but(since=second - 1, until=second + 1)
        if wanted.authors is not None:
            return await self._by_halves(want, wanted)
        # Asking for likely authors one by one finds more, but cannot show that there are no others.
        recent = self._store.events.find(want.filter.but(limit=2 * PAGE))
        likely = sorted({event.pubkey for event in recent})[:_LIKELY_AUTHORS]
        await self._by_halves(want, wanted.but(authors=frozenset(likely)))
        return False

    async def _by_halves(self, want: Want, wanted: Filter) -> bool:
        """Halve the authors, then the kinds, until each part fits in a page."""
        _, answer = await self._page(want, wanted.but(limit=PAGE))
        if "finish" in answer.hints or answer.size < self._habits.largest_page:
            return True
        for field in ("authors", "kinds"):
            values = sorted(getattr(wanted, field) or ())
            if middle := len(values) // 2:
                parts = (frozenset(values[:middle]), frozenset(values[middle:]))
                return all([await self._by_halves(want, wanted.but(**{field: p})) for p in parts])
        return False
