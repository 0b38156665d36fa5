"""Imitations of NIP-29 relays, from what their sources and behaviour are reported to be."""

import json
import time
import uuid
from contextlib import suppress

from tests.support.double import Double, values
from tests.support.events import event as sign
from tests.support.events import pk

FLAGS = {"private": "public", "closed": "open", "restricted": "unrestricted", "hidden": "visible"}
PERMISSIONS = [
    "add-user",
    "remove-user",
    "edit-metadata",
    "delete-event",
    "add-permission",
    "remove-permission",
    "edit-group-status",
]


class GroupDouble(Double):
    key_field = "self"
    software = ""
    auth = "private"  # Challenges everyone, but insists only for private groups.
    outsider_gets = "closed"  # Or "nothing".
    edit = "patches"  # Or "replaces".
    flags = tuple(FLAGS)
    starts_with = ()
    closed_join = "ok"  # Or the refusal.
    says_9000 = says_9001_on_leave = True
    codes = ""  # Or "reusable", or "single use".
    deletes = True
    checks_previous = False
    max_age = 10**9
    max_indexed_tags = 100
    takes_ungrouped = False
    zeroes_signatures = False
    role = "admin"
    early = False
    needs_relay_membership = False

    def __init__(self, **quirks):
        super().__init__(**quirks)
        self.groups, self.relay_members, self._clock = {}, {pk("ann")}, 0
        nips = [1, 11, 29, 42, *[43] * self.needs_relay_membership]
        self.info = {
            "pubkey": pk("operator"),
            self.key_field: pk("relay"),
            "supported_nips": nips,
            "software": self.software,
        }

    def read_refusal(self, client, wanted):
        kinds = wanted.get("kinds", [])
        if any(kind >= 39000 for kind in kinds) and any(kind < 39000 for kind in kinds):
            return "blocked: it's not allowed to mix metadata kinds with others"
        if "buzz" in self.software and not kinds and "ids" not in wanted:
            return "restricted: name the kinds"
        if self.outsider_gets == "closed" and any(
            self._is_shut(client, h) for h in wanted.get("#h", [])
        ):
            return "restricted: not a member" if client.key else "auth-required: private group"
        return None

    def as_served(self, client, event):
        if any(self._is_shut(client, h) for h in values(event, "h")):
            return None
        return (
            {**event, "sig": "0" * 128} if self.zeroes_signatures and event["kind"] == 9 else event
        )

    def write_refusal(self, client, event):
        kind, author, named = event["kind"], event["pubkey"], values(event, "h")
        if kind == 28934:
            self.relay_members.add(author)
            return None
        if self.needs_relay_membership and author not in self.relay_members:
            return "restricted: you are not a member of this relay"
        if not named:
            return None if self.takes_ungrouped else "blocked: missing group (`h`) tag"
        if time.time() - event["created_at"] > self.max_age:
            return "blocked: event too old"
        if sum(len(tag[0]) == 1 for tag in event["tags"]) > self.max_indexed_tags:
            return "blocked: too many indexable tags"
        group = self.groups.get(named[0])
        if kind == 9007:
            return "duplicate: group exists" if group else self._creation_refusal(event)
        if group is None:
            return "invalid: no such group"
        if self.checks_previous and not all(
            self._is_recent(p, author) for t in event["tags"] if t[0] == "previous" for p in t[1:]
        ):
            return "invalid: unknown reference"
        if kind == 9021:
            if author in group["members"]:
                return "duplicate: already a member"
            return (
                None
                if self._lets_in(group, event) or self.closed_join == "ok"
                else self.closed_join
            )
        if 9000 <= kind <= 9020:
            return self._moderation_refusal(group, event)
        return None if author in group["members"] else "restricted: unknown member"

    def accepted(self, event):
        kind, author, named = event["kind"], event["pubkey"], values(event, "h")
        if not 9000 <= kind <= 9022:
            return
        if kind == 9007:
            role = ["founder", *PERMISSIONS] if self.early else [self.role]
            tags = [[flag] for flag in self.starts_with]
            self.groups[named[0]] = {
                "tags": tags,
                "members": {author: role},
                "codes": set(),
                "pins": [],
            }
        group, people = self.groups[named[0]], [tag for tag in event["tags"] if tag[0] == "p"]
        members = group["members"]
        if kind in (9002, 9006):
            self._edit(group, event)
        elif kind == 9000:
            members.update(
                {tag[1]: members.get(tag[1], []) if self.early else tag[2:] for tag in people}
            )
        elif kind == 9001:
            group["members"] = {k: v for k, v in members.items() if k not in values(event, "p")}
        elif kind in (9003, 9004):
            held, change = set(members[people[0][1]][1:]), set(values(event, "permission"))
            held = held | change if kind == 9003 else held - change
            members[people[0][1]] = ["helper", *sorted(held)] if held else []
        elif kind == 9005 and self.deletes:
            self.events.pop(values(event, "e")[0], None)
        elif kind == 9009 and self.codes:
            group["codes"].update(values(event, "code"))
        elif kind == 9010:
            group["pins"] = [tag for tag in event["tags"] if tag[0] == "e"]
        elif kind == 9021 and self._lets_in(group, event):
            members[author] = []
            group["codes"] -= set(values(event, "code") * (self.codes == "single use"))
            self._emit(9000, [["h", named[0]], ["p", author]], self.says_9000)
        elif kind == 9022:
            members.pop(author, None)
            self._emit(9001, [["h", named[0]], ["p", author]], self.says_9001_on_leave)
        self._describe(named[0], group)

    def _creation_refusal(self, event):
        if "buzz" not in self.software:
            return None
        with suppress(ValueError):
            uuid.UUID(values(event, "h")[0])
            return None if values(event, "name") else "invalid: name is required"
        return "invalid: the id must be a UUID"

    def _moderation_refusal(self, group, event):
        if not group["members"].get(event["pubkey"]):
            return "restricted: insufficient permissions"
        if self.software == "Net::Nostr":
            known = {
                "h",
                "name",
                "about",
                "picture",
                "parent",
                "child",
                "previous",
                *FLAGS,
                *FLAGS.values(),
            }
            if event["kind"] == 9002 and any(tag[0] not in known for tag in event["tags"]):
                return "invalid: unknown metadata tag"
            if event["kind"] == 9010 and any(tag[0] == "e" and tag[2:] for tag in event["tags"]):
                return "invalid: no relay hints"
            if event["kind"] == 9005 and len(values(event, "e")) != 1:
                return "invalid: exactly one e"
        return None

    def _edit(self, group, event):
        given = [tag for tag in event["tags"] if tag[0] not in ("h", "previous")]
        if "buzz" in self.software:
            given = [tag for tag in given if tag[0] not in ("private", "public")]
        elif self.early:
            given = [
                tag
                for tag in given
                if (tag[0] in (*FLAGS, *FLAGS.values())) == (event["kind"] == 9006)
            ]
        names = {tag[0] for tag in given}
        names |= {flag for flag, opposite in FLAGS.items() if opposite in names}
        kept = (
            [tag for tag in group["tags"] if tag[0] not in names] if self.edit == "patches" else []
        )
        unknown = {name for flag in FLAGS if flag not in self.flags for name in (flag, FLAGS[flag])}
        group["tags"] = [tag for tag in (*kept, *given) if tag[0] not in unknown]

    def _lets_in(self, group, request):
        return ["closed"] not in group["tags"] or bool(
            group["codes"] & set(values(request, "code"))
        )

    def _is_shut(self, client, group_id):
        group = self.groups.get(group_id)
        private = group and (
            ["private"] in group["tags"] or ["visibility", "private"] in group["tags"]
        )
        return bool(private) and client.key not in group["members"]

    def _is_recent(self, prefix, author):
        return any(
            e["id"].startswith(prefix) and e["pubkey"] != author
            for e in list(self.events.values())[-50:]
        )

    def _emit(self, kind, tags, at_all=True):
        if at_all:
            self.store(json.loads(sign("relay", kind, "", tags).json()))

    def _describe(self, group_id, group):
        self._clock = max(
            self._clock + 1, int(time.time())
        )  # As real ones do, to win over the last.
        members = group["members"]
        for kind, tags in (
            (39000, group["tags"]),
            (39001, [["p", key, *roles] for key, roles in members.items() if roles]),
            (39002, [["p", key] for key in members]),
            (39003, [] if self.early else [["role", self.role]]),
            (39005, group["pins"]),
        ):
            self.store(
                json.loads(sign("relay", kind, "", [["d", group_id], *tags], self._clock).json())
            )


