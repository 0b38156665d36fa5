"""One hosted group: who is in it, and who may come in."""

from collections.abc import Set
from typing import NamedTuple

import msgspec

from tribes_tui.groups.metadata import Metadata
from tribes_tui.nostr.event import Tag

ADMIN, MODERATOR = "admin", "moderator"


class Invites:
    """The codes that stand. Several events may give the same one."""

    def __init__(self) -> None:
        self._codes: dict[str, str] = {}  # By event id.
        self._turns: dict[str, dict[str, int]] = {}  # By code, then event id.

    def add(self, event_id: str, code: str, turn: int) -> None:
        self._codes[event_id] = code
        self._turns.setdefault(code, {})[event_id] = turn

    def revoke(self, event_id: str) -> None:
        if code := self._codes.pop(event_id, None):
            del self._turns[code][event_id]

    def last_made(self, code: str) -> int | None:
        return max(self._turns.get(code, {}).values(), default=None)


class Removal(NamedTuple):
    turn: int
    created_at: int


class Hosted(msgspec.Struct):
    id: str
    number: int  # In order of creation.
    metadata: Metadata = Metadata()
    members: dict[str, None] = {}  # In order of admission.
    staff: dict[str, list[str]] = {}  # Admins and moderators, with their roles in lower case.
    former: set[str] = set()  # Everyone who ever left, or was removed or turned down.
    removals: dict[str, Removal] = {}  # The last of each person whom staff put out.
    invites: Invites = msgspec.field(default_factory=Invites)
    pins: list[Tag] = []
    child_ids: set[str] = set()
    relatives: set[str] = set()  # Its parents and children, past and present.
    turn: int = 0  # Counts admissions and removals. Unlike dates, no client can set it.

    @property
    def is_for_members_only(self) -> bool:
        return self.metadata.private or self.metadata.hidden

    @property
    def admins(self) -> set[str]:
        return {key for key, roles in self.staff.items() if ADMIN in roles}

    def has_role(self, pubkey: str, role: str) -> bool:
        return role in self.staff.get(pubkey, ())

    def has_staff(self, pubkeys: Set[str]) -> bool:
        return any(pubkey in self.staff for pubkey in pubkeys)

    def has_member(self, pubkeys: Set[str]) -> bool:
        return any(pubkey in self.members for pubkey in pubkeys)

    def is_hidden_from(self, pubkeys: Set[str]) -> bool:
        return self.metadata.hidden and not self.has_member(pubkeys)

    def put(self, pubkey: str, roles: list[str]) -> None:
        self.turn += 1
        self.members[pubkey] = None
        if ADMIN in roles or MODERATOR in roles:
            self.staff[pubkey] = roles
        else:
            self.staff.pop(pubkey, None)

    def drop(self, pubkey: str) -> None:
        self.turn += 1
        self.members.pop(pubkey, None)
        self.staff.pop(pubkey, None)
        self.former.add(pubkey)
