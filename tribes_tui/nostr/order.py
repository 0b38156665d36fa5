"""Dating our posts so that quick lines keep the order in which they were typed."""

from collections.abc import Sequence
from itertools import count

from tribes_tui.nostr.event import Event, Template

MAX_SECONDS_AHEAD = 10  # Some relays refuse events that are 30 seconds ahead.
_ID_STEP = 2**256 // 256
# Finding an id in a gap takes as many tries as the gap is small. Others must not make us try long.
_LEAST_GAP, _LEAST_GAP_AMONG_OUR_OWN = 2**256 // 2000, 2**256 // 100_000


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
    return _with_id_between(low, low + _ID_STEP + 1, template.dated(time), pubkey)


def in_place_of(old: Event, new: Event, same_second: Sequence[Event]) -> Event:
    """A new version with the old one's date, made to sort among its neighbours as that did."""
    ours = [event for event in same_second if event.pubkey == old.pubkey]
    for neighbours, least in ((same_second, _LEAST_GAP), (ours, _LEAST_GAP_AMONG_OUR_OWN)):
        low = max((int(e.id, 16) for e in neighbours if e.id < old.id), default=0)
        high = min((int(e.id, 16) for e in neighbours if e.id > old.id), default=2**256)
        if low < int(new.id, 16) < high:
            return new
        if high - low >= least:
            tags = [tag for tag in new.tags if tag[:1] != ["nonce"]]
            template = Template(new.kind, tags, new.content, new.created_at)
            return _with_id_between(low, high, template, new.pubkey)
    return new


def _with_id_between(low: int, high: int, template: Template, pubkey: str) -> Event:
    tries = (template.tagged(["nonce", str(nonce)]).by(pubkey) for nonce in count())
    return next(event for event in tries if low < int(event.id, 16) < high)
