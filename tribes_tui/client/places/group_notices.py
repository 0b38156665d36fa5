"""What became of the user's changes to a group, for above its chat."""

from tribes_tui.client.outbox import UNCONFIRMED, failure
from tribes_tui.client.places.notice import Notice
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import now
from tribes_tui.store import Store
from tribes_tui.store.outbox_items import BROKEN_CHAIN

_SHOWN = 2
_NEWS_FOR = 120  # Seconds; a failure stays in the outbox after that.


def change_notices(store: Store, place: str) -> list[Notice]:
    found = []
    for item in store.outbox.recent(place, kinds.MODERATION, now() - _NEWS_FOR):
        if item.state == "failed" and not item.reason.startswith(BROKEN_CHAIN):
            found.append(Notice(f"{failure(item)}.", "warning"))
        elif item.remark:
            found.append(Notice(item.remark, "warning"))
    for item in store.outbox.unfinished(place):
        if item.event.kind in kinds.MODERATION and item.state != "failed":
            found.append(
                Notice(f"{item.label}: {UNCONFIRMED if item.unconfirmed else 'not sent yet'}.")
            )
    return [*dict.fromkeys(found)][-_SHOWN:]
