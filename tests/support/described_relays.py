"""Imitations of group relays that were not run here, from descriptions of how they behave."""

import time
import uuid
from contextlib import suppress

from tests.support.double import values
from tests.support.group_doubles import FLAGS, GroupDouble

PERMISSIONS = (
    *("add-user", "remove-user", "edit-metadata", "delete-event"),
    *("add-permission", "remove-permission", "edit-group-status"),
)
_ALL_FLAGS = (*FLAGS, *FLAGS.values())


class GroupsRelay(GroupDouble):
    key_field = "pubkey"
    roles = ("Admin",)
    codes = "single use"
    refuses_with = "notice"
    takes_ungrouped = True

    def intercept(self, client, message):
        event = message[1] if message[0] == "EVENT" else {"kind": 0}
        room = self.rooms.get(values(event, "h")[0]) if event["kind"] == 9022 else None
        return room is not None and event["pubkey"] not in room.members

    def write_refusal(self, client, event):
        exists = not self.rooms.keys().isdisjoint(values(event, "h"))
        if event["kind"] == 9007 and exists:
            return "error: Group already exists"
        if event["kind"] == 9021 and not exists:
            return "error: [JoinRequest] Group not found"
        return super().write_refusal(client, event)

    def apply(self, room, event):
        if event["kind"] == 9007:
            room.tags = [["private"], ["closed"]]
        if event["kind"] == 9022:
            del room.members[event["pubkey"]]  # With no 9001.
        else:
            super().apply(room, event)

    def apply_edit(self, room, given):
        """It echoes the flags that it does not know, and never clears them."""
        super().apply_edit(room, [t for t in given if t[0] not in ("unrestricted", "visible")])

    def state(self, room):
        state = super().state(room)
        del state[39005]
        return state


class Buzz(GroupDouble):
    software = "https://example.com/buzz"
    auth = "all"
    codes = "ignored"
    closed_join = "restricted: channel is private"
    max_age = 900
    max_page = 2000
    requests_a_second = 10
    takes_ungrouped = True

    def __init__(self, **quirks):
        super().__init__(**quirks)
        self._asked_at = {}

    def intercept(self, client, message):
        if message[0] != "REQ":
            return False
        moment, times = time.monotonic(), self._asked_at.setdefault(client, [])
        if sum(moment - earlier < 1 for earlier in times) >= self.requests_a_second:
            client.say("CLOSED", message[1], "rate-limited: too many requests")
            return True
        times.append(moment)
        return False

    def read_refusal(self, client, wanted):
        if not wanted.get("kinds"):
            return "restricted: name the kinds"
        if len(wanted.get("#h", [])) > 1:
            return "restricted: one channel for each subscription"
        return super().read_refusal(client, wanted)

    def write_refusal(self, client, event):
        if event["kind"] in (11, 1111, 9009, 9010, 10050):
            return "restricted: unknown event kind"
        return super().write_refusal(client, event)

    def creation_refusal(self, client, event):
        with suppress(ValueError):
            uuid.UUID(values(event, "h")[0])
            return None if values(event, "name") else "invalid: name is required"
        return "invalid: the id must be a UUID"

    def moderation_refusal(self, room, event):
        if event["kind"] == 9002 and values(event, "t"):
            return "invalid: unrecognised tag t"
        target = self.events.get(values(event, "e")[0]) if event["kind"] == 9005 else None
        if target and target["pubkey"] == event["pubkey"]:
            return None
        return super().moderation_refusal(room, event)

    def apply(self, room, event):
        if event["kind"] == 9007:
            self.apply_edit(room, [["t", "stream"], *(t for t in event["tags"] if t[0] != "h")])
        super().apply(room, event)

    def apply_edit(self, room, given):
        super().apply_edit(room, [tag for tag in given if tag[0] not in _ALL_FLAGS])

    def lets_in(self, room, request):
        return not room.is_("private")

    def state(self, room):
        flags = [["private"], ["closed"]] if room.is_("private") else [["public"], ["open"]]
        named = [tag for tag in room.tags if tag[0] != "visibility"]
        state = super().state(room) | {39000: [*named, *flags]}
        del state[39005]
        return state

    def _is_tagged(self, event, name, asked):
        """A reaction has no `h`, and belongs where its target does."""
        target = self.events.get(values(event, "e")[-1]) if event["kind"] == 7 else None
        placed = [["h", group] for group in values(target, "h")] if target else []
        return super()._is_tagged({"tags": [*event["tags"], *placed]}, name, asked)


class NetNostr(GroupDouble):
    software = "Net::Nostr"
    outsider_gets = ""
    closed_join = "restricted: group is closed"
    checks_previous = True
    max_age = 3600
    takes_ungrouped = True

    def is_recent(self, prefix, event):
        others = (e for e in self.events.values() if e["pubkey"] != event["pubkey"])
        return any(other["id"].startswith(prefix) for other in others)

    def moderation_refusal(self, room, event):
        known = {"h", "name", "about", "picture", "parent", "child", "previous", *_ALL_FLAGS}
        if event["kind"] == 9002 and any(tag[0] not in known for tag in event["tags"]):
            return "invalid: unknown metadata tag"
        if event["kind"] == 9010 and any(tag[0] == "e" and tag[2:] for tag in event["tags"]):
            return "invalid: no relay hints"
        if event["kind"] == 9005 and len(values(event, "e")) != 1:
            return "invalid: exactly one e"
        return super().moderation_refusal(room, event)


class EarlyVersion(GroupDouble):
    """NIP-29 as it first was: permissions by name, and flags by an event of their own."""

    key_field = "pubkey"
    codes = "ignored"

    def moderation_refusal(self, room, event):
        if event["kind"] > 9008:
            return f"blocked: unknown moderation kind {event['kind']}"
        return super().moderation_refusal(room, event)

    def apply(self, room, event):
        kind, people = event["kind"], values(event, "p")
        if kind == 9007:
            room.members[event["pubkey"]] = ["founder", *PERMISSIONS]
        elif kind == 9000:
            room.members = dict.fromkeys(people, ()) | room.members
        elif kind in (9003, 9004):
            held, change = set(room.members[people[0]][1:]), set(values(event, "permission"))
            held = held | change if kind == 9003 else held - change
            room.members[people[0]] = ["helper", *sorted(held)] if held else []
        elif kind in (9002, 9006):
            given = (tag for tag in event["tags"] if tag[0] not in ("h", "previous"))
            self.apply_edit(room, [t for t in given if (t[0] in _ALL_FLAGS) == (kind == 9006)])
        else:
            super().apply(room, event)

    def state(self, room):
        state = super().state(room)
        flags = ([flag if room.is_(flag) else FLAGS[flag]] for flag in ("private", "closed"))
        state[39000] = [*(tag for tag in room.tags if tag[0] not in _ALL_FLAGS), *flags]
        del state[39003], state[39005]
        return state
