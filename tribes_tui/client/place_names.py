"""What the cache knows of a place that is only linked to."""

from typing import NamedTuple

from tribes_tui import places
from tribes_tui.client import text
from tribes_tui.client.session import Session
from tribes_tui.errors import BadInput
from tribes_tui.groups.ref import GroupRef
from tribes_tui.nostr import kinds, urls
from tribes_tui.nostr.event import split_address
from tribes_tui.nostr.nip19 import Pointer


class Sign(NamedTuple):
    """All of it is safe to print."""

    ref: places.Ref
    name: str  # Its identifier, until it is known.
    is_known: bool
    whereabouts: str
    about: str = ""

    @property
    def label(self) -> str:
        return f"{places.kind_of(self.ref).sigil} {self.name}"


def ref_behind(pointer: Pointer) -> places.Ref | None:
    parts = split_address(pointer.address)
    if parts and parts[0] == kinds.GROUP_METADATA and pointer.relays:
        return GroupRef(pointer.relays[0], parts[2])
    return places.from_address(pointer.address)


def ref_written(address: str) -> places.Ref | None:
    try:
        link = places.parse(address)
    except BadInput:
        return None
    return link.ref if link else None


def sign_of(session: Session, ref: places.Ref) -> Sign:
    if isinstance(ref, GroupRef):
        metadata = session.store.readings.group(ref).metadata
        where = ", ".join((f"on {urls.short(ref.relay)}", *metadata.flags))
        name = text.line(metadata.name or ref.fallback_name, 60)
        return Sign(ref, name, bool(metadata.name), text.line(where), text.line(metadata.about))
    _, founder, identifier = split_address(ref.key) or (0, ref.key[:64], ref.key[65:])
    found = session.store.events.at(ref.key)
    name = text.line((found and found.value("name")) or identifier, 60)
    about = text.line(found.value("description")) if found else ""
    return Sign(ref, name, found is not None, f"by {session.people.name(founder)}", about)
