"""Walking back through a relay's history when its page cap and `until` rule are unknown."""

from collections.abc import Sequence

import msgspec

from tribes_tui.store.coverage import Span


class Habits(msgspec.Struct):
    """What one connection has taught us about its relay."""

    largest_page: int = 0
    until_is_inclusive: bool | None = None
    largest_reconciliation: int = 0  # How many events it has accounted for at once (NIP-77).


class Step(msgspec.Struct, frozen=True):
    covered: Span | None = None
    crowded: int | None = None  # A second that holds more events than a page.


class Pager:
    """Covers the seconds from `top` down to `floor`. Feed it the times of verified events only."""

    def __init__(self, habits: Habits, top: int, floor: int, *, open_ended: bool = False) -> None:
        self._habits = habits
        self._next = top  # The newest second that is not yet known to be complete.
        self._top = top
        self._floor = floor
        self._open_ended = open_ended  # The first page has no `until`, for clocks that run ahead.
        self._expects_next = False  # We have seen an event in that very second.
        self._saw_other_seconds = False
        self.reached_start = False

    @property
    def done(self) -> bool:
        return self.reached_start or self._next < self._floor

    @property
    def until(self) -> int | None:
        if self._open_ended:
            return None
        inclusive = self._habits.until_is_inclusive
        return (
            self._next
            if inclusive or (inclusive is None and self._expects_next)
            else self._next + 1
        )

    def take(
        self, asked_until: int | None, times: Sequence[int], size: int, hints: Sequence[str] = ()
    ) -> Step:
        """`size` counts all that the relay sent: a bad event takes up room in a page too."""
        habits, top = self._habits, self._next
        habits.largest_page = max(habits.largest_page, size)
        self._open_ended = False
        if self._expects_next and asked_until == top and habits.until_is_inclusive is None:
            habits.until_is_inclusive = top in times
        if asked_until == top and not habits.until_is_inclusive:
            return Step()  # That page left out the second we needed; ask again.
        if not times or "finish" in hints:
            self.reached_start = True
            return self._covered(0, top)
        oldest = min(times)
        if oldest < top or asked_until is None:
            self._saw_other_seconds |= oldest < max(times)
            self._next, self._expects_next = oldest, True
            return self._covered(oldest + 1, top)
        self._next, self._expects_next, self.reached_start = top - 1, False, top == 0
        if "more" in hints or self._looks_capped(size):
            return Step(crowded=top)
        return self._covered(top, top)

    def _covered(self, low: int, high: int) -> Step:
        """Events dated ahead are paged through, but the time up to them has yet to happen."""
        high = min(high, self._top)
        return Step(covered=(low, high) if low <= high else None)

    def _looks_capped(self, size: int) -> bool:
        """Whether a page that got us no further back was cut short by the relay."""
        if size < self._habits.largest_page:
            return False
        # With all of history in one second nothing but its size tells a cap from the end.
        return self._saw_other_seconds or could_be_a_cap(size)


def could_be_a_cap(size: int) -> bool:
    """Caps are round numbers."""
    return size % 10 == 0 or (size >= 16 and size.bit_count() == 1)
