"""A group's moderation events in words."""

from collections.abc import Callable

from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event

_WORDS = {
    kinds.PUT_USER: "added {people}",
    kinds.REMOVE_USER: "removed {people}",
    kinds.EDIT_GROUP: "set the name and settings",
    kinds.ADD_PERMISSION: "let {people} {permissions}",
    kinds.REMOVE_PERMISSION: "no longer lets {people} {permissions}",
    kinds.DELETE_MESSAGE: "deleted a message",
    kinds.EDIT_STATUS: "changed who can read or join",
    kinds.CREATE_GROUP: "created the group",
    kinds.DELETE_GROUP: "deleted the group",
    kinds.INVITE: "made an invite",
    kinds.SET_PINS: "changed the pinned messages",
    kinds.JOIN_REQUEST: "asked to join",
    kinds.LEAVE_REQUEST: "left",
}
LOGGED_KINDS = tuple(_WORDS)


def action(event: Event, name: Callable[[str], str]) -> str:
    if event.kind == kinds.INVITE and event.has("r"):
        return "announced a move to another relay"
    roles = ", ".join(role for tag in event.named("p") for role in tag[2:] if role)
    words = (
        "made {people} {roles}" if roles and event.kind == kinds.PUT_USER else _WORDS[event.kind]
    )
    return words.format(
        people=", ".join(map(name, event.references("p")[:20])),
        roles=roles,
        permissions=", ".join(event.values("permission")),
    )
