"""Groups made through the client, as `tribes group create` makes them."""

from tests.support.waiting import until
from tribes_tui.client.places import group_admin
from tribes_tui.groups.metadata import Metadata
from tribes_tui.nostr.event import now

CLOSED = Metadata("Pizza", "dough", private=True, closed=True, restricted=True)
OPEN = Metadata("Pizza", restricted=True)


def found(owner, relay, metadata, group_id=""):
    owner.session.sync.finish(group_admin.learn_about(owner.session, relay.url, group_id))
    place, _ = group_admin.create_group(owner.directory, relay.url, metadata, group_id)
    owner.sync()
    return place, group_admin.GroupAdmin(place)


def next_second():
    """Nostr dates have no finer grain, and the order of these steps is what is under test."""
    started = now()
    until(lambda: now() > started)
