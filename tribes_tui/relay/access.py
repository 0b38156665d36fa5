"""The ACCESS, JOIN and LEAVE messages, for the keys that a client has signed in with."""

from collections.abc import Iterator, Set

from tribes_tui.groups.ref import LOBBY, WHOLE_RELAY
from tribes_tui.nostr import wire
from tribes_tui.relay.core import Relay
from tribes_tui.relay.hosted import Hosted

Reply = tuple[str, ...]


def answer(relay: Relay, keys: Set[str], message: wire.Message) -> Iterator[Reply]:
    """A hidden group answers outsiders as no group does: with silence."""
    asked = message.text(0)
    group = relay.groups.hosted.get(asked)
    if message.verb == "ACCESS":
        yield from _overview(relay, keys, asked)
    elif message.verb == "LEAVE" and not message.arguments:
        yield from _leave_all(relay, keys)
    elif group:
        problems = [
            relay.join(group, key, message.text(1))
            if message.verb == "JOIN"
            else relay.leave(group, key)
            for key in sorted(keys)
        ]
        problem = next(filter(None, problems), "")
        if message.verb == "LEAVE":
            yield from [("NOTICE", problem)] if problem else []
        elif not group.is_hidden_from(keys):
            yield _rights(group, keys, problem)


def _overview(relay: Relay, keys: Set[str], asked: str) -> Iterator[Reply]:
    for group_id in (WHOLE_RELAY, LOBBY):
        if asked in ("", group_id):
            yield "ACCESS", group_id, "read" if relay.options.gate else "read,write"
    if not asked:
        yield from (_rights(group, keys) for group in _groups_of(relay, keys))
    elif (group := relay.groups.hosted.get(asked)) and not group.is_hidden_from(keys):
        yield _rights(group, keys)


def _leave_all(relay: Relay, keys: Set[str]) -> Iterator[Reply]:
    """Clients send this without knowing every group, so it does only what a JOIN can undo."""
    kept = []
    for group in _groups_of(relay, keys):
        if group.metadata.closed or group.has_staff(keys):
            kept.append(group.id)
        else:
            for key in sorted(keys):
                relay.leave(group, key)
    if kept:
        words = "a closed group, or one where you are an admin or moderator, must be left by name"
        yield "NOTICE", f"restricted: {words}. You are still in {', '.join(kept)}"


def _groups_of(relay: Relay, keys: Set[str]) -> list[Hosted]:
    return [group for group in relay.groups.hosted.values() if group.has_member(keys)]


def _rights(group: Hosted, keys: Set[str], words: str = "") -> Reply:
    is_member = group.has_member(keys)
    rights = {"read": not group.is_for_members_only, "write": not group.metadata.restricted}
    granted = ",".join(right for right, is_open in rights.items() if is_member or is_open)
    return "ACCESS", group.id, granted, *([words] if words else [])
