"""What relays have said and shown of themselves, and which of them gave us an event."""

from collections.abc import Iterable
from functools import lru_cache

from tribes_tui.nostr.abilities import Abilities, Lesson
from tribes_tui.nostr.event import now
from tribes_tui.nostr.relay_info import RelayInfo
from tribes_tui.store import topics
from tribes_tui.store.database import ANY_OF, Database, as_json, number

_LESSONS_LAST = 7 * 86400  # Relays are upgraded and set up anew, so each is tried again.
_parse = lru_cache(maxsize=64)(RelayInfo.parse)


class Relays:
    def __init__(self, db: Database) -> None:
        self._db = db

    def info(self, url: str) -> RelayInfo:
        return _parse(self._document(url))

    def set_info(self, url: str, document: str) -> None:
        if document != (old := self._document(url)):
            with self._db.transaction(topics.RELAYS, topics.GROUPS):
                self._db.run("REPLACE INTO relays VALUES (?, ?, ?)", number(url), url, document)
                if old and _parse(old) != _parse(document):
                    self._db.run("DELETE FROM lessons WHERE relay = ? AND NOT can", url)

    def abilities(self, url: str) -> Abilities:
        rows = self._db.rows(
            "SELECT ability, can, words FROM lessons WHERE relay = ? AND learnt_at > ?",
            *(url, now() - _LESSONS_LAST),
        )
        return Abilities(self.info(url), {a: Lesson(a, bool(can), why) for a, can, why in rows})

    def learn(self, url: str, lesson: Lesson) -> None:
        if self.abilities(url).lessons.get(lesson.ability) != lesson:
            with self._db.transaction(topics.RELAYS, topics.GROUPS):
                self._db.run(
                    "REPLACE INTO lessons VALUES (?, ?, ?, ?, ?)",
                    *(url, lesson.ability, lesson.can, lesson.words, now()),
                )

    def clocks(self) -> dict[str, tuple[int, int]]:
        """By relay, what its clock and ours said when we last connected."""
        return {url: (theirs, ours) for url, theirs, ours in self._db.rows("SELECT * FROM clocks")}

    def set_clock(self, url: str, theirs: int) -> None:
        self._db.run("REPLACE INTO clocks VALUES (?, ?, ?)", url, theirs, now())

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
