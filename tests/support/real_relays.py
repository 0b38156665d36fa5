"""Imitations of the relays that were run. Each gives its original's lines in `make interop`."""

import random
import time

from tests.support.double import Double, values
from tests.support.events import pk
from tests.support.group_doubles import FLAGS, GroupDouble

_CHANGES = {39000: (9002, 9007, 9008), 39001: (9000, 9001, 9007, 9008), 39003: (9007,)}


def _of_two_flags(room):
    named = [tag for tag in room.tags if tag[0] in ("name", "about", "picture")]
    return [*named, *([flag if room.is_(flag) else FLAGS[flag]] for flag in ("private", "closed"))]


class Relay29(GroupDouble):
    key_field = "pubkey"
    roles = ("admin", "moderator")
    checks_previous = True
    max_age = 60
    on_deletion = ("delete",)
    kinds = (5, 9, 10, 11, 12, 1111, 30023, 31922, 31923, 9802, *range(9000, 9008), 9021, 9022)

    def read_refusal(self, client, wanted):
        is_state = [39000 <= kind <= 39003 for kind in wanted.get("kinds", [])]
        if is_state != sorted(is_state):
            return "blocked: it's not allowed to mix metadata kinds with others"
        if not any(is_state) and not {"#h", "#d", "#e", "#a", "ids"} & wanted.keys():
            return "blocked: invalid query, must have 'h', 'e' or 'a' tag"
        return super().read_refusal(client, wanted)

    def write_refusal(self, client, event):
        if event["kind"] == 5:  # It is carried out before any rule is asked.
            return None
        if event["kind"] == 9009:
            return "blocked: invalid moderation action: kind 9009 is not a supported action"
        if event["kind"] not in self.kinds:
            return f"blocked: received event kind {event['kind']} not allowed"
        if sum(len(tag[0]) == 1 for tag in event["tags"]) > 6:
            return "blocked: too many indexable tags"
        if event["created_at"] > time.time() + 30:
            return "blocked: event too much in the future"
        return super().write_refusal(client, event)

    def lets_in(self, room, request):
        return not room.is_("closed") and request["pubkey"] not in room.gone

    def state(self, room):
        state = super().state(room) | {39000: _of_two_flags(room)}
        del state[39005]
        for kind in (39001, 39002):
            random.Random(len(self.events)).shuffle(state[kind])
        return state

    def date_of(self, kind, room, cause):
        return room.created_at if kind != 39000 else self._clock


class Pyramid(GroupDouble):
    nips = (1, 9, 11, 29, 42, 43, 70, 77)
    roles = ("admin", "moderator")
    edit = "replaces"
    codes = "single use"
    outsider_gets = "restricted: you're trying to access a group of which you're not a member"
    closed_join = "restricted: group is closed, you need an invite code"
    checks_previous = True
    negentropy = 500
    ties_go_to = "the first"

    def write_refusal(self, client, event):
        if event["kind"] == 28934:
            return "restricted: invalid invite code"
        if len(event["tags"]) > 14:
            return "blocked: too many tags"
        return super().write_refusal(client, event)

    def creation_refusal(self, client, event):
        return None if client.key else "auth-required: must authenticate before creating a group"

    def moderation_refusal(self, room, event):
        kind, names = event["kind"], {tag[0] for tag in event["tags"]}
        if time.time() - event["created_at"] > 60:
            return "blocked: moderation action is too old (older than 1 minute ago)"
        if kind == 9009 and "code" not in names:
            return "error: invalid moderation action: missing 'code' tags"
        if kind == 9009 and not room.is_("closed"):
            return "blocked: no need to create invites in open groups"
        if kind == 9002 and "private" in names and not ("closed" in names or room.is_("closed")):
            return "blocked: a private group must also be made closed"
        if kind == 9001 and not room.members.keys() & {*values(event, "p")}:
            return "blocked: all targets have left already"
        return super().moderation_refusal(room, event)

    def drop(self, room):
        room.members, room.tags = {}, [["name", "[deleted]"], *([flag] for flag in FLAGS)]

    def describe(self, room, cause):
        for kind, tags in self.state(room).items():
            if kind != 39005 and cause["kind"] in _CHANGES.get(
                kind, (*_CHANGES[39001], 9021, 9022)
            ):
                self.emit(kind, [["d", room.id], *tags], cause["created_at"] * (kind != 39003))


class Zooid(GroupDouble):
    software = "https://example.com/zooid"
    nips = (1, 11, 42, 43, 70, 77, 86, "29")
    auth = "all"
    outsider_gets = ""
    codes = "ignored"
    takes_ungrouped = True
    default_page = max_page = 1000
    negentropy = 10**9
    public_join = True
    strips_signatures = False
    claim = "its-own-claim"

    def __init__(self, manager=None, **quirks):
        super().__init__(**quirks)
        self.manager = manager or pk("ann")
        self.relay_members, self._admins_made_at = {self.manager}, {}

    def intercept(self, client, message):
        if (
            message[0] == "REQ"
            and message[2].get("kinds") == [28935]
            and client.key == self.manager
        ):
            client.say("EVENT", message[1], self.signed(28935, [["claim", self.claim]]))

    def read_refusal(self, client, wanted):
        is_in = client.key in self.relay_members
        return None if is_in else "restricted: you are not a member of this relay"

    def shuts_out(self, client, group_id):
        return client.key != self.manager and super().shuts_out(client, group_id)

    def as_served(self, client, event):
        served = super().as_served(client, event)
        if served and self.strips_signatures and client.key != self.manager:
            return {name: value for name, value in served.items() if name != "sig"}
        return served

    def write_refusal(self, client, event):
        if event["kind"] == 28934 and (self.public_join or self.claim in values(event, "claim")):
            return self.relay_members.add(event["pubkey"])
        return self.read_refusal(client, {}) or super().write_refusal(client, event)

    def creation_refusal(self, client, event):
        is_manager = event["pubkey"] == self.manager
        return None if is_manager else "restricted: you are not authorized to manage groups"

    def moderation_refusal(self, room, event):
        return self.creation_refusal(None, event)

    def post_refusal(self, room, event):
        if room.is_("closed") and event["pubkey"] not in (*room.members, self.manager):
            return "restricted: you are not a member of that group"
        return None

    def apply(self, room, event):
        if event["kind"] == 9007:
            room.members = {}
        if event["kind"] in (9002, 9007):
            room.tags = [tag for tag in event["tags"] if tag[0] != "h"]
        elif event["kind"] not in (9005, 9010):
            super().apply(room, event)

    def describe(self, room, cause):
        name, second = ["d", room.id], int(time.time())
        if cause["kind"] in (9002, 9007):
            self.emit(39000, [name, *room.tags], cause["created_at"])
            admins = self.signed(39001, [["-"], name, ["p", self.manager], ["p", pk("relay")]])
            self.store(admins)
            if self._admins_made_at.get(room.id) == second:  # It replaces the list with itself.
                del self.events[admins["id"]]
            self._admins_made_at[room.id] = second
        elif cause["kind"] in (9000, 9001, 9021, 9022):
            self.emit(39002, [["-"], name, *(["p", key] for key in room.members)])


class Strfry(Double):
    """As shipped: it lists NIP-70, has no AUTH, and so refuses every protected event."""

    negentropy = 10**9
    max_values = 2000
    on_deletion = ("store", "delete")

    def __init__(self, **quirks):
        super().__init__(**quirks)
        self.info = {"supported_nips": [1, 2, 4, 9, 11, 28, 40, 70, 77], "software": "strfry"}

    def write_refusal(self, client, event):
        return "blocked: event marked as protected" if ["-"] in event["tags"] else None
