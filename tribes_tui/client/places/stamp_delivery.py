"""Queueing stamps for the relays that need them."""

from tribes_tui.client.places.base import Place
from tribes_tui.store.outbox_items import Parcel
from tribes_tui.tribes.changes import Change
from tribes_tui.tribes.definition import TribeRef
from tribes_tui.tribes.engine import Tribe

_PEOPLE_TOLD = 5  # Per stamp, on their own relays.
_RELAYS_TOLD = 12  # Per change.


def commit(place: Place[TribeRef], change: Change, label: str) -> list[int]:
    """Queue a change in one transaction. A relay that refuses a part gets none of the rest."""
    routes, home = place.session.routes, place.relays
    mine = (*place.session.settings.relays, *routes.of_person(place.session.author(), "write"))
    told: dict[str, None] = {}
    parcels = []
    for event in change.events:
        theirs = [
            url
            for key in event.references("p")[:_PEOPLE_TOLD]
            for url in routes.of_person(key, "read")
        ]
        told |= dict.fromkeys(theirs[: max(0, _RELAYS_TOLD - len(told))])
        parcels.append(Parcel(event, label, home, [*mine, *(url for url in theirs if url in told)]))
    with place.store.db.transaction(durable=True):
        send_trail(place, change.before)
        return place.session.queue(place.key, parcels, chained=True)


def send_trail(place: Place[TribeRef], tribe: Tribe) -> None:
    """Give the tribe's relays whichever stamps on our trail they lack."""
    trail = [stamp.id for stamp in tribe.trail(place.session.author())]
    events = place.store.events.by_ids(trail)
    queued = place.store.outbox.for_events(trail)
    held = {url: place.store.relays.holding(url, trail) for url in place.relays}
    parcels = []
    for stamp_id in filter(events.__contains__, trail):
        offered = {t.relay for t in queued[stamp_id].targets} if stamp_id in queued else set()
        if lacking := [url for url in held if stamp_id not in held[url] and url not in offered]:
            parcels.append(Parcel(events[stamp_id], "Your trail", (), lacking))
    if parcels:
        place.session.queue(place.key, parcels)
