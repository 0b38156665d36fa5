"""Noticing that this machine's clock is wrong, which hides messages and gets ours refused."""

from tribes_tui.client.text import count, period
from tribes_tui.nostr.event import now
from tribes_tui.store import Store, lanes
from tribes_tui.store.timelines import FUTURE_TOLERANCE

_TOLERANCE = 45  # Some relays refuse what is a minute old, or half a minute ahead.
_RECENT = 86400  # Seconds for which a relay's word on the time counts.
_A_CLOCKS_ERROR = 2 * 86400  # A date further ahead is a mistake of its author's, or a prank.
_COUNTED = 100


def complaint(store: Store) -> str:
    """A sentence if most relays' clocks differed from ours when we last connected."""
    recent = [
        (theirs, ours)
        for theirs, ours in store.relays.clocks().values()
        if abs(now() - ours) < _RECENT
    ]
    behind = (
        sorted(theirs - ours for theirs, ours in recent)[(len(recent) - 1) // 2] if recent else 0
    )
    if abs(behind) < _TOLERANCE:
        return ""
    harm = (
        "new messages are held back"
        if behind > FUTURE_TOLERANCE
        else "relays may refuse what you send"
    )
    how = f"{period(abs(behind))} {'behind' if behind > 0 else 'ahead of'}"
    return f"This machine's clock was {how} the relays' at the last connection, so {harm}."


def held_back(store: Store, place: str) -> tuple[str, bool]:
    """Words on posts dated too far ahead to show, and whether our clock seems the cause."""
    held = store.timelines.held_back(place, lanes.POSTS, _COUNTED)
    hides_all = bool(held) and not store.timelines.before(place, lanes.POSTS, limit=1)
    held = [post for post in held if hides_all or post.created_at < now() + _A_CLOCKS_ERROR]
    if not held:
        return "", False
    how_many = (
        count(len(held), "message") if len(held) < _COUNTED else f"{_COUNTED} or more messages"
    )
    words = f"Held back: {how_many} dated {period(held[0].created_at - now())} or more ahead."
    is_ours = hides_all or len({post.pubkey for post in held}) > 1
    return f"{words} Is this machine's clock right?", is_ours
