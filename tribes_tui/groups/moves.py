"""Signs that a group has moved to another relay, or was forked there."""

from collections.abc import Callable, Iterable

import msgspec

from tribes_tui.groups.ref import GroupRef, listed_group
from tribes_tui.groups.state import Group
from tribes_tui.nostr import urls
from tribes_tui.nostr.event import Event


class Move(msgspec.Struct, frozen=True):
    to: GroupRef
    announced_by: str
    is_migration: bool  # Only the relay's own key can declare one; anyone else's word is a fork.


def moves(
    group: Group,
    notices: Iterable[Event],
    admin_lists: Iterable[Event],
    was_left: Callable[[GroupRef], bool] = lambda ref: False,
) -> list[Move]:
    """Read kind 9009 notices and the admins' kind 10009 lists. The most official comes first."""
    here, found = group.ref, []
    routes = [(notice, _relays(notice, "old"), _relays(notice, "new")) for notice in notices]
    came_from = {  # And when.
        relay: notice.created_at
        for notice, old, new in sorted(routes, key=lambda route: route[0].position)
        if new[:1] == (here.relay,) and group.trusts(notice.pubkey)
        for relay in old
    }
    for notice, old, new in routes:
        is_away = here.relay in old and new and new[0] != here.relay
        if is_away and notice.created_at >= came_from.get(new[0], 0):
            official = notice.pubkey == group.relay_key
            found.append(Move(GroupRef(new[0], here.id), notice.pubkey, official))
    for listing in admin_lists:
        same_id = [ref for tag in listing.tags if (ref := listed_group(tag)) and ref.id == here.id]
        # A list that names where the group was before is only behind.
        onward = [ref for ref in same_id if ref.relay not in came_from and not was_left(ref)]
        if onward and here not in same_id:
            found.append(Move(onward[0], listing.pubkey, False))
    return sorted(
        found, key=lambda move: (not move.is_migration, not group.trusts(move.announced_by))
    )


def _relays(notice: Event, mark: str) -> tuple[str, ...]:
    return urls.valid(tag[1] for tag in notice.named("r") if tag[2:3] == [mark])
