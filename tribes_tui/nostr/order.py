"""Dating our posts so that quick lines keep the order in which they were typed."""

from itertools import count

from tribes_tui.nostr.event import Event, Template

MAX_SECONDS_AHEAD = 10  # Some relays refuse events that are 30 seconds ahead.
_ID_STEP = 2**256 // 256


def after(previous: Event | None, template: Template, pubkey: str, now: int) -> Event:
    """An event that sorts after the previous one, unless that one's date is far off."""
    if previous is None or not now <= previous.created_at <= now + 3600:
        return template.dated(now).by(pubkey)
    if previous.created_at < now + MAX_SECONDS_AHEAD:
        return template.dated(previous.created_at + 1).by(pubkey)
    # A burst has used up the seconds. Within one second ids decide, so find a slightly higher one.
    time, low = previous.created_at, int(previous.id, 16)
    if low + _ID_STEP >= 2**256:
        time, low = time + 1, 0
    tries = (template.tagged(["nonce", str(nonce)]).dated(time).by(pubkey) for nonce in count())
    return next(event for event in tries if low < int(event.id, 16) <= low + _ID_STEP)
