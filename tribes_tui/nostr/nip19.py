"""Keys and links in bech32 (NIP-19), with or without `nostr:` (NIP-21)."""

import re
from collections.abc import Iterable
from functools import lru_cache

import bech32
import msgspec

from tribes_tui.errors import BadInput
from tribes_tui.nostr import urls
from tribes_tui.nostr.event import Event, is_hex32, split_address

_SPECIAL, _RELAY, _AUTHOR, _KIND = range(4)
_MAX_LENGTH = 5000


class Pointer(msgspec.Struct, frozen=True):
    """What a link names: a key, an event id, or the address of a replaceable event."""

    pubkey: str = ""
    event_id: str = ""
    address: str = ""
    relays: tuple[str, ...] = ()

    @property
    def is_person(self) -> bool:
        return not (self.event_id or self.address)


def tidy(text: str) -> str:
    """A pasted key or link without the spaces, quotes and prefix that came along."""
    text = text.strip(" \t\r\n\ufeff\u00a0\u200b\"'`<>“”‘’,;")
    return text[6:] if text[:6].lower() == "nostr:" else text


def encode(prefix: str, data: bytes) -> str:
    return bech32.bech32_encode(prefix, bech32.convertbits(data, 8, 5) or [])


def decode(text: str) -> tuple[str, bytes]:
    """Prefix and payload. The error never repeats the text, which may be a secret."""
    # Not bech32_decode: it is specified to stop at 90 characters, and links are longer.
    prefix, _, rest = tidy(text).lower().rpartition("1")
    words = [bech32.CHARSET.find(char) for char in rest[:_MAX_LENGTH]]
    if prefix and -1 not in words and bech32.bech32_verify_checksum(prefix, words):
        data = bech32.convertbits(words[:-6], 5, 8, False)
        if data is not None:
            return prefix, bytes(data)
    raise BadInput("That key or link is damaged or cut short; copy it again.")


@lru_cache(maxsize=1024)
def npub(pubkey: str) -> str:
    return encode("npub", bytes.fromhex(pubkey))


def short_npub(pubkey: str) -> str:
    full = npub(pubkey)
    return f"{full[:9]}…{full[-4:]}"


def nevent(event: Event, relays: Iterable[str] = ()) -> str:
    return _link("nevent", bytes.fromhex(event.id), relays, event.pubkey, event.kind)


def naddr(kind: int, pubkey: str, identifier: str, relays: Iterable[str] = ()) -> str:
    return _link("naddr", identifier.encode(), relays, pubkey, kind)


def _link(prefix: str, special: bytes, relays: Iterable[str], author: str, kind: int) -> str:
    if len(special) > 255:
        raise BadInput("An identifier of more than 255 bytes does not fit in a link.")
    fields = [
        (_SPECIAL, special),
        *((_RELAY, relay.encode()) for relay in relays if len(relay.encode()) < 256),
        (_AUTHOR, bytes.fromhex(author)),
        (_KIND, kind.to_bytes(4)),
    ]
    return encode(prefix, b"".join(bytes([type_, len(value)]) + value for type_, value in fields))


@lru_cache(maxsize=1024)
def parse(text: str) -> Pointer:
    """Read an npub, nprofile, note, nevent or naddr."""
    prefix, data = decode(text)
    if prefix in ("nsec", "ncryptsec"):
        raise BadInput("That is a secret key, which must stay private. Use the npub instead.")
    fields = {_SPECIAL: [data]} if prefix in ("npub", "note") else _fields(data)
    special, author, kind = (fields.get(type_, [b""])[0] for type_ in (_SPECIAL, _AUTHOR, _KIND))
    relays = urls.valid(relay.decode(errors="replace") for relay in fields.get(_RELAY, []))
    pubkey = author.hex() if len(author) == 32 else ""
    if prefix in ("npub", "nprofile") and len(special) == 32:
        return Pointer(special.hex(), relays=relays)
    if prefix in ("note", "nevent") and len(special) == 32:
        return Pointer(pubkey, event_id=special.hex(), relays=relays)
    if prefix == "naddr" and len(kind) == 4:
        address = f"{int.from_bytes(kind)}:{pubkey}:{special.decode(errors='replace')}"
        if split_address(address):
            return Pointer(pubkey, address=address, relays=relays)
    raise BadInput("That link is not a whole npub, nprofile, note, nevent or naddr.")


def kind_named(nevent: str) -> int | None:
    """The kind that a link says its event has, if it says."""
    kind = _fields(decode(nevent)[1]).get(_KIND, [b""])[0]
    return int.from_bytes(kind) if len(kind) == 4 else None


def _fields(data: bytes) -> dict[int, list[bytes]]:
    fields: dict[int, list[bytes]] = {}
    start = 0
    while start + 2 <= len(data):
        end = start + 2 + data[start + 1]
        fields.setdefault(data[start], []).append(data[start + 2 : end])
        start = end
    return fields if start == len(data) else {}


def parse_pubkey(text: str) -> str:
    """The key in an npub, an nprofile or 64 hex digits."""
    text = tidy(text).lower()
    if is_hex32(text):
        return text
    if not text.startswith(("npub1", "nprofile1", "nsec1", "ncryptsec1")):
        raise BadInput("A key is an npub, an nprofile or 64 hex digits.")
    return parse(text).pubkey


def parse_event_link(text: str) -> Pointer:
    """The event in a note, nevent, naddr or 64 hex digits, also at the end of a web link."""
    text = tidy(tidy(text).rstrip("/").rpartition("/")[2]).lower()
    if len(text) < 64 and re.fullmatch("[0-9a-f]+", text):
        raise BadInput("That is only part of an id. `tribes read --json` prints all 64 digits.")
    pointer = Pointer(event_id=text) if is_hex32(text) else parse(text)
    if pointer.is_person:
        raise BadInput("That link names a person, not a post.")
    return pointer
