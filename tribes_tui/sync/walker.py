"""Paging down through a period of a want's history, and recording it as known."""

from operator import attrgetter

from tribes_tui.nostr.event import now
from tribes_tui.nostr.filters import Filter
from tribes_tui.store import Store
from tribes_tui.store.coverage import Span
from tribes_tui.sync import budgets
from tribes_tui.sync.batches import Page
from tribes_tui.sync.pager import Pager
from tribes_tui.sync.pages import PAGE, Incomplete, Pages
from tribes_tui.sync.read_ahead import ReadAhead
from tribes_tui.sync.reconciliation import Reconciliation
from tribes_tui.sync.wants import Want

FIRST_PAGE = 100
_LIKELY_AUTHORS = 200


class Walker:
    def __init__(self, store: Store, pages: Pages, reconciliation: Reconciliation) -> None:
        self._store = store
        self._pages = pages
        self._habits = pages.habits
        self._reconciliation = reconciliation

    async def walk(self, want: Want, span: Span, *, open_ended: bool = False) -> bool:
        """False if an open-ended walk found nothing whatever. Raises Incomplete."""
        ahead = ReadAhead(self._pages.connection, want.filter.but(limit=PAGE), span[0])
        saver, received = self._pages.saver, self._pages.saver.received
        try:
            return await self._walk(ahead, want, span, open_ended)
        finally:
            ahead.close()
            saver.flush(self._pages.stream(want))
            if saver.received - received > 2 * PAGE:
                self._store.db.settle_in_background()

    async def _walk(self, ahead: ReadAhead, want: Want, span: Span, open_ended: bool) -> bool:
        coverage, saver = self._store.coverage, self._pages.saver
        stream, seen, began = self._pages.stream(want), 0, now()
        pager = Pager(self._habits, span[1], span[0], open_ended=open_ended)
        # A first visit reads on until it has a screenful, or knows that there is no more.
        least = FIRST_PAGE if open_ended and not coverage.spans(stream) else 0
        while not pager.done or (seen < least and not pager.reached_start):
            until = pager.until
            limit = FIRST_PAGE if until is None and span[0] else PAGE
            events, answer = page = await self._next_page(
                ahead, want.filter.but(until=until, limit=limit)
            )
            seen += len(events)
            ends = self._ends_of_a_middle_page(want, page, until, span[0])
            times = ends or [event.created_at for event in self._pages.admit(want, page)]
            if until is None and not times:
                return False
            step = pager.take(until, times, answer.size, answer.hints)
            covered = None
            if step.covered and step.covered[0] <= began:  # What is dated ahead may yet get more.
                covered = step.covered[0], min(step.covered[1], began)
            if ends:
                may_guess = self._habits.until_is_inclusive is not False
                await ahead.expect(pager.until or 0, may_guess=may_guess)
                saver.defer(events, stream, covered)
            if not ends or until is None:  # The newest page is the one that somebody waits for.
                saver.flush(stream)
            if covered and not ends:
                coverage.add(stream, *covered)
            if step.crowded is not None and await self._drain_second(want, step.crowded):
                coverage.add(stream, step.crowded, min(step.crowded, span[1], began))
            elif step.crowded is not None:
                coverage.leave_out(stream, step.crowded)
            if want.budget is not None and seen > want.budget:
                raise Incomplete(budgets.spent(want))
        return True

    async def _next_page(self, ahead: ReadAhead, wanted: Filter) -> Page:
        may_guess = bool(self._habits.until_is_inclusive)
        if wanted.until is not None and (
            page := await ahead.get(wanted.until, may_guess=may_guess)
        ):
            return page
        page = await self._pages.batcher.fetch(wanted, may_be_cut=wanted.until is None)
        ahead.measure(page)
        return page

    def _ends_of_a_middle_page(
        self, want: Want, page: Page, until: int | None, floor: int
    ) -> list[int]:
        """The verified first and last dates, which are all that paging on needs; else nothing."""
        events, answer = page
        if not answer.ok or "finish" in answer.hints or len(events) < FIRST_PAGE:
            return []
        oldest, newest = (end(events, key=attrgetter("created_at")) for end in (min, max))
        top = now() if until is None else until - (not self._habits.until_is_inclusive)
        if not floor <= oldest.created_at < top:
            return []
        if len(self._pages.saver.genuine([oldest, newest], want.place)) < 2:
            return []
        return [oldest.created_at, newest.created_at]

    async def _drain_second(self, want: Want, second: int) -> bool:
        """Get all of a second that no page can hold. True if we can be sure of that."""
        if await self._reconciliation.fetch_second(want, second):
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
        _, answer = await self._pages.get(want, wanted.but(limit=PAGE))
        if "finish" in answer.hints or answer.size < self._habits.largest_page:
            return True
        for field in ("authors", "kinds"):
            values = sorted(getattr(wanted, field) or ())
            if middle := len(values) // 2:
                parts = (frozenset(values[:middle]), frozenset(values[middle:]))
                return all([await self._by_halves(want, wanted.but(**{field: p})) for p in parts])
        return False