_TWO_FLAGS = ("private", "closed")

GROUP_RELAYS = {
    "relay29": {
        "key_field": "pubkey",
        "flags": _TWO_FLAGS,
        "checks_previous": True,
        "max_age": 60,
        "max_indexed_tags": 6,
    },
    "pyramid": {
        "edit": "replaces",
        "closed_join": "restricted: this group is closed",
        "codes": "reusable",
        "checks_previous": True,
    },
    "zooid": {
        "auth": "all",
        "needs_relay_membership": True,
        "outsider_gets": "nothing",
        "edit": "replaces",
        "deletes": False,
        "zeroes_signatures": True,
        "takes_ungrouped": True,
        "max_page": 1000,
    },
    "groups_relay": {
        "key_field": "pubkey",
        "flags": _TWO_FLAGS,
        "starts_with": _TWO_FLAGS,
        "says_9001_on_leave": False,
        "codes": "single use",
        "refuses_with": "notice",
        "role": "Admin",
        "takes_ungrouped": True,
    },
    "Buzz": {
        "software": "https://example.com/buzz",
        "auth": "all",
        "flags": _TWO_FLAGS,
        "closed_join": "restricted: channel is private",
        "max_age": 900,
        "max_page": 2000,
    },
    "Net::Nostr": {
        "software": "Net::Nostr",
        "outsider_gets": "nothing",
        "closed_join": "restricted: group is closed",
        "codes": "reusable",
        "checks_previous": True,
        "max_age": 3600,
        "takes_ungrouped": True,
    },
    "early version": {"key_field": "pubkey", "flags": _TWO_FLAGS, "early": True},
}
