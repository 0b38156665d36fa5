"""Several filters in one request, and which of them the answer settles. No sockets, no clock.

NIP-01 allows it, but a relay may heed only the first filter or cap the sum, and the rest would
then look empty. So a *witness* goes last: a filter for one event that the relay is known to have.
"""

from collections.abc import Sequence

from tribes_tui.nostr import kinds, wire
from tribes_tui.nostr.event import Event
from tribes_tui.nostr.filters import Filter
from tribes_tui.nostr.relay_info import RelayInfo
from tribes_tui.sync.pager import could_be_a_cap
from tribes_tui.sync.protocol import Answer
from tribes_tui.sync.wants import answers

Page = tuple[list[Event], Answer]

_MOST_FILTERS = 10
_MOST_BYTES = 48_000
_ROOM_FOR_THE_WITNESS = 1000
_LOWEST_CAP, _LOWEST_ODD_CAP = 20, 100  # On a sum. Past the second we trust no number.


class Batch:
    def __init__(self, first: Filter, relay: RelayInfo) -> None:
        self.filters = [first]
        self._most = min(_MOST_FILTERS, relay.max_filters or _MOST_FILTERS) - 1
        longest = min(_MOST_BYTES, relay.max_message_length or _MOST_BYTES)
        self._room = longest - _ROOM_FOR_THE_WITNESS - _bytes(first)

    def take(self, wanted: Filter) -> bool:
        """False if it does not fit, or if its events could not be told from another's."""
        if wanted in self.filters:
            return True
        size = _bytes(wanted)
        fits = len(self.filters) < self._most and size <= self._room
        is_alike = _is_bulky(wanted) == _is_bulky(self.filters[0])
        if not (fits and is_alike and all(_are_apart(wanted, other) for other in self.filters)):
            return False
        self.filters.append(wanted)
        self._room -= size
        return True


def sharing_the_witness(filters: Sequence[Filter], witness: Filter, page: Page) -> set[Filter]:
    """If there are any, it may have come for one of them, and proves nothing."""
    return {
        wanted for e in page[0] if witness.matches(e) for wanted in filters if answers(wanted, e)
    }


def was_heeded(witness: Filter, page: Page) -> bool:
    events, answer = page
    return answer.ok and any(map(witness.matches, events))


def shares(filters: Sequence[Filter], page: Page, largest_answer: int = 0) -> dict[Filter, Page]:
    """Of an answer that was heeded, the page of each filter that need not be asked again.

    One that may have been cut short has the hint `more`.
    """
    events, answer = page
    distinct = {event.id for event in events}
    if answer.is_ours or answer.size != len(distinct):  # Whose were the ones that we dropped?
        return {}
    found: dict[Filter, list[Event]] = {wanted: [] for wanted in filters}
    unclear: set[Filter] = set()
    for event in dict.fromkeys(events):
        takers = [wanted for wanted in filters if answers(wanted, event)]
        # An old event that came for one filter would make the page of another seem to reach it.
        unclear.update(takers if len(takers) > 1 else ())
        for wanted in takers:
            found[wanted].append(event)
    full = {wanted for wanted in filters if len(found[wanted]) >= (wanted.limit or 0)}
    total = len(distinct)
    may_be_capped = total >= (_LOWEST_CAP if could_be_a_cap(total) else _LOWEST_ODD_CAP)
    is_finished = "finish" in answer.hints
    is_whole = is_finished or not (
        (may_be_capped and total >= largest_answer)
        or any(total == wanted.limit for wanted in filters)
        or ("more" in answer.hints and not full)
    )
    pages = {}
    for wanted, own in found.items():
        hints = ("finish",) if is_finished else () if is_whole or wanted in full else ("more",)
        if wanted not in unclear and (own or is_whole):
            pages[wanted] = own, Answer(True, hints=hints, size=len(own))
    return pages


def _is_bulky(wanted: Filter) -> bool:
    """Beside pages of chat, the sum would be too large to prove any other filter empty."""
    return wanted.limit != 1 and (wanted.kinds is None or kinds.CHAT in wanted.kinds)


def _bytes(wanted: Filter) -> int:
    lists = (wanted.ids or (), wanted.authors or ())
    return 67 * sum(map(len, lists)) + len(wire.frame(wanted.but(ids=None, authors=None).to_wire()))


def _are_apart(one: Filter, other: Filter) -> bool:
    pairs = [(one.kinds, other.kinds), (one.authors, other.authors), (one.ids, other.ids)]
    pairs += [(values, other.tag(name)) for name, values in one.tags]
    return any(ours and theirs and ours.isdisjoint(theirs) for ours, theirs in pairs)
