"""The events in which the relay describes a group."""

import msgspec

from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, Tag, Template
from tribes_tui.nostr.filters import Filter
from tribes_tui.relay.groups import Groups
from tribes_tui.relay.hosted import ADMIN, MODERATOR, Hosted

_ROLES = [
    ["role", ADMIN, "may do everything"],
    ["role", MODERATOR, "may add and remove members, invite, pin and delete messages"],
]
_NONCES = 32


def template(groups: Groups, group: Hosted, kind: int, listed_members: int) -> Template:
    tags, content = _tags(groups, group, kind), ""
    if kind == kinds.GROUP_MEMBERS and len(tags) > listed_members:
        tags, content = tags[:listed_members], f"only the first {listed_members} members"
    return Template(kind, [["d", group.id], *tags], content)


def successor(current: Event | None, wanted: Template, pubkey: str, time: int) -> Event | None:
    """An unsigned version that wins over the current one; None if that says the same.

    Clients compare these dates with those of 9000 and 9001, so it avoids running ahead of the
    clock. Within a second the lower id wins.
    """
    said = current and ([tag for tag in current.tags if tag[0] != "nonce"], current.content)
    if said == (wanted.tags, wanted.content):
        return None
    if current is None or current.created_at < time:
        return wanted.dated(time).by(pubkey)
    same_second = wanted.dated(current.created_at)
    tries = (same_second.tagged(["nonce", str(n)]).by(pubkey) for n in range(_NONCES))
    lower = max((e for e in tries if e.id < current.id), key=lambda e: e.id, default=None)
    return lower or wanted.dated(current.created_at + 1).by(pubkey)


def may_ask_for_members(wanted: Filter, group_id: str, relay_key: str) -> bool:
    """Whether a member list that is yet to be written could match. Nobody knows its id."""
    return (
        wanted.ids is None
        and (wanted.kinds is None or kinds.GROUP_MEMBERS in wanted.kinds)
        and (wanted.authors is None or relay_key in wanted.authors)
        and all(name == "p" or (name == "d" and group_id in values) for name, values in wanted.tags)
    )


def _tags(groups: Groups, group: Hosted, kind: int) -> list[Tag]:
    match kind:
        case kinds.GROUP_METADATA:
            parent, children = groups.listed_parent(group), groups.listed_children(group)
            return msgspec.structs.replace(group.metadata, parent=parent, children=children).tags()
        case kinds.GROUP_ADMINS:
            return [["p", key, *roles] for key, roles in group.staff.items()]
        case kinds.GROUP_MEMBERS:
            return [["p", key] for key in group.members]
        case kinds.GROUP_ROLES:
            return _ROLES
        case _:
            return group.pins
