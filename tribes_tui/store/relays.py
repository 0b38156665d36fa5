"""What relays have said about themselves, and which of them gave us an event."""

from collections.abc import Iterable
from functools import lru_cache

from tribes_tui.nostr.relay_info import RelayInfo
from tribes_tui.store import topics
from tribes_tui.store.database import ANY_OF, Database, as_json, number

_parse = lru_cache(maxsize=64)(RelayInfo.parse)


class Relays:
    def __init__(self, db: Database) -> None:
        self._db = db

    def info(self, url: str) -> RelayInfo:
        return _parse(self._document(url))

    def set_info(self, url: str, document: str) -> None:
        if document != self._document(url):
            with self._db.transaction(topics.RELAYS, topics.GROUPS):
                self._db.run("REPLACE INTO relays VALUES (?, ?, ?)", number(url), url, document)

    def that_gave(self, event_id: str) -> list[str]:
        return self._sources("delivered", event_id)

    def sources(self, event_id: str) -> list[str]:
        """The relays that have an event, or are about to get it from us."""
        return self._sources("1", event_id)

    def holding(self, url: str, ids: Iterable[str]) -> set[str]:
        """Those of the events that this relay gave us or took from us."""
        sql = (
            "SELECT id FROM events e JOIN sources s USING (seq)"
            f" WHERE id IN {ANY_OF} AND relay = ? AND delivered"
        )
        return set(self._db.column(sql, as_json(ids), number(url)))

    def _sources(self, condition: str, event_id: str) -> list[str]:
        return self._db.column(
            "SELECT url FROM events e JOIN sources s USING (seq) JOIN relays r ON r.id = s.relay"
            f" WHERE e.id = ? AND {condition} ORDER BY url",
            event_id,
        )

    def _document(self, url: str) -> str:
        return str(self._db.value("SELECT info FROM relays WHERE id = ?", number(url)) or "")
