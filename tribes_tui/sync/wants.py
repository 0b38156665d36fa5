"""A want is a filter that we keep in step with a relay, and how far back it matters."""

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterator
from enum import Enum, auto
from hashlib import blake2b

import msgspec

from tribes_tui.nostr import kinds, wire
from tribes_tui.nostr.event import Event
from tribes_tui.nostr.filters import Filter

MAX_VALUES = 200  # Some relays ignore a filter with more than 256 values in a list.
TIMELINE = "timeline"  # The name of the want behind a group's chat.


class Depth(Enum):
    SNAPSHOT = auto()  # One page holds it all: replaceable events, or events by id.
    RECENT = auto()  # All since `since`, one page before that, and more on demand.
    STATE = auto()  # A group's state, and whether its relay lets us read the group.
    WHOLE = auto()  # All of it, looked through again each time for back-dated events.


class Want(msgspec.Struct, frozen=True, cache_hash=True):
    place: str
    name: str
    filter: Filter
    depth: Depth
    since: int = 0
    live: bool = True
    polled: int = 0  # Asked again after so many polling periods, even while it is followed.
    essential: bool = True  # If it fails, the place is reported as incomplete.
    budget: int | None = None  # The most events to page through before giving up.
    fallback: tuple["Want", ...] = ()  # Narrower wants that take over if this one fails.
    needs: str = ""  # The ability that the relay lacks, if this fails and its fallback works.
    backdated_by: int = 0  # Its events are dated up to so many seconds before they are sent.
    standing: str = ""  # Ours with the relay. When it changes, everything is asked again.

    @property
    def identity(self) -> tuple[str, str, str]:
        """What stays the same while its budget and fallback follow the cache."""
        return self.place, self.name, self.standing

    @property
    def essence(self) -> "Want":
        return msgspec.structs.replace(self, budget=None, fallback=())


def answers(wanted: Filter, event: Event) -> bool:
    """Some relays serve a group's reactions and deletions for its `h`, though they have none."""
    if wanted.matches(event):
        return True
    is_remark = event.kind in (kinds.REACTION, kinds.DELETION) and not event.has("h")
    return is_remark and bool(wanted.tag("h")) and wanted.but(tags=()).matches(event)


def label(name: str, wanted: Filter) -> str:
    """A name that changes with the filter, so that coverage never outlives what it covered."""
    return f"{name} {blake2b(wire.frame(wanted.to_wire()), digest_size=6).hexdigest()}"


def spread(values: Collection[str], make: Callable[[frozenset[str]], Filter]) -> Iterator[Filter]:
    """Filters for many hex values, split by prefix so that a new value changes only one."""
    stack = [(0, sorted(values))] if values else []
    while stack:
        bit, group = stack.pop()
        if len(group) <= MAX_VALUES:
            yield make(frozenset(group))
            continue
        digit, mask = bit // 4, 8 >> bit % 4
        first_one = f"{group[0][:digit]}{int(group[0][digit], 16) & -mask | mask:x}"
        middle = bisect_left(group, first_one)
        stack += [(bit + 1, half) for half in (group[:middle], group[middle:]) if half]
