"""What became of the user's own request for a stamp."""

from tribes_tui.client.places.notice import Notice
from tribes_tui.client.session import Session
from tribes_tui.nostr import kinds
from tribes_tui.store import notes
from tribes_tui.tribes import requests
from tribes_tui.tribes.definition import TribeRef


def awaited_stamp(session: Session, place: str, ref: TribeRef) -> list[Notice]:
    """Where the request stands, until the user has cleared the news of it or spoken in `place`."""
    store, me, name = session.store, session.me or "", session.people.name
    if not (asked := store.notes.get(notes.ASKED_FOR_STAMP, ref.key)):
        return []
    tribe = store.readings.tribe(ref)
    stamp = next(reversed(tribe.trail(me)), None)
    if stamp is None and was_declined(session, ref):
        words = "has declined your request for a stamp. To ask again, open the link again."
        return [Notice(f"{name(asked)} {words}", "warning")]
    if stamp is None and me not in tribe.known_keys():
        return [Notice(f"You have asked {name(asked)} for a stamp. With it you will be a member.")]
    if not (stamp and tribe.is_member(me)) or store.notes.get(notes.DISMISSED, stamp.id):
        return []
    has_spoken = store.outbox.latest(place, *kinds.PROSE) is not None
    news = Notice(f"{name(stamp.stamper)} has stamped you: you are a member now.")
    return [] if has_spoken else [news]


def was_declined(session: Session, ref: TribeRef) -> bool:
    """Whether whoever was asked has said no to the latest request."""
    store, me = session.store, session.me
    if not (me and (asked := store.notes.get(notes.ASKED_FOR_STAMP, ref.key))):
        return False
    mine = store.events.find(requests.all_known().but(authors=frozenset([me])))
    mine = [request for request in mine if request.value("tribe") == ref.context]
    refused = {no.value("request") for no in store.events.find(requests.refusals_by(asked))}
    latest = max((request.created_at for request in mine), default=0)
    return any(request.id in refused for request in mine if request.created_at == latest)
