"""Everything we know about how NIP-29 relays differ. Other modules see one model."""

import re
import uuid

import msgspec

from tribes_tui.groups.metadata import OPPOSITES, Metadata
from tribes_tui.nostr import abilities, kinds, wire
from tribes_tui.nostr.abilities import Abilities
from tribes_tui.nostr.event import Event, Tag, Template
from tribes_tui.nostr.relay_info import RelayInfo
from tribes_tui.patterns import pattern

# The early version grants each power by name; later ones leave the meaning of roles to the relay.
PERMISSIONS = (
    "add-user",
    "remove-user",
    "edit-metadata",
    "delete-event",
    "add-permission",
    "remove-permission",
    "edit-group-status",
)
_FIRST_FLAGS = ("private", "public", "closed", "open")
_LATER_FLAGS = ("restricted", "unrestricted", "hidden", "visible")
_TOO_OLD = pattern(
    r"too old|too early|too far|in the past|late pub|created_at|creation date|timestamp", re.I
)
_PENDING = pattern(r"pending|await|review|approv", re.I)


class Dialect(msgspec.Struct, frozen=True):
    named_permissions: bool = False
    uuid_ids: bool = False
    visibility_tag: bool = False
    private_invites: bool = False
    protects_events: bool = False
    two_flags: bool = False  # It knows `private` and `closed` only, and spells their opposites out.
    echoes_tags: bool = True

    @classmethod
    def of(
        cls,
        info: RelayInfo,
        admin_list: Event | None = None,
        relay_can: Abilities | None = None,
        description: Event | None = None,
    ) -> "Dialect":
        buzz, relay_can = "buzz" in info.software, relay_can or Abilities(info)
        entries = admin_list.named("p") if admin_list else []
        names = {tag[0] for tag in description.tags if tag} if description else set()
        return cls(
            named_permissions=any(word in PERMISSIONS for tag in entries for word in tag[2:]),
            uuid_ids=buzz,
            visibility_tag=buzz,
            private_invites=info.software == "tribes",
            protects_events=bool(relay_can.can(abilities.PROTECTED_EVENTS)),
            two_flags=names.isdisjoint(_LATER_FLAGS) and not names.isdisjoint(_FIRST_FLAGS),
            echoes_tags=not relay_can.lacks(abilities.ECHOED_TAGS),
        )

    def new_id(self) -> str:
        fresh = uuid.uuid4()
        return str(fresh) if self.uuid_ids else fresh.hex[:10]

    def edit_tags(self, wanted: Metadata, current: Metadata) -> list[Tag]:
        """Every field, with cleared ones spelt out: some relays patch and others replace."""
        tags = (wanted if self.echoes_tags else wanted.but(other_tags=())).tags()
        tags += [[opposite] for flag, opposite in OPPOSITES.items() if flag not in wanted.flags]
        cleared = (name for name in ("about", "picture") if not getattr(wanted, name))
        tags += [[name, ""] for name in cleared if getattr(current, name)]
        if self.visibility_tag:
            tags.append(["visibility", "private" if wanted.private else "open"])
        return tags

    def powers(self, labels: list[str]) -> frozenset[str]:
        """What an entry in the admin list may probably do. The relay has the last word."""
        if self.named_permissions:
            return frozenset(PERMISSIONS).intersection(labels)
        if {label.lower() for label in labels} == {"moderator"}:
            return frozenset(("add-user", "remove-user", "delete-event"))
        return frozenset(PERMISSIONS)


def is_too_old(reason: str) -> bool:
    return _TOO_OLD.search(reason) is not None and "future" not in reason


def names_a_cause(reason: str) -> bool:
    """Whether a refusal is about something that we could change."""
    return is_too_old(reason) or bool(
        re.search(r"previous|reference|protected|\btags?\b", reason, re.I)
    )


def is_pending(reason: str) -> bool:
    """Whether a refused join request in fact waits for an admin."""
    return _PENDING.search(reason) is not None


def plainer(event: Event, reason: str) -> Template | None:
    """A form of a refused group event that a stricter relay may take, if there is one."""
    if event.kind == kinds.COMMENT and event.has("k") and re.search(r"\btags\b", reason):
        dropped = {"e", "k", "p"}
    elif event.has("-") and re.search(r"protected|nip-?70", reason, re.I):
        dropped = {"-"}
    elif event.has("previous") and wire.prefix_of(reason) not in ("restricted", "auth-required"):
        dropped = {"previous"}
    else:
        return None
    tags = [tag for tag in event.tags if tag[0] not in dropped]
    return Template(event.kind, tags, event.content, event.created_at)
