"""Reading a relay's refusal of a group event: what it teaches, and what else may be tried."""

import re

from tribes_tui.nostr import abilities, kinds, wire
from tribes_tui.nostr.abilities import Lesson
from tribes_tui.nostr.event import Event
from tribes_tui.patterns import pattern

_ABOUT_THE_KIND = pattern(
    r"kind\b.{0,20}(not (allowed|accepted|supported|a supported)|unallowed)"
    r"|(unknown|unsupported|not know) (event |moderation )?kind",
    re.I,
)
_IS_OUT = pattern(
    r"not (currently )?a member|unknown member|left already|not found|no such group|n.t exist", re.I
)
_IS_IN = pattern(r"members? already|already a member", re.I)
_SHUTS_OUT = pattern(r"member|private|restricted|not allowed to read", re.I)


def lesson(event: Event, reason: str) -> Lesson | None:
    """What holds for the whole relay, and not just for this group or this person."""
    words = wire.in_words(reason)
    if event.has("-") and re.search(r"protected|nip-?70", reason, re.I):
        return Lesson(abilities.PROTECTED_EVENTS, False, words)
    if event.has("private") and re.search(r"private.*must.*closed", reason):
        return Lesson(abilities.OPEN_PRIVATE_GROUPS, False)
    if _ABOUT_THE_KIND.search(reason) and "group" not in reason:
        # A move notice shares its kind with invites, and a relay may take only the latter.
        is_notice = event.kind == kinds.INVITE and not event.has("code")
        return None if is_notice else Lesson(abilities.kind(event.kind), False, words)
    return None


def is_done_already(event: Event, reason: str) -> bool:
    """Whether the relay refuses only because things are as the event would have them."""
    if event.kind in (kinds.LEAVE_REQUEST, kinds.REMOVE_USER):
        return _IS_OUT.search(reason) is not None and (
            event.kind == kinds.LEAVE_REQUEST or "already" in reason
        )
    return event.kind == kinds.PUT_USER and _IS_IN.search(reason) is not None


def shuts_out(reason: str) -> bool:
    """Whether a refusal is about who we are, not about what we asked or the relay's load."""
    is_other = wire.is_passing(reason) or wire.prefix_of(reason) == "auth-required"
    return not is_other and "kind" not in reason and _SHUTS_OUT.search(reason) is not None
