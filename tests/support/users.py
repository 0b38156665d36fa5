"""A home driven through the client layer, as the screen and the commands drive it."""

import msgspec

from tests.support.events import keys
from tribes_tui.client.home import Home
from tribes_tui.client.moderation.inbox import Inbox
from tribes_tui.client.places.directory import Directory
from tribes_tui.client.session import Session
from tribes_tui.sync.timing import Timing

QUICK = Timing(
    answer_after_notice=0.3,
    probe=1,
    first_retry=0.02,
    longest_retry=0.2,
    poll=0.3,
    effect=0.4,
    between_changes=0.02,
)
PACED = msgspec.structs.replace(QUICK, between_changes=Timing().between_changes)


class User:
    def __init__(self, folder, name, *own_relays, timing=QUICK, has_key=True):
        self.session = Session(Home.find(folder), timing)
        if has_key:
            self.session.identity.adopt(keys(name))
        self.directory = Directory(self.session)
        self.inbox = Inbox(self.directory)
        self.store = self.session.store
        self.pubkey = self.session.me
        for url in own_relays:
            self.session.add_relay(url, None)

    def close(self):
        self.session.close()

    def sync(self, **options):
        self.session.sync.once(**options)
        return self

    def live(self):
        self.session.sync.start()
        return self

    def join(self, address, since=None, **options):
        link = self.directory.link(address)
        if since is not None:
            self.store.joined.add(link, since)
        return self.directory.join(link, **options)

    def follow(self, address, since=None):
        """Join without a word to the relay."""
        link = self.directory.link(address)
        self.store.joined.add(link, since)
        return self.directory.open(link.ref)

    def item(self, numbers):
        return self.store.outbox.items(numbers)[-1]

    def is_caught_up(self):
        statuses = self.session.sync.statuses.values()
        return bool(statuses) and all(s.state == "connected" and not s.remaining for s in statuses)


def texts(place):
    return [post.text for post in place.visible(10**9)]


def said(place):
    return " ".join(notice.text for notice in place.notices())
