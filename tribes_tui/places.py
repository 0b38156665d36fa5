"""The kinds of place, and reading and writing their addresses.

A new kind is an entry in `KINDS`, with its ref in `Ref`. Each layer above finds its own module for
it by the noun: `client/places/tribe.py`, `ui/views/tribe.py` and so on.
"""

import re
from collections.abc import Callable
from typing import Any
from urllib.parse import parse_qs, quote, unquote, urlencode

import msgspec

from tribes_tui.communities.definition import CommunityRef
from tribes_tui.conversations.ref import ConversationRef
from tribes_tui.errors import BadInput
from tribes_tui.groups.ref import GroupRef
from tribes_tui.nostr import kinds, nip19, urls
from tribes_tui.nostr.event import split_address
from tribes_tui.patterns import pattern
from tribes_tui.tribes.definition import TribeRef

Ref = GroupRef | CommunityRef | TribeRef | ConversationRef

_NADDR = pattern(r"naddr1[02-9ac-hj-np-z]+", re.IGNORECASE)
_BARE_TRIBE = pattern(r"([0-9a-f]{64}|n(?:pub|profile)1[0-9a-z]+)/(.*)", re.I | re.DOTALL)
_COORDINATE = pattern(r"([0-9]+):([0-9a-z]+):(.*)", re.I | re.DOTALL)


class Link(msgspec.Struct, frozen=True):
    ref: Ref
    relays: tuple[str, ...] = ()
    invite: str = ""
    claim: str = ""  # For a relay that is only for its members (NIP-43), if it is not `invite`.
    relay_key: str = ""  # The author of a group's naddr.
    inviter: str = ""  # Of a tribe: the member to ask for a stamp.


class Kind(msgspec.Struct, frozen=True):
    noun: str
    plural: str
    sigil: str
    ref: type[Ref]
    from_key: Callable[[str], Ref | None]  # None if the key is of another kind.
    share: Callable[[Any, Link, str], str]  # From a ref, its link and its relay's key.


def kind_of(ref: Ref) -> Kind:
    return _BY_REF[type(ref)]


def noun(ref: Ref) -> str:
    return kind_of(ref).noun


def from_address(address: str) -> CommunityRef | TribeRef | None:
    """The community or tribe that a `kind:pubkey:d` defines."""
    match split_address(address):
        case (kinds.COMMUNITY, owner, identifier):
            return CommunityRef(owner, identifier)
        case (kinds.TRIBE, lead, _):
            return TribeRef(lead, address)
    return None


def is_group(key: str) -> bool:
    return key.startswith(("ws://", "wss://"))


def from_key(key: str) -> Ref:
    """The inverse of a ref's `key`, which is how the database names places."""
    found = (ref for kind in KINDS if (ref := kind.from_key(key)))
    return next(found, None) or TribeRef(key[:64], key[65:])  # A tribe without a definition.


def parse(text: str) -> Link | None:
    """Read any form of address. None if the text has no such form, and so may be a name."""
    # A final apostrophe is not a quote: `wss://host'` is the relay itself as a group.
    whole_relay = text.strip().endswith("'") and text.count("'") == 1
    text = nip19.tidy(text) + ("'" if whole_relay else "")
    if text.lower().startswith("naddr1"):  # It is long enough to have been wrapped.
        text = re.sub(r"\s*\n\s*", "", text)
    if conversation := ConversationRef.from_key(text):
        return Link(conversation)
    if match := _BARE_TRIBE.fullmatch(text):
        return Link(TribeRef(nip19.parse_pubkey(match[1]), match[2]))
    if match := _COORDINATE.fullmatch(text):
        return _link_to(f"{match[1]}:{nip19.parse_pubkey(match[2])}:{match[3]}", (), "")
    text, _, query = text.partition("?")
    fields = parse_qs(query.partition("#")[0])
    invite = (fields.get("invite") or fields.get("code") or [""])[0]
    claim = fields.get("claim", [""])[0]
    if match := _NADDR.search(f"{text}?{query}"):
        pointer = nip19.parse(match[0])
        link = _link_to(pointer.address, pointer.relays, invite, claim)
        if isinstance(link.ref, TribeRef) and "by" in fields:
            return msgspec.structs.replace(link, inviter=_inviter(fields["by"][0].rstrip(".")))
        return link
    if text.rstrip("/").endswith("/join") and "r" in fields:  # As Flotilla writes them.
        ref = GroupRef(urls.normalize(fields["r"][0]), fields.get("h", [""])[0])
        return Link(ref, (), invite, fields.get("c", [""])[0])
    relay, apostrophe, group_id = text.partition("'")
    names_a_host = re.fullmatch(r"\S*[.:]\S+|localhost", relay) is not None
    if names_a_host and (apostrophe or relay.lower().startswith(("ws://", "wss://"))):
        return Link(GroupRef(urls.normalize(relay), unquote(group_id)), (), invite, claim)
    return None


