"""Reading and writing stamps: kind 77 for a key, kind 78 for events."""

from collections.abc import Sequence
from enum import IntEnum

import msgspec

from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, Tag, Template, is_hex32

MAX_PER_TRIBE = 1_000_000
MAX_EVENTS_PER_STAMP = 200


class Verb(IntEnum):
    """The numbers are stored in the database."""

    WITHDRAW = 0
    GRANT = 1
    REVOKE = 2


# Three spellings are in use. A reader that knows only one would take another's ban for a grant.
_SIGNS = {"+": Verb.GRANT, "-": Verb.REVOKE, "0": Verb.WITHDRAW}
_SPELLINGS: dict[Verb, list[Tag]] = {
    Verb.GRANT: [["T", "+"]],
    Verb.REVOKE: [["revoked"], ["ban"], ["T", "-"]],
    Verb.WITHDRAW: [["revoked"], ["neutral"], ["T", "0"]],
}


class Stamp(msgspec.Struct, frozen=True, gc=False):
    """One opinion about one key or event. A kind 78 with many `e` tags is many of these."""

    id: str
    stamper: str
    target: str
    on_event: bool
    verb: Verb
    transitive: bool
    created_at: int

    def replaces(self, other: "Stamp") -> bool:
        return (self.created_at, other.id) > (other.created_at, self.id)


def context_of(event: Event) -> str | None:
    """None for anything but a stamp; kind 78 is also application data (NIP-78)."""
    for tag in event.tags if event.kind in kinds.STAMPS else ():
        if len(tag) > 1 and tag[0] == "c":
            return tag[1]
    return None


def read(event: Event) -> list[Stamp]:
    if context_of(event) is None:
        return []
    on_event = event.kind == kinds.EVENT_STAMP
    first_key = next((tag[1:2] for tag in event.tags if tag and tag[0] == "p"), [])
    targets = dict.fromkeys(event.values("e") if on_event else first_key)
    verb, transitive = _verb(event), not event.has("nontransitive")
    return [
        Stamp(event.id, event.pubkey, target, on_event, verb, transitive, event.created_at)
        for target in targets
        if is_hex32(target)
    ]


def _verb(event: Event) -> Verb:
    for sign in event.values("T"):
        if sign in _SIGNS:
            return _SIGNS[sign]
    if event.has("neutral"):
        return Verb.WITHDRAW
    return Verb.REVOKE if event.has("revoked") or event.has("ban") else Verb.GRANT


def key_stamp(
    context: str, pubkey: str, verb: Verb, reason: str = "", *, transitive: bool = True
) -> Template:
    tags = [["p", pubkey], ["c", context], *_SPELLINGS[verb]]
    tags += [["nontransitive"]] if verb is Verb.GRANT and not transitive else []
    return Template(kinds.KEY_STAMP, tags, reason)


def event_stamp(
    context: str, ids: Sequence[str], verb: Verb, reason: str = "", authors: Sequence[str] = ()
) -> Template:
    """`authors` become `p` tags, so that the people concerned hear of it."""
    tags = [*(["e", event_id] for event_id in ids), ["c", context], *_SPELLINGS[verb]]
    return Template(kinds.EVENT_STAMP, [*tags, *(["p", author] for author in authors)], reason)
