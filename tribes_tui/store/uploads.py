"""Copies of files that wait to be uploaded.

A post is queued with the address that its file is expected to get. Whatever names that address
stays in the outbox until the file is up, and is written again if the address turns out otherwise.
"""

from collections.abc import Sequence

import msgspec

from tribes_tui.nostr import content, kinds
from tribes_tui.nostr.event import Event, Template
from tribes_tui.store import topics
from tribes_tui.store.database import Database
from tribes_tui.store.direct_messages import DirectMessages
from tribes_tui.store.outbox import Outbox
from tribes_tui.store.outbox_items import Item
from tribes_tui.store.timelines import Timelines
from tribes_tui.store.wraps_to_send import rumor_id_of


class Upload(msgspec.Struct, frozen=True):
    place: str
    url: str  # As expected.
    sha256: str
    mime: str
    name: str
    may_be_public: bool = False  # The user has agreed, though the place is private.


class Uploads:
    def __init__(self, db: Database, outbox: Outbox, direct: DirectMessages) -> None:
        self._db = db
        self._outbox = outbox
        self._direct = direct

    def add(self, upload: Upload, data: bytes) -> None:
        """In the transaction that queues its post."""
        sql = "REPLACE INTO uploads VALUES (?, ?, ?, ?, ?, ?, ?)"
        self._db.run(sql, *msgspec.structs.astuple(upload), data)

    def all(self) -> list[Upload]:
        sql = "SELECT place, url, sha256, mime, name, may_be_public FROM uploads ORDER BY rowid"
        return [Upload(*row) for row in self._db.rows(sql)]

    def data(self, digest: str) -> bytes | None:
        found: bytes | None = self._db.value("SELECT data FROM uploads WHERE sha256 = ?", digest)
        return found

    def holding(self, item: Item) -> list[Upload]:
        """Those that must go before this item may."""
        return [u for u in self.all() if u.place == item.place and self._waits(item, u)]

    def held_by(self, upload: Upload) -> list[Item]:
        return [item for item in self._unsent(upload.place) if self._waits(item, upload)]

    def allow_in_public(self, upload: Upload) -> None:
        sql = "UPDATE uploads SET may_be_public = 1 WHERE place = ? AND url = ?"
        self._db.run(sql, upload.place, upload.url)

    def drop_unwanted(self) -> None:
        """Those whose posts were discarded."""
        for upload in self.all():
            if not self._is_wanted(upload):
                with self._db.transaction():
                    if not self._is_wanted(upload):  # Nor has another process queued it again.
                        self._drop(upload)

    def finish(self, upload: Upload, url: str) -> None:
        with self._db.transaction(topics.OUTBOX, upload.place, durable=True):
            if self._drop(upload):
                for item in self.held_by(upload):
                    for target in item.targets:
                        if target.state == "waiting":
                            self._outbox.settle(item, target.relay, "waiting")
                if url != upload.url:
                    self._readdress(self._unsent(upload.place), upload.url, url)

    def _drop(self, upload: Upload) -> int:
        sql = "DELETE FROM uploads WHERE place = ? AND url = ?"
        return self._db.run(sql, upload.place, upload.url)

    def _unsent(self, place: str) -> list[Item]:
        """With our own copy of a direct message, which no relay is required to take."""
        found = {item.number: item for item in self._outbox.unfinished(place)}
        found |= {item.number: item for item in self._outbox.unsigned() if item.place == place}
        return [item for _, item in sorted(found.items()) if item.state != "sent"]

    def _waits(self, item: Item, upload: Upload) -> bool:
        """The words that go with a direct message's file name it in a tag."""
        event = self._event_in(item)
        return bool(event and (upload.url in event.content or ["r", upload.url] in event.tags))

    def _is_wanted(self, upload: Upload) -> bool:
        events = map(self._event_in, self._unsent(upload.place))
        return any(event and upload.url in event.content for event in events)

    def _event_in(self, item: Item) -> Event | None:
        if item.event.kind != kinds.GIFT_WRAP:
            return item.event
        return None if item.event.is_signed else self._direct.rumor(rumor_id_of(item))

    def _readdress(self, items: Sequence[Item], expected: str, url: str) -> None:
        """A post's id changes with its text, and so do the ids of those that answer it."""
        successors: dict[str, Event] = {}
        for item, old in [(item, self._event_in(item)) for item in items]:
            if old is None:
                continue
            new = successors.get(old.id) or _rewritten(old, expected, url, successors)
            if new.id == old.id:
                continue
            if old.id not in successors:
                new = Timelines(self._db).in_place_of(item.place, old, new)
            if item.event.kind != kinds.GIFT_WRAP:
                self._outbox.replace(item, new)
            else:
                self._direct.forget(old.id)
                self._direct.file([new])
                self._outbox.replace(item, item.event, [["rumor", new.id]])
            successors[old.id] = new


def _rewritten(old: Event, expected: str, url: str, successors: dict[str, Event]) -> Event:
    tags = [
        [successors[word].id if word in successors else word.replace(expected, url) for word in tag]
        for tag in old.tags
    ]
    text = content.repointed(old.content.replace(expected, url), successors)
    if old.kind == kinds.APPROVAL and old.value("e") in successors:
        text = ""  # It would embed the post, which has yet to be signed.
    return Template(old.kind, tags, text, old.created_at).by(old.pubkey)
