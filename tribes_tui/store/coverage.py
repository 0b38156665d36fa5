"""How much of each relay's history we are known to have."""

from typing import NamedTuple

from tribes_tui.nostr.event import now
from tribes_tui.store.database import Database

Span = tuple[int, int]  # First and last second, both included.

_CURRENT_FOR = 30  # Seconds in which a further good catch-up is not worth a write.
_ONE_STREAM = "place = ? AND relay = ? AND want = ?"


class Stream(NamedTuple):
    """One subscription of one place on one relay."""

    place: str
    relay: str
    want: str


class Coverage:
    def __init__(self, db: Database) -> None:
        self._db = db

    def spans(self, stream: Stream) -> list[Span]:
        """Oldest first, neither overlapping nor touching."""
        sql = f"SELECT since, until FROM coverage WHERE {_ONE_STREAM} ORDER BY since"
        return self._db.rows(sql, *stream)

    def add(self, stream: Stream, since: int, until: int) -> None:
        if since > until:
            return
        with self._db.transaction():
            before = self.spans(stream)
            touching = [s for s in before if s[0] <= until + 1 and s[1] >= since - 1]
            since = min([since, *(span[0] for span in touching)])
            until = max([until, *(span[1] for span in touching)])
            sql = f"DELETE FROM coverage WHERE {_ONE_STREAM} AND since BETWEEN ? AND ?"
            self._db.run(sql, *stream, since, until)
            self._db.run("INSERT INTO coverage VALUES (?, ?, ?, ?, ?)", *stream, since, until)
            if len(touching) != 1 or since < touching[0][0]:
                self._db.touch(stream.place)

    def leave_out(self, stream: Stream, second: int) -> None:
        """A second that counted as known has turned out to hold more."""
        with self._db.transaction():
            for since, until in self.spans(stream):
                if since <= second <= until:
                    self._db.run(
                        f"DELETE FROM coverage WHERE {_ONE_STREAM} AND since = ?", *stream, since
                    )
                    self.add(stream, since, second - 1)
                    self.add(stream, second + 1, until)

    def forget(self, stream: Stream) -> None:
        self._db.run(f"DELETE FROM coverage WHERE {_ONE_STREAM}", *stream)

    def doubted_since(self, stream: Stream) -> int | None:
        """How far back an earlier release claimed to know it, until that has been checked."""
        since: int | None = self._db.value(
            f"SELECT since FROM doubted WHERE {_ONE_STREAM}", *stream
        )
        return since

    def end_doubt(self, stream: Stream) -> None:
        self._db.run(f"DELETE FROM doubted WHERE {_ONE_STREAM}", *stream)

    def keep_only(self, place: str, relay: str, wants: set[str]) -> None:
        sql = "SELECT DISTINCT want FROM coverage WHERE place = ? AND relay = ?"
        for want in set(self._db.column(sql, place, relay)) - wants:
            self.forget(Stream(place, relay, want))

    def forget_before(self, time: int) -> None:
        with self._db.transaction():
            self._db.run("DELETE FROM coverage WHERE until < ?", time)
            for table in ("coverage", "doubted"):
                self._db.run(f"UPDATE {table} SET since = ? WHERE since < ?", time, time)

    def problems(self, place: str) -> dict[str, str]:
        """By relay, how its last catch-up ended: the empty string if all went well."""
        return dict(self._db.rows("SELECT relay, problem FROM checks WHERE place = ?", place))

    def current_at(self, place: str) -> dict[str, int]:
        """By relay, when a catch-up last went well."""
        sql = "SELECT relay, current_at FROM checks WHERE place = ? AND current_at"
        return dict(self._db.rows(sql, place))

    def set_problem(self, place: str, relay: str, problem: str) -> None:
        is_news = self.problems(place).get(relay) != problem
        is_due = not problem and self.current_at(place).get(relay, 0) < now() - _CURRENT_FOR
        if is_news or is_due:
            with self._db.transaction(*[place] * is_news):
                self._db.run(
                    "INSERT INTO checks VALUES (?1, ?2, ?3, ?4) ON CONFLICT (place, relay)"
                    " DO UPDATE SET problem = ?3, current_at = coalesce(?4, current_at)",
                    *(place, relay, problem, None if problem else now()),
                )


def holes(spans: list[Span], since: int, until: int) -> list[Span]:
    """The parts of a period that the spans leave out, newest first."""
    found = []
    for low, high in reversed(spans):
        if high < until:
            found.append((max(since, high + 1), until))
        until = min(until, low - 1)
    return [hole for hole in (*found, (since, until)) if hole[0] <= hole[1]]
