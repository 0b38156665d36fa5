"""Deciding what a want lacks from one relay, and whether to page or reconcile for it."""

import asyncio

import msgspec

from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import now
from tribes_tui.store import Store
from tribes_tui.store.coverage import Span, holes
from tribes_tui.sync.pages import PAGE, Incomplete, Pages
from tribes_tui.sync.reconciliation import MuchIsMissing, Positions, Reconciliation
from tribes_tui.sync.timing import Timing
from tribes_tui.sync.walker import FIRST_PAGE, Walker
from tribes_tui.sync.wants import Depth, Want

_SLOW_CLOCKS = 3600  # How far behind the last catch-up we always look again.
_LATE_SECONDS, _LATE_EVENTS = 7 * 86400, 1000  # And how far once on each connection.
_RECONCILED_RECENTLY = 5000  # How many of the newest events NIP-77 checks, short of a full sync.
_MOST_BY_ID = 1000  # If more are missing, the period that we were away is paged first.
_SMALLEST_PART, _PARTS_AT_ONCE = 40, 10
CROWDED = "one second holds more events than it will send"


class Backfill:
    def __init__(self, store: Store, pages: Pages, timing: Timing) -> None:
        self._store = store
        self._pages = pages
        self._url = pages.connection.url
        self._stream = pages.stream
        self._reconciliation = Reconciliation(store, pages, timing)
        self._walk = Walker(store, pages, self._reconciliation).walk
        self._looked_far_back: set[Want] = set()

    async def catch_up(self, want: Want, *, full: bool = False) -> None:
        """Raises Incomplete, having stored and recorded whatever did come."""
        if want.depth is Depth.SNAPSHOT:
            if want.filter.ids:
                await self._pages.by_ids(want, set(want.filter.ids))
            else:
                await self._snapshot(want)
            return
        coverage, stream, started = self._store.coverage, self._stream(want), now()
        whole = full or want.depth is Depth.WHOLE
        known = coverage.spans(stream)
        if known and known[-1][1] > started:  # Our clock was ahead: we know less than we thought.
            coverage.forget(stream)
            known = []
        doubted = coverage.doubted_since(stream)
        lows = [low for low, _ in known] + ([] if doubted is None else [doubted])
        floor = 0 if whole else min([want.since, started, *lows])
        known_until = known[-1][1] - want.backdated_by if known else 0
        # Only what we know is reconciled. Below it, paging is much faster than fetching by id.
        bottom = max(floor, known[0][0]) if known else floor
        if not (known and await self._reconcile(want, (bottom, started), whole, known_until)):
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
            if not await self._pages.serves_anything(want):
                raise Incomplete("it shows nothing of this place now")
            await self._walk(want, (top, top))

    def _look_back_to(self, want: Want, known_until: int, is_resuming: bool) -> int:
        """Events reach relays late: from slow clocks, and from outboxes that were offline."""
        is_strict = want.filter.tag("h") and 29 in self._store.relays.info(self._url).nips
        if is_strict or is_resuming or want in self._looked_far_back:
            return known_until - _SLOW_CLOCKS
        self._looked_far_back.add(want)
        recent = want.filter.but(since=known_until - _LATE_SECONDS, limit=_LATE_EVENTS)
        held = self._reconciliation.held(recent)
        far = held[-1][0] if len(held) == _LATE_EVENTS else known_until - _LATE_SECONDS
        return min(far, known_until - _SLOW_CLOCKS)

    async def _snapshot(self, want: Want) -> None:
        wanted, of_kinds = want.filter, want.filter.kinds or ()
        events, _ = await self._pages.get(want, wanted.but(limit=wanted.limit or PAGE))
        if len(wanted.authors or ()) == 1:
            self._store.revisions.answered(self._url, wanted, events)
        # One replaceable event from each of many authors may not fit a page; ask for the rest.
        rest = (wanted.authors or frozenset()) - {event.pubkey for event in events}
        if rest and len(events) > 1 and all(map(kinds.is_replaceable, of_kinds)):
            await self._snapshot(msgspec.structs.replace(want, filter=wanted.but(authors=rest)))

    async def _reconcile(
        self, want: Want, span: Span, whole: bool, known_until: int, *, open_ended: bool = True
    ) -> bool:
        """False if the relay cannot, or if its answer proves nothing."""
        floor, top = span
        wanted = want.filter.but(since=floor or None, until=None if open_ended else top)
        held = self._reconciliation.held(wanted.but(limit=None if whole else _RECONCILED_RECENTLY))
        if not whole and len(held) == _RECONCILED_RECENTLY:
            floor = min(held[-1][0] + 1, top)
            held = [position for position in held if position[0] >= floor]
        try:
            account = await self._reconciliation.fetch_missing(
                want, wanted.but(since=floor or None), held, _MOST_BY_ID if open_ended else None
            )
        except MuchIsMissing:
            # What is missing may be dated before we left, but seldom before much that we hold.
            overlap = held[FIRST_PAGE][0] if len(held) > FIRST_PAGE else 0
            away_since = max(floor, min(known_until, overlap))
            await self._walk(want, (away_since, top), open_ended=True)
            before = floor, away_since
            return await self._reconcile(want, before, whole, known_until, open_ended=False)
        if account is None:
            return False
        if not account.may_be_cut_short:
            self._store.coverage.add(self._stream(want), floor, top)
            return True
        # Relays reconcile only their newest few hundred, and end as if that were all.
        if account.oldest < top:
            self._store.coverage.add(self._stream(want), account.oldest + 1, top)
        floor = floor if whole else max(floor, known_until - _SLOW_CLOCKS)
        if account.oldest >= floor:  # Also with no news: an earlier try may have got just so far.
            rest = await self._reconcile_in_parts(want, (floor, account.oldest), account.size, held)
            await self._walk(want, rest)
        return True

    async def _reconcile_in_parts(self, want: Want, span: Span, cap: int, held: Positions) -> Span:
        """Check what we hold in parts that stay under the relay's cap. Gives what is left."""
        floor, top = span
        size, parts = cap * 4 // 5, list[Span]()
        dates = [date for date, _ in held if floor <= date <= top]
        for date in dates[size::size] if size >= _SMALLEST_PART else ():
            if date < top:
                parts.append((date + 1, top))
                top = date

        async def check(part: Span) -> None:
            wanted = want.filter.but(since=part[0], until=part[1] + 1)  # `until` may be exclusive.
            ours = self._reconciliation.held(wanted)
            account = await self._reconciliation.fetch_missing(want, wanted, ours)
            if account is None or account.size > cap * 9 // 10:
                await self._walk(want, part)
            else:
                self._store.coverage.add(self._stream(want), part[0], min(part[1], now()))

        for first in range(0, len(parts), _PARTS_AT_ONCE):
            some = map(check, parts[first : first + _PARTS_AT_ONCE])
            for error in filter(None, await asyncio.gather(*some, return_exceptions=True)):
                raise error
        return floor, top
