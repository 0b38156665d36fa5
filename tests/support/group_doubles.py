"""A stand-in that hosts groups as NIP-29 says. `real_relays` bends it into those that exist."""

import json
import time

from tests.support.double import Double, values
from tests.support.events import event as sign
from tests.support.events import pk

FLAGS = {"private": "public", "closed": "open", "restricted": "unrestricted", "hidden": "visible"}


class Room:
    def __init__(self, creation, role):
        self.id, self.created_at = values(creation, "h")[0], creation["created_at"]
        self.members = {creation["pubkey"]: role}  # With their roles.
        self.tags, self.pins, self.codes, self.gone = [], [], set(), set()

    def is_(self, flag):
        return [flag] in self.tags or ["visibility", flag] in self.tags


class GroupDouble(Double):
    key_field = "self"
    software = ""
    nips = (1, 11, 29, 42)
    auth = "private"  # Challenges everyone, but insists only for private groups.
    outsider_gets = "restricted: not a member"  # The empty string for an empty page.
    closed_join = ""  # The refusal of a request without a code.
    edit = "patches"  # Or "replaces".
    codes = "reusable"  # Or "single use", or "ignored".
    roles = ("admin",)
    checks_previous = False
    max_age = 10**9
    takes_ungrouped = False
    on_deletion = ("store", "delete")

    def __init__(self, **quirks):
        super().__init__(**quirks)
        self.rooms, self._clock = {}, 0
        self.info = {
            "pubkey": pk("operator"),
            self.key_field: pk("relay"),
            "supported_nips": list(self.nips),
            "software": self.software,
        }

    def read_refusal(self, client, wanted):
        if self.outsider_gets and any(self.shuts_out(client, h) for h in wanted.get("#h", [])):
            return self.outsider_gets if client.key else "auth-required: private group"
        return None

    def as_served(self, client, event):
        named = values(event, "d" if event["kind"] > 39000 else "h")
        return None if any(self.shuts_out(client, h) for h in named) else event

    def shuts_out(self, client, group_id):
        room = self.rooms.get(group_id)
        return bool(room) and room.is_("private") and client.key not in room.members

    def write_refusal(self, client, event):
        kind, named = event["kind"], values(event, "h")
        if not named:
            return None if self.takes_ungrouped else "blocked: missing group (`h`) tag"
        if time.time() - event["created_at"] > self.max_age:
            return "blocked: event too old"
        room = self.rooms.get(named[0])
        if kind == 9007:
            return "duplicate: group exists" if room else self.creation_refusal(client, event)
        if room is None:
            return f"blocked: group '{named[0]}' doesn't exist"
        cited = next((tag[1:] for tag in event["tags"] if tag[0] == "previous"), [])
        if self.checks_previous and not all(self.is_recent(prefix, event) for prefix in cited):
            return "blocked: previous id wasn't found in this relay"
        if kind == 9021:
            return self.join_refusal(room, event)
        if 9000 <= kind <= 9020:
            return self.moderation_refusal(room, event)
        return self.post_refusal(room, event)

    def creation_refusal(self, client, event):
        return None

    def join_refusal(self, room, event):
        if event["pubkey"] in room.members:
            return "duplicate: already a member"
        return None if self.lets_in(room, event) else self.closed_join

    def moderation_refusal(self, room, event):
        return None if room.members.get(event["pubkey"]) else "restricted: insufficient permissions"

    def post_refusal(self, room, event):
        return None if event["pubkey"] in room.members else "restricted: unknown member"

    def is_recent(self, prefix, event):
        return any(other.startswith(prefix) for other in list(self.events)[-50:])

    def lets_in(self, room, request):
        has_code = self.codes != "ignored" and room.codes & set(values(request, "code"))
        return not room.is_("closed") or bool(has_code)

    def accepted(self, event):
        if not (9000 <= event["kind"] <= 9022 and values(event, "h")):
            return
        if event["kind"] == 9007:
            self.rooms[values(event, "h")[0]] = Room(event, list(self.roles[:1]))
        room = self.rooms[values(event, "h")[0]]
        self.apply(room, event)
        if room.id in self.rooms:
            self.describe(room, event)

    def apply(self, room, event):
        kind, author, people = event["kind"], event["pubkey"], values(event, "p")
        if kind == 9000:
            room.members |= {tag[1]: tag[2:] for tag in event["tags"] if tag[0] == "p"}
        elif kind == 9001:
            room.members = {key: roles for key, roles in room.members.items() if key not in people}
            room.gone.update(people)
        elif kind == 9002:
            self.apply_edit(room, [t for t in event["tags"] if t[0] not in ("h", "previous")])
        elif kind == 9005:
            self.events.pop(values(event, "e")[0], None)
        elif kind == 9008:
            self.drop(room)
        elif kind == 9009:
            room.codes.update(values(event, "code"))
        elif kind == 9010:
            room.pins = [tag for tag in event["tags"] if tag[0] == "e"]
        elif kind == 9021 and self.lets_in(room, event):
            room.members[author] = []
            room.codes -= set(values(event, "code") * (self.codes == "single use"))
            self.emit(9000, [["h", room.id], ["p", author]])
        elif kind == 9022 and room.members.pop(author, None) is not None:
            room.gone.add(author)
            self.emit(9001, [["h", room.id], ["p", author]])

    def apply_edit(self, room, given):
        names = {tag[0] for tag in given}
        names |= {a for pair in FLAGS.items() for a, b in (pair, pair[::-1]) if b in names}
        kept = [tag for tag in room.tags if tag[0] not in names and self.edit == "patches"]
        room.tags = [*kept, *given]

    def drop(self, room):
        del self.rooms[room.id]
        for event in list(self.events.values()):
            if room.id in (*values(event, "h"), *values(event, "d")) and event["kind"] != 9008:
                del self.events[event["id"]]

    def state(self, room):
        return {
            39000: [tag for tag in room.tags if tag[0] not in FLAGS.values()],
            39001: [["p", key, *roles] for key, roles in room.members.items() if roles],
            39002: [["p", key] for key in room.members],
            39003: [["role", role] for role in self.roles],
            39005: room.pins,
        }

    def describe(self, room, cause):
        self._clock = max(self._clock + 1, int(time.time()))
        for kind, tags in self.state(room).items():
            self.emit(kind, [["d", room.id], *tags], self.date_of(kind, room, cause))

    def date_of(self, kind, room, cause):
        return self._clock

    def emit(self, kind, tags, at=None):
        self.store(self.signed(kind, tags, at))

    def signed(self, kind, tags, at=None):
        return json.loads(sign("relay", kind, "", tags, at).json())
