"""Editing one's own chat message, in the form that its relay's other clients know."""

from tribes_tui.client import wording
from tribes_tui.client.places.base import Place
from tribes_tui.errors import BadInput, Refused
from tribes_tui.groups.ref import GroupRef
from tribes_tui.nostr import abilities, attachments, edits, kinds, scripts
from tribes_tui.nostr.event import Event, now
from tribes_tui.nostr.filters import where
from tribes_tui.store.outbox_items import Item

EDIT = "Edit"


def edit(place: Place[GroupRef], message: Event, text: str) -> list[int]:
    """Gives the outbox numbers, the new text's first; none if the text is as it was."""
    store = place.store
    message = _newest_version(place, message)
    text = attachments.with_links(text, place.session.cache.as_edited(message))
    if scripts.is_blank(text):
        raise BadInput("An edit cannot be empty. To take the message back, delete it.")
    unsent = store.outbox.for_events([message.id]).get(message.id)
    unsent = unsent if unsent and unsent.state != "sent" else None
    overlay = store.versions.overlays([message.id]).get(message.id)
    if text == wording.body(place.session.cache.as_edited(message)) and not unsent:
        return []
    relay_can = store.relays.abilities(place.ref.relay)
    if relay_can.can(abilities.OVERLAY_EDITS) and not unsent:
        date = max(now(), (overlay or message).created_at + bool(overlay))
        with store.db.transaction(durable=True):
            numbers = place.send(EDIT, edits.overlay(message, text).dated(date))
            for item in store.outbox.failed():
                if edits.overlaid_by(item.event) == message.id:
                    store.outbox.discard(item)
        return numbers
    with store.db.transaction(durable=True):  # Or it could go out between the check and the change.
        if unsent and not (edits.replaced_by(message) or store.outbox.may_have_arrived(unsent)):
            Place.rewrite(place, unsent, text, "")
            return [unsent.number]
        return _replace(place, message, text, unsent)


def _replace(place: Place[GroupRef], message: Event, text: str, unsent: Item | None) -> list[int]:
    store, relay_can = place.store, place.store.relays.abilities(place.ref.relay)
    earlier = store.versions.earlier([message.id]).get(message.id, [])
    mine = where(kinds.CHATS, ids=earlier, authors=[message.pubkey])
    # One that waits may have arrived unheard, so only a refused one needs no deletion.
    is_refused = unsent is not None and unsent.state == "failed"
    old = [*store.events.find(mine), *([] if is_refused else [message])]
    steps = [edits.replacement(message, text, earlier)]
    if old and not relay_can.lacks(abilities.kind(kinds.DELETION)):
        steps.append(edits.sweep_up(old))
    with store.db.transaction(durable=True):
        numbers = place.send(EDIT, *steps, chained=True)
        store.outbox.relabel(numbers[1:], "Deleting the text before the edit")
        if unsent:
            store.outbox.discard(unsent)
    return numbers


def companions(place: Place[GroupRef], message: Event) -> list[Event]:
    """What else holds the words of a message of ours, and must be deleted with it."""
    store, unsent = place.store, place.store.outbox.for_events([message.id]).get(message.id)
    if unsent and unsent.state == "failed":
        return []
    earlier = store.versions.earlier([message.id]).get(message.id, [])
    return [
        *store.events.find(where(ids=earlier, authors=[message.pubkey])),
        *store.events.find(where([kinds.EDIT], authors=[message.pubkey], e=[message.id])),
    ]


def _newest_version(place: Place[GroupRef], message: Event) -> Event:
    successors = place.store.versions.successors([message.id]).get(message.id, [])
    newest = next((event for event in successors if event.pubkey == message.pubkey), message)
    if not place.holds(newest):
        raise Refused("That message has been deleted.")
    return newest
