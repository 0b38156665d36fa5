"""Finding the stored events that a reader may see."""

from collections.abc import Iterator, Set
from itertools import islice

import msgspec

from tribes_tui.groups.ref import can_be_vouched_for
from tribes_tui.nostr.event import Event
from tribes_tui.nostr.filters import Filter
from tribes_tui.relay import visibility
from tribes_tui.relay.core import Relay


def page(relay: Relay, wanted: Filter, readers: Set[str]) -> tuple[list[Event], bool]:
    """The newest matches, and whether they are all. What is out of reach fills no page."""
    most = relay.limits.page
    size = most if wanted.limit is None else min(wanted.limit, most)
    wanted, window = _prepared(relay, wanted, readers), size + 1
    while True:  # Without a limit, SQLite would sort all matches before it gave the first.
        seen, visible = 0, []
        for event in relay.store.events.stream(wanted.but(limit=window)):
            seen += 1
            if visibility.may_read(relay.groups, event, readers):
                visible.append(event)
                if len(visible) > size:
                    return visible[:size], False
        if seen < window:
            return visible, True
        window *= 8


def everything(relay: Relay, wanted: Filter, readers: Set[str], most: int) -> Iterator[Event]:
    found = relay.store.events.stream(_prepared(relay, wanted, readers).but(limit=None))
    return islice((e for e in found if visibility.may_read(relay.groups, e, readers)), most)


def as_served(relay: Relay, event: Event) -> Event:
    """Without its signature a private group's message proves nothing elsewhere."""
    if relay.options.strip_signatures and can_be_vouched_for(event):
        group = relay.groups.hosted.get(event.value("h"))
        if group and group.is_for_members_only:
            return msgspec.structs.replace(event, sig="0" * 128)
    return event


def _prepared(relay: Relay, wanted: Filter, readers: Set[str]) -> Filter:
    wanted = visibility.narrowed(relay.groups, wanted, readers)
    relay.store.intake.remove_expired()
    relay.publish_member_lists(wanted)
    return wanted
