"""Asking for a stamp: an ordinary direct message, with two tags that other clients pass over."""

from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, Tag
from tribes_tui.nostr.filters import Filter, where
from tribes_tui.tribes.engine import Tribe
from tribes_tui.tribes.stamps import Verb

_TOPIC, _REFUSAL = "stamp-request", "stamp-declined"


def tags(context: str) -> list[Tag]:
    return [["t", _TOPIC], ["tribe", context]]


def refusal_tags(request: Event) -> list[Tag]:
    return [["t", _REFUSAL], ["request", request.id]]


def refusals_by(pubkey: str) -> Filter:
    return where([kinds.DIRECT_MESSAGE], authors=[pubkey], t=[_REFUSAL])


def all_known() -> Filter:
    return where([kinds.DIRECT_MESSAGE], t=[_TOPIC])


def is_open(request: Event, tribe: Tribe, context: str) -> bool:
    """Until someone of the tribe has decided about its author."""
    if request.value("tribe") != context or tribe.is_member(request.pubkey):
        return False
    return not any(
        stamp.verb is not Verb.WITHDRAW
        and stamp.created_at >= request.created_at
        and stamp.stamper in tribe.known_keys()
        for stamp in tribe.stamps_on(request.pubkey).values()
    )
