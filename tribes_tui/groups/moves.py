"""Signs that a group has moved to another relay, or was forked there."""

from collections.abc import Iterable

import msgspec

from tribes_tui.groups.ref import GroupRef, listed_group
from tribes_tui.groups.state import Group
from tribes_tui.nostr import urls
from tribes_tui.nostr.event import Event


class Move(msgspec.Struct, frozen=True):
    to: GroupRef
    announced_by: str
    is_migration: bool  # Only the relay's own key can declare one; anyone else's word is a fork.


def moves(group: Group, notices: Iterable[Event], admin_lists: Iterable[Event]) -> list[Move]:
    """Read kind 9009 notices and the admins' kind 10009 lists. The most official comes first."""
    here, found = group.ref, []
    for notice in notices:
        old, new = (
            urls.valid(tag[1] for tag in notice.named("r") if tag[2:3] == [mark])
            for mark in ("old", "new")
        )
        if here.relay in old and new and new[0] != here.relay:
            official = notice.pubkey == group.relay_key
            found.append(Move(GroupRef(new[0], here.id), notice.pubkey, official))
    for listing in admin_lists:
        same_id = [ref for tag in listing.tags if (ref := listed_group(tag)) and ref.id == here.id]
        if same_id and here not in same_id:
            found.append(Move(same_id[0], listing.pubkey, False))
    return sorted(
        found, key=lambda move: (not move.is_migration, not group.trusts(move.announced_by))
    )
