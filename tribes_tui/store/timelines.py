"""Reading a place's events in order, a page at a time, and keeping track of what is unread."""

from collections.abc import Iterable, Iterator, Sequence

from tribes_tui.nostr.event import Event, decode_event, now
from tribes_tui.store import topics
from tribes_tui.store.database import ANY_OF, Database, as_json, number

Position = tuple[int, str]

# Anything dated further ahead would sit at the end of a timeline for good. It shows in its time.
FUTURE_TOLERANCE = 3600

_JOIN = "FROM placed p CROSS JOIN events e USING (seq) WHERE place = ?"


class Timelines:
    def __init__(self, db: Database) -> None:
        self._db = db

    def before(
        self, place: str, lane: int, position: Position | None = None, limit: int = -1
    ) -> list[Event]:
        """The newest events before a position, oldest first."""
        time, event_id = position or (now() + FUTURE_TOLERANCE, "g")
        rows = self._db.column(
            f"SELECT json {_JOIN} AND lane = ? AND p.created_at <= ?"
            " AND (p.created_at < ? OR id < ?) ORDER BY p.created_at DESC, id DESC LIMIT ?",
            *(number(place), lane, time, time, event_id, limit),
        )
        return [decode_event(json) for json in reversed(rows)]

    def starting_at(self, place: str, lane: int, position: Position, limit: int) -> list[Event]:
        time, event_id = position
        rows = self._db.column(
            f"SELECT json {_JOIN} AND lane = ? AND p.created_at BETWEEN ? AND ?"
            " AND (p.created_at > ? OR id >= ?) ORDER BY p.created_at, id LIMIT ?",
            *(number(place), lane, time, now() + FUTURE_TOLERANCE, time, event_id, limit),
        )
        return [decode_event(json) for json in rows]

    def held_back(self, place: str, lane: int, limit: int) -> list[Event]:
        """What is dated too far ahead to be shown yet, soonest first."""
        sql = f"SELECT json {_JOIN} AND lane = ? AND p.created_at > ? ORDER BY p.created_at LIMIT ?"
        rows = self._db.column(sql, number(place), lane, now() + FUTURE_TOLERANCE, limit)
        return [decode_event(json) for json in rows]

    def of_kinds(self, place: str, kinds: Iterable[int]) -> list[Event]:
        """All events of kinds that have a lane of their own, in order of arrival."""
        sql = f"SELECT json {_JOIN} AND lane IN {ANY_OF} ORDER BY seq"
        return [decode_event(json) for json in self._db.column(sql, number(place), as_json(kinds))]

    def arrived_after(self, place: str, lane: int, arrival: int) -> list[str]:
        sql = f"SELECT id {_JOIN} AND lane = ? AND p.seq > ?"
        return self._db.column(sql, number(place), lane, arrival)

    def everything(self, place: str) -> Iterator[Event]:
        for (json,) in self._db.stream(
            f"SELECT json {_JOIN} ORDER BY e.created_at, seq", number(place)
        ):
            yield decode_event(json)

    def within(self, place: str, lanes: Sequence[int], ids: Iterable[str]) -> set[str]:
        """Those of the events that are in one of these lanes of the place."""
        sql = (
            f"SELECT id FROM events e WHERE id IN {ANY_OF} AND EXISTS (SELECT 1 FROM placed"
            f" WHERE place = ? AND lane IN {ANY_OF} AND created_at = e.created_at AND seq = e.seq)"
        )
        return set(self._db.column(sql, as_json(ids), number(place), as_json(lanes)))

    def unread(self, place: str, limit: int) -> list[Event]:
        """What has arrived since the last reading, whatever its date; latest arrival first."""
        sql = "SELECT json FROM unread u CROSS JOIN events e USING (seq) WHERE place = ?"
        sql += " AND created_at <= ? ORDER BY u.seq DESC LIMIT ?"
        rows = self._db.column(sql, number(place), now() + FUTURE_TOLERANCE, limit)
        return [decode_event(json) for json in rows]

    def mark_read(self, place: str, up_to_arrival: int, but: Iterable[str] = ()) -> None:
        condition = (
            f"FROM unread WHERE place = ? AND seq <= ?"
            f" AND seq NOT IN (SELECT seq FROM events WHERE id IN {ANY_OF})"
        )
        arguments = (number(place), up_to_arrival, as_json(but))
        if self._db.value(f"SELECT 1 {condition} LIMIT 1", *arguments):
            with self._db.transaction(topics.READ):
                self._db.run(f"DELETE {condition}", *arguments)
