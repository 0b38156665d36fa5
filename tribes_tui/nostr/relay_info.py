"""A relay's description of itself (NIP-11). Fields of the wrong type count as absent."""

from typing import Any

import msgspec

from tribes_tui.nostr.event import JSON_ERRORS, is_hex32


class RelayInfo(msgspec.Struct, frozen=True):
    name: str = ""
    software: str = ""
    key: str = ""
    nips: frozenset[int] = frozenset()
    max_subscriptions: int | None = None
    max_message_length: int | None = None
    speaks_access: bool = False
    max_filters: int | None = None

    @classmethod
    def parse(cls, document: str | bytes) -> "RelayInfo":
        fields = json_object(document)
        key = field(fields, "self", str) or field(fields, "pubkey", str)
        nips = (str(nip) for nip in field(fields, "supported_nips", list))
        limits = field(fields, "limitation", dict)
        most, longest = (field(limits, n, int) for n in ("max_subscriptions", "max_message_length"))
        return cls(
            name=field(fields, "name", str),
            software=field(fields, "software", str).lower(),
            key=key.lower() if is_hex32(key.lower()) else "",
            nips=frozenset(int(nip) for nip in nips if nip.isdecimal() and len(nip) < 6),
            max_subscriptions=most if most > 0 else None,
            max_message_length=longest if longest > 0 else None,
            speaks_access=field(field(fields, "nip29", dict), "access", bool),
            max_filters=max(0, field(limits, "max_filters", int)) or None,
        )


def json_object(document: str | bytes) -> dict[str, Any]:
    """Someone else's JSON object; empty if it is anything else."""
    try:
        return msgspec.json.decode(document, type=dict[str, Any])
    except JSON_ERRORS:
        return {}


def field(fields: dict[str, Any], name: str, type_: type[Any]) -> Any:
    value = fields.get(name)
    return value if isinstance(value, type_) else type_()
