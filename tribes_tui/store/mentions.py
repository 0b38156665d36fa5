"""Finding the posts that address someone, whether or not a `p` tag says so."""

from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import now
from tribes_tui.nostr.filters import Filter, where
from tribes_tui.store.events import Events
from tribes_tui.store.index import ADDRESSED
from tribes_tui.store.timelines import FUTURE_TOLERANCE

_OWN_POSTS = 200  # An answer that names nobody is found only if it is to one of the latest.


def untagged(events: Events, pubkey: str) -> list[Filter]:
    """For `Events.positions`, which goes by the index alone. They find more than is wanted."""
    own = events.positions(where(kinds.PROSE, authors=[pubkey]).but(limit=_OWN_POSTS))
    ids = frozenset(event_id for _, event_id in own)
    tags = [(ADDRESSED, frozenset([pubkey])), *((name, ids) for name in ("q", "e") if ids)]
    posts = where(kinds.PROSE).but(until=now() + FUTURE_TOLERANCE)
    return [posts.but(tags=(tag,)) for tag in tags]
