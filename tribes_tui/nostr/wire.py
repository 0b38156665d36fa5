"""The messages between clients and relays, as JSON arrays."""

import re
from collections.abc import Sequence
from typing import Any, TypeVar

import msgspec

from tribes_tui.nostr.event import JSON_ERRORS, Event, parse_event
from tribes_tui.patterns import pattern

T = TypeVar("T")

_encode = msgspec.json.Encoder().encode
_decode_parts = msgspec.json.Decoder(list[msgspec.Raw]).decode
_decode_delivery = msgspec.json.Decoder(tuple[str, str, Event]).decode
_PREFIX = pattern(
    r"\b(duplicate|pow|blocked|rate-limited|invalid|restricted|mute|auth-required|unsupported):"
)
_FINAL = pattern(
    r"invalid|not found|already|exist|unknown|missing|not (allowed|supported|a member)|permission",
    re.I,
)
_MAX_TEXT = 500


def frame(*parts: object) -> bytes:
    return _encode(parts)


class Message(msgspec.Struct):
    """A verb and its arguments. Each is decoded when asked for, so one bad part spoils no other."""

    verb: str
    arguments: Sequence[msgspec.Raw]

    def get(self, index: int, type_: Any, default: T) -> T:
        try:
            found: T = msgspec.json.decode(self.arguments[index], type=type_)
        except (IndexError, *JSON_ERRORS):
            return default
        return found

    def text(self, index: int) -> str:
        return self.get(index, str, "")[:_MAX_TEXT]

    def event(self, index: int) -> Event | None:
        return parse_event(self.arguments[index]) if index < len(self.arguments) else None


def parse(data: str | bytes) -> Message | None:
    try:
        verb, *arguments = _decode_parts(data)
        return Message(msgspec.json.decode(verb, type=str), arguments)
    except JSON_ERRORS:
        return None


def parse_delivery(data: str | bytes) -> tuple[str, Event] | None:
    """Subscription and event of a relay's EVENT message: nearly all traffic, read in one pass."""
    try:
        verb, subscription, event = _decode_delivery(data)
    except JSON_ERRORS:
        return None
    return (subscription, event) if verb == "EVENT" else None


def prefix_of(reason: str) -> str:
    """The machine-readable word in an OK or CLOSED. strfry puts `ERROR: ` before it."""
    match = _PREFIX.search(reason)
    return match[1] if match else ""


def in_words(reason: str) -> str:
    """A reason without the prefix that is meant for programs."""
    return _PREFIX.split(reason, maxsplit=1)[-1].strip() or reason


def is_passing(reason: str) -> bool:
    """Whether a refusal is about the relay's load or health, so that a later try may work."""
    if is_rate_limit(reason):
        return True
    # Some relays put `error:` before verdicts that will never change.
    return not prefix_of(reason) and reason.startswith("error:") and not _FINAL.search(reason)


def is_rate_limit(reason: str) -> bool:
    return re.search(r"rate.?limit|slow down", reason, re.I) is not None


def is_overload(reason: str) -> bool:
    """Whether a refusal may be about how many requests are open at once."""
    words = r"too m(any|uch)|concurren|subscriptions|max(imum)?\b|limit (reach|exceed)"
    return re.search(words, reason, re.I) is not None
