"""The quiet notices of a group's chat, from those whose word counts."""

from tribes_tui.groups import comings
from tribes_tui.groups.comings import Coming
from tribes_tui.groups.state import Group, Roster
from tribes_tui.nostr import kinds
from tribes_tui.store import Store

_MOST = 1000  # Of each kind, in one window of the chat.


def during(store: Store, group: Group, roster: Roster, span: tuple[int, int]) -> list[Coming]:
    """Oldest first."""
    trusted = {group.relay_key, *group.admins}
    believed: dict[int, set[str] | None] = {kinds.BUZZ_SYSTEM: {group.relay_key}}
    if group.managed:  # Some relays write no removal when someone leaves.
        believed |= {kinds.PUT_USER: trusted, kinds.REMOVE_USER: trusted}
        believed[kinds.LEAVE_REQUEST] = roster.removed.keys() - roster.declined
    elif group.is_unmanaged:  # There, to ask is to be in.
        believed |= dict.fromkeys((kinds.JOIN_REQUEST, kinds.LEAVE_REQUEST))
    found = [
        coming
        for kind, authors in believed.items()
        for event in reversed(store.timelines.during(group.ref.key, kind, span, authors, _MOST))
        for coming in comings.told_by(event, group.relay_key)
        if coming.person not in roster.declined
    ]
    return sorted(found, key=lambda coming: coming.created_at)