def _inviter(given: str) -> str:
    try:
        return nip19.parse_pubkey(given)
    except BadInput:
        raise BadInput("The end of that link is damaged or cut off. Copy all of it.") from None


def _link_to(address: str, relays: tuple[str, ...], invite: str, claim: str = "") -> Link:
    parts = split_address(address)
    if parts and parts[0] == kinds.GROUP_METADATA:
        if not relays:
            raise BadInput("That group link names no relay. Ask for one like relay.example.com'id.")
        return Link(GroupRef(relays[0], parts[2]), (), invite, claim, parts[1])
    if ref := from_address(address):
        return Link(ref, relays)
    kind = address.partition(":")[0]
    raise BadInput(f"That address names an event of kind {kind}, not a group, community or tribe.")


def share(link: Link, relay_key: str = "") -> str:
    """The text to give to others. A group's naddr needs its relay's key."""
    return kind_of(link.ref).share(link.ref, link, relay_key)


def _group_from_key(key: str) -> GroupRef | None:
    relay, _, group_id = key.partition("'")
    return GroupRef(relay, group_id) if is_group(key) else None


def _share_group(ref: GroupRef, link: Link, relay_key: str) -> str:
    relay = next(iter(link.relays), ref.relay)  # As it must be spelt for other clients.
    text = f"{relay}'{quote(ref.id)}"
    if relay_key := relay_key or link.relay_key:
        text = nip19.naddr(kinds.GROUP_METADATA, relay_key, ref.id, [relay])
    codes = {name: code for name, code in (("invite", link.invite), ("claim", link.claim)) if code}
    return f"{text}?{urlencode(codes, quote_via=quote)}" if codes else text


def _share_community(ref: CommunityRef, link: Link, relay_key: str) -> str:
    return nip19.naddr(kinds.COMMUNITY, ref.owner, ref.identifier, link.relays[:3])


def _share_tribe(ref: TribeRef, link: Link, relay_key: str) -> str:
    if ref.identifier is None:
        return f"{nip19.npub(ref.lead)}/{ref.context}"
    text = nip19.naddr(kinds.TRIBE, ref.lead, ref.identifier, link.relays[:3])
    return f"{text}?by={nip19.npub(link.inviter)}" if link.inviter else text


def _share_conversation(ref: ConversationRef, link: Link, relay_key: str) -> str:
    return ref.key


# In the order of the sidebar.
KINDS = (
    Kind("group", "groups", "#", GroupRef, _group_from_key, _share_group),
    Kind("community", "communities", "≡", CommunityRef, from_address, _share_community),
    Kind("tribe", "tribes", "◆", TribeRef, from_address, _share_tribe),
    Kind(
        "conversation",
        "private",
        "@",
        ConversationRef,
        ConversationRef.from_key,
        _share_conversation,
    ),
)
_BY_REF = {kind.ref: kind for kind in KINDS}
