"""The two records (NIP-78) in which each installation tells the user's others what it knows."""

from collections.abc import Mapping
from typing import Any

import msgspec

from tribes_tui.nostr import kinds
from tribes_tui.nostr.filters import Filter, where
from tribes_tui.nostr.relay_info import field, json_object

READ_MARKS = "read-state"  # As Buzz writes it.
CHOICES = "tribes-state"

_ROOM = 40_000  # Bytes. Encrypted, that still fits the 64 KiB that relays commonly take.
_LARGEST_NUMBER = 2**53


def wanted(me: str) -> Filter:
    return where([kinds.APP_DATA], authors=[me], t=[READ_MARKS, CHOICES])


def write_marks(installation: str, marks: Mapping[str, int]) -> str:
    return _json({"v": 1, "client_id": installation, "contexts": _newest(marks)})


def read_marks(text: str) -> dict[str, int]:
    return {name: at for name, at in _entries(text, "contexts").items() if _is_time(at)}


def write_choices(choices: Mapping[str, tuple[int, str]]) -> str:
    return _json({"v": 1, "choices": _newest(choices)})


def read_choices(text: str) -> dict[str, tuple[int, str]]:
    found = {}
    for name, entry in _entries(text, "choices").items():
        match entry:
            case [at, str(value)] if _is_time(at):
                found[name] = at, value
    return found


def _entries(text: str, name: str) -> dict[str, Any]:
    record = json_object(text)
    return dict(field(record, name, dict)) if record.get("v") == 1 else {}


def _is_time(value: object) -> bool:
    return type(value) is int and 0 <= value < _LARGEST_NUMBER


def _newest(entries: Mapping[str, Any]) -> dict[str, Any]:
    """As many as there is room for."""
    kept, room = {}, _ROOM
    for name in sorted(entries, key=lambda name: (entries[name], name), reverse=True):
        if (size := len(msgspec.json.encode({name: entries[name]}))) <= room:
            kept[name], room = entries[name], room - size
    return kept


def _json(record: object) -> str:
    return msgspec.json.encode(record, order="sorted").decode()
