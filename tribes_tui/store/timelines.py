"""Reading a place's events in order, a page at a time, and keeping track of what is unread."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from tribes_tui.nostr import order
from tribes_tui.nostr.event import Event, decode_event, now
from tribes_tui.store import notes, topics
from tribes_tui.store.database import ANY_OF, Database, as_json, number
from tribes_tui.store.events import OUTSIDE_GROUPS
from tribes_tui.store.lanes import POSTS
from tribes_tui.store.versions import NOT_BEING_REPLACED

Position = tuple[int, str]

# Anything dated further ahead would sit at the end of a timeline for good. It shows in its time.
FUTURE_TOLERANCE = 3600

_JOIN = "FROM placed p CROSS JOIN events e USING (seq) WHERE place = ?"
_UNREAD = "FROM unread u CROSS JOIN events e USING (seq) WHERE place = ? AND created_at > ?"
_BY = f"AND pubkey IN {ANY_OF}"


class Head(NamedTuple):
    """Enough of an event to judge it, without the cost of reading it."""

    created_at: int
    id: str
    pubkey: str
    address: str | None


class Timelines:
    def __init__(self, db: Database) -> None:
        self._db = db
        self._notes = notes.Notes(db)

    def before(
        self, place: str, lane: int, position: Position | None = None, limit: int = -1
    ) -> list[Event]:
        """The newest events before a position, oldest first."""
        time, event_id = position or (now() + FUTURE_TOLERANCE, "g")
        rows = self._db.column(
            f"SELECT json {_JOIN} AND lane = ? AND p.created_at <= ? AND {NOT_BEING_REPLACED}"
            " AND (p.created_at < ? OR id < ?) ORDER BY p.created_at DESC, id DESC LIMIT ?",
            *(number(place), lane, time, time, event_id, limit),
        )
        return [decode_event(json) for json in reversed(rows)]

    def in_place_of(self, place: str, old: Event, new: Event) -> Event:
        """The new version of a post, changed if need be so that it does not jump."""
        sql = f"SELECT json {_JOIN} AND lane = ? AND p.created_at = ? LIMIT 1000"
        rows = self._db.column(sql, number(place), POSTS, old.created_at)
        return order.in_place_of(old, new, [*map(decode_event, rows)])

    def newest_by(self, place: str, lane: int, authors: Iterable[str], limit: int) -> list[Event]:
        """Newest first."""
        rows = self._db.column(
            f"SELECT json {_JOIN} AND lane = ? AND p.created_at <= ? {_BY}"
            " ORDER BY p.created_at DESC, id DESC LIMIT ?",
            *(number(place), lane, now() + FUTURE_TOLERANCE, as_json(authors), limit),
        )
        return [decode_event(json) for json in rows]

    def heads(self, place: str, lane: int, since: int = 0) -> list[Head]:
        """Newest first."""
        rows = self._db.stream(
            f"SELECT e.created_at, id, pubkey, address {_JOIN} AND lane = ?"
            " AND p.created_at BETWEEN ? AND ? ORDER BY p.created_at DESC, id DESC",
            *(number(place), lane, since, now() + FUTURE_TOLERANCE),
        )
        return [*map(Head._make, rows)]

    def public_authors(self, place: str, lanes: Sequence[int]) -> set[str]:
        """Who wrote in these lanes, other than in a group."""
        sql = f"SELECT DISTINCT pubkey {_JOIN} AND lane IN {ANY_OF} AND {OUTSIDE_GROUPS}"
        return set(self._db.column(sql, number(place), as_json(lanes)))

    def starting_at(self, place: str, lane: int, position: Position, limit: int) -> list[Event]:
        time, event_id = position
        rows = self._db.column(
            f"SELECT json {_JOIN} AND lane = ? AND p.created_at BETWEEN ? AND ?"
            f" AND {NOT_BEING_REPLACED}"
            " AND (p.created_at > ? OR id >= ?) ORDER BY p.created_at, id LIMIT ?",
            *(number(place), lane, time, now() + FUTURE_TOLERANCE, time, event_id, limit),
        )
        return [decode_event(json) for json in rows]

    def during(
        self,
        place: str,
        lane: int,
        span: tuple[int, int],
        authors: Iterable[str] | None,
        limit: int,
    ) -> list[Event]:
        """The newest of a period, both ends included; by anyone if `authors` is None."""
        by = [] if authors is None else [as_json(authors)]
        sql = f"SELECT json {_JOIN} AND lane = ? AND p.created_at BETWEEN ? AND ? {_BY * len(by)}"
        sql += " ORDER BY p.created_at DESC LIMIT ?"
        return [*map(decode_event, self._db.column(sql, number(place), lane, *span, *by, limit))]

    def held_back(self, place: str, lane: int, limit: int) -> list[Event]:
        """What is dated too far ahead to be shown yet, soonest first."""
        sql = f"SELECT json {_JOIN} AND lane = ? AND p.created_at > ? ORDER BY p.created_at LIMIT ?"
        rows = self._db.column(sql, number(place), lane, now() + FUTURE_TOLERANCE, limit)
        return [decode_event(json) for json in rows]

    def of_kinds(self, place: str, kinds: Iterable[int]) -> list[Event]:
        """All events of kinds that have a lane of their own, in order of arrival."""
        sql = f"SELECT json {_JOIN} AND lane IN {ANY_OF} ORDER BY seq"
        return [decode_event(json) for json in self._db.column(sql, number(place), as_json(kinds))]

    def arrived_after(
        self, place: str, lane: int, arrival: int, authors: Iterable[str] | None = None
    ) -> list[str]:
        sql = f"SELECT id {_JOIN} AND lane = ? AND p.seq > ?"
        if authors is None:
            return self._db.column(sql, number(place), lane, arrival)
        return self._db.column(f"{sql} {_BY}", number(place), lane, arrival, as_json(authors))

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

    def unread(
        self, place: str, limit: int, keep: Callable[[list[Event]], list[Event]] = list
    ) -> list[Event]:
        """What has arrived since the last reading, whatever its date; latest arrival first.

        Only what `keep` lets through counts towards the limit.
        """
        sql = f"SELECT u.seq, json {_UNREAD} AND u.seq < ? AND created_at <= ?"
        sql += " ORDER BY u.seq DESC LIMIT ?"
        kept: list[Event] = []
        below, size, here = 2**62, limit, (number(place), self.read_elsewhere(place))
        while len(kept) < limit and (
            rows := self._db.rows(sql, *here, below, now() + FUTURE_TOLERANCE, size)
        ):
            kept += keep([decode_event(json) for _, json in rows])
            below, size = rows[-1][0], 10 * limit
        return kept[:limit]

    def unread_heads(self, place: str) -> list[Head]:
        """Latest arrival first."""
        sql = f"SELECT created_at, id, pubkey, address {_UNREAD} AND created_at <= ?"
        rows = self._db.stream(
            f"{sql} ORDER BY u.seq DESC",
            *(number(place), self.read_elsewhere(place), now() + FUTURE_TOLERANCE),
        )
        return [*map(Head._make, rows)]

    def mark_read(self, place: str, up_to_arrival: int, but: Iterable[str] = ()) -> None:
        condition = (
            f"FROM unread WHERE place = ? AND seq <= ?"
            f" AND seq NOT IN (SELECT seq FROM events WHERE id IN {ANY_OF})"
        )
        arguments = (number(place), up_to_arrival, as_json(but))
        if self._db.value(f"SELECT 1 {condition} LIMIT 1", *arguments):
            with self._db.transaction(topics.READ):
                newest = f"SELECT max(created_at) FROM events WHERE seq IN (SELECT seq {condition})"
                self.note_read(place, self._db.value(newest, *arguments) or 0)
                self._db.run(f"DELETE {condition}", *arguments)

    def note_read(self, place: str, time: int) -> None:
        """For the user's other machines, which know posts by date and not by our arrivals."""
        if (time := min(time, now())) > int(self._notes.get(notes.READ_UP_TO, place) or 0):
            self._notes.set(notes.READ_UP_TO, place, str(time), topics.READ)

    def read_elsewhere(self, place: str) -> int:
        return int(self._notes.get(notes.READ_ELSEWHERE, place) or -1)
