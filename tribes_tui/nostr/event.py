"""Events (NIP-01): their shape, their id and their order."""

import re
import time
from hashlib import sha256
from typing import Annotated

import msgspec

from tribes_tui.errors import BadInput
from tribes_tui.nostr import kinds

Tag = list[str]
Timestamp = Annotated[int, msgspec.Meta(ge=0, le=2**62)]
Kind = Annotated[int, msgspec.Meta(ge=0, le=65535)]

MAX_BYTES = 4 * 1024 * 1024
# What decoding untrusted JSON can raise: bad syntax or shape, bad UTF-8, absurd nesting.
JSON_ERRORS = (msgspec.MsgspecError, ValueError, RecursionError)

_encode = msgspec.json.Encoder().encode
_HEX_32 = re.compile("[0-9a-f]{64}").fullmatch


def now() -> int:
    return int(time.time())


def is_hex32(text: str) -> bool:
    """Whether this is a well-formed event id or public key."""
    return _HEX_32(text) is not None


class Event(msgspec.Struct, frozen=True, gc=False):
    id: str
    pubkey: str
    created_at: Timestamp
    kind: Kind
    tags: list[Tag]
    content: str
    sig: str = ""

    def __hash__(self) -> int:
        return hash(self.id)

    def value(self, name: str) -> str:
        """The value of the first tag of this name that has one, or the empty string."""
        for tag in self.tags:
            if len(tag) > 1 and tag[0] == name:
                return tag[1]
        return ""

    def named(self, name: str) -> list[Tag]:
        """The tags of this name that have a value."""
        return [tag for tag in self.tags if len(tag) > 1 and tag[0] == name]

    def values(self, name: str) -> list[str]:
        return [tag[1] for tag in self.tags if len(tag) > 1 and tag[0] == name]

    def references(self, name: str) -> list[str]:
        """The well-formed ids or keys in tags of this name."""
        return [value for value in self.values(name) if is_hex32(value)]

    def has(self, name: str) -> bool:
        for tag in self.tags:  # noqa: SIM110 - a plain loop is faster on this hot path
            if tag and tag[0] == name:
                return True
        return False

    @property
    def address(self) -> str | None:
        """What newer versions of this event share with it, if it can be replaced."""
        if kinds.FOLLOWS < self.kind < 10000:  # Most events, so first.
            return None
        if kinds.is_addressable(self.kind):
            return f"{self.kind}:{self.pubkey}:{self.value('d')}"
        return f"{self.kind}:{self.pubkey}:" if kinds.is_replaceable(self.kind) else None

    @property
    def expires_at(self) -> int | None:
        if not (text := self.value("expiration")):
            return None
        return int(text) if text.isdigit() and text.isascii() and len(text) < 19 else None

    @property
    def position(self) -> tuple[int, str]:
        """Sorts a timeline, oldest first, the same way for every reader."""
        return self.created_at, self.id

    @property
    def is_signed(self) -> bool:
        """False where a relay stripped the signature, or our own is still to come."""
        return bool(self.sig.strip("0"))

    def has_true_id(self) -> bool:
        return self.id == _id(self.pubkey, self.created_at, self.kind, self.tags, self.content)

    def template(self) -> "Template":
        return Template(self.kind, self.tags, self.content, self.created_at)

    def json(self) -> str:
        return _encode(self).decode()


class Template(msgspec.Struct, frozen=True):
    """An event before it has an author."""

    kind: int
    tags: list[Tag]
    content: str = ""
    created_at: int | None = None

    def tagged(self, *tags: Tag) -> "Template":
        return Template(self.kind, [*self.tags, *tags], self.content, self.created_at)

    def dated(self, created_at: int) -> "Template":
        return Template(self.kind, self.tags, self.content, created_at)

    def by(self, pubkey: str) -> Event:
        """The unsigned event. Signing does not change its id."""
        created_at = now() if self.created_at is None else self.created_at
        try:
            event_id = _id(pubkey, created_at, self.kind, self.tags, self.content)
        except UnicodeEncodeError:
            raise BadInput("The text is not valid Unicode; check its encoding.") from None
        return Event(event_id, pubkey, created_at, self.kind, self.tags, self.content)


def _id(pubkey: str, created_at: int, kind: int, tags: list[Tag], content: str) -> str:
    return sha256(_encode((0, pubkey, created_at, kind, tags, content))).hexdigest()


decode_event = msgspec.json.Decoder(Event).decode


def parse_event(data: str | bytes | msgspec.Raw) -> Event | None:
    """An event of the right shape, not yet verified; None for anything else."""
    try:
        return decode_event(data)
    except JSON_ERRORS:
        return None


def split_address(address: str) -> tuple[int, str, str] | None:
    """Kind, author and identifier of a well-formed `kind:pubkey:d`."""
    match = re.fullmatch(r"([0-9]{1,5}):([0-9a-f]{64}):(.*)", address, re.DOTALL)
    return (int(match[1]), match[2], match[3]) if match else None


def revision(current: Event | None, kind: int, tags: list[Tag], content: str = "") -> Template:
    """A new version of a replaceable event, dated so that it wins over the current one."""
    return Template(kind, tags, content, max(now(), current.created_at + 1 if current else 0))


def with_tags_replaced(current: Event | None, names: set[str], tags: list[Tag]) -> list[Tag]:
    """`tags`, then every tag of the current version that is not ours to change."""
    kept = [tag for tag in current.tags if tag and tag[0] not in names] if current else []
    return [*tags, *kept]
