"""What became of the user's own request for a stamp."""

from tribes_tui.client.session import Session
from tribes_tui.store import notes
from tribes_tui.tribes import requests
from tribes_tui.tribes.definition import TribeRef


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
