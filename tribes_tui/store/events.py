"""Finding events by id, by address and by filter."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

from tribes_tui.nostr.event import Event, decode_event, now
from tribes_tui.nostr.filters import Filter
from tribes_tui.store.database import ANY_OF, Database, as_json, number

_SELECTIVE_TAGS = ("e", "p")
_FEW_VALUES = 20  # More are not tried one by one on every event.
# We write the JSON ourselves, and a quote inside a string is escaped.
OUTSIDE_GROUPS = """NOT instr(json, '["h",')"""


class Events:
    def __init__(self, db: Database) -> None:
        self._db = db

    def get(self, event_id: str) -> Event | None:
        return self._one("SELECT json FROM events WHERE id = ?", event_id)

    def at(self, address: str) -> Event | None:
        return self._one("SELECT json FROM events WHERE address = ?", address)

    def replaceable(self, kind: int, pubkey: str) -> Event | None:
        return self.at(f"{kind}:{pubkey}:")

    def by_ids(self, ids: Iterable[str]) -> dict[str, Event]:
        rows = self._db.rows(f"SELECT id, json FROM events WHERE id IN {ANY_OF}", as_json(ids))
        return {event_id: decode_event(json) for event_id, json in rows}

    def authors_of(self, ids: Iterable[str]) -> dict[str, str]:
        sql = f"SELECT id, pubkey FROM events WHERE id IN {ANY_OF}"
        return dict(self._db.rows(sql, as_json(ids)))

    def absent(self, ids: Collection[str]) -> set[str]:
        sql = f"SELECT id FROM events WHERE id IN {ANY_OF}"
        return set(ids) - set(self._db.column(sql, as_json(ids)))

    def would_keep(self, event: Event) -> bool:
        """Whether a copy found inside another event has neither expired nor been deleted."""
        return (event.expires_at or 2**63) > now() and not bool(
            self._db.value(
                "SELECT 1 FROM tombstones WHERE owner = ?"
                " AND (target = ? OR target = ? AND until >= ?)",
                *(event.pubkey, event.id, event.address, event.created_at),
            )
        )

    def was_deleted_by(self, event_id: str, owners: Iterable[str]) -> bool:
        sql = f"SELECT 1 FROM tombstones WHERE target = ? AND owner IN {ANY_OF}"
        return bool(self._db.value(sql, event_id, as_json(owners)))

    def has_prefix(self, prefix: str, relay: str | None = None) -> bool:
        """Whether an id that starts so is here, from this relay; or was, and is deleted."""
        bounds = (prefix, prefix + "g")
        sql = "SELECT 1 FROM events e WHERE id >= ? AND id < ?"
        if relay:
            sql += (
                f" AND EXISTS (SELECT 1 FROM sources WHERE seq = e.seq AND relay = {number(relay)})"
            )
        deleted = "SELECT 1 FROM tombstones WHERE target >= ? AND target < ?"
        return bool(self._db.value(f"{sql} UNION ALL {deleted} LIMIT 1", *bounds, *bounds))

    def find(self, wanted: Filter) -> list[Event]:
        """Newest first; within a second, lowest id first."""
        return list(self.stream(wanted))

    def stream(self, wanted: Filter) -> Iterator[Event]:
        for (json,) in self._db.stream(*_query("json", wanted)):
            event = decode_event(json)
            if not wanted.tags or wanted.matches(event):  # The index holds only hashes of tags.
                yield event

    def positions(self, wanted: Filter, relay: str | None = None) -> list[tuple[int, str]]:
        """Time and id of the matches, newest first; with `relay`, of those that it holds."""
        return self._db.rows(*_query("e.created_at, id", wanted, relay))

    def public_authors(self, wanted: Filter) -> set[str]:
        """Who wrote the matches. Who writes in a group may be a secret, so those are left out."""
        rows = self._db.stream(*_query(f"pubkey, {OUTSIDE_GROUPS}", wanted))
        return {pubkey for pubkey, is_public in rows if is_public}

    def fingerprint(self, wanted: Filter) -> tuple[int, int | None]:
        """Changes whenever the matches do."""
        count, latest = self._db.rows(*_query("count(*), max(e.seq)", wanted))[0]
        return count, latest

    def in_order_of_arrival(self, kinds: Iterable[int] | None = None) -> Iterator[Event]:
        clause = "" if kinds is None else f"WHERE kind IN ({','.join(map(str, kinds))})"
        for (json,) in self._db.stream(f"SELECT json FROM events {clause} ORDER BY seq"):
            yield decode_event(json)

    def last_arrival(self) -> int:
        return int(self._db.value("SELECT seq FROM sqlite_sequence WHERE name = 'events'") or 0)

    def arrived_after(self, arrival: int, ids: Iterable[str]) -> set[str]:
        sql = f"SELECT id FROM events WHERE id IN {ANY_OF} AND +seq > ?"
        return set(self._db.column(sql, as_json(ids), arrival))

    def count(self) -> int:
        return int(self._db.value("SELECT count(*) FROM events"))

    def _one(self, sql: str, argument: str) -> Event | None:
        json = self._db.value(sql, argument)
        return decode_event(json) if json else None


def _query(columns: str, wanted: Filter, relay: str | None = None) -> tuple[Any, ...]:
    """SQL and arguments. The most selective part of the filter picks the index."""
    conditions, arguments = ["1"], list[object]()

    def one_of(column: str, values: Collection[object]) -> str:
        # With a single value SQLite can read the index in order instead of sorting.
        arguments.append(next(iter(values)) if len(values) == 1 else as_json(values))
        return f"{column} = ?" if len(values) == 1 else f"{column} IN {ANY_OF}"

    tags = [[number(name + value) for value in values] for name, values in wanted.tags]
    source, lead = "events e", "e"
    if wanted.ids is not None:
        conditions.append(one_of("id", wanted.ids))
    elif tags and (
        wanted.tags[-1][0] in _SELECTIVE_TAGS
        or len(tags[-1]) > _FEW_VALUES
        or not (wanted.authors and wanted.kinds)
    ):
        source, lead = "tags t CROSS JOIN events e USING (seq)", "t"
        if len(leading := tags.pop()) == 1:
            conditions.append(one_of("t.tag", leading))
        else:  # An event that has thousands of these tags is still read only once.
            rows = f"SELECT DISTINCT seq, created_at, kind FROM tags WHERE {one_of('tag', leading)}"
            source = f"({rows}) t CROSS JOIN events e USING (seq)"
    elif wanted.authors is not None:
        source = "events e INDEXED BY events_by_author"
        conditions.append(one_of("substr(pubkey, 1, 10)", {key[:10] for key in wanted.authors}))
    unindexed = "+" if wanted.ids is not None else ""
    for column, values in (("+e.pubkey", wanted.authors), (f"{lead}.kind", wanted.kinds)):
        if values is not None:
            conditions.append(one_of(unindexed + column, values))
    same_event = "created_at = e.created_at AND seq = e.seq"
    for numbers in tags:
        conditions.append(
            f"EXISTS (SELECT 1 FROM tags WHERE {one_of('tag', numbers)} AND {same_event})"
        )
    for operator, bound in ((">=", wanted.since), ("<=", wanted.until)):
        if bound is not None:
            conditions.append(f"{lead}.created_at {operator} {bound:d}")
    if relay:
        conditions.append(
            "EXISTS (SELECT 1 FROM sources"
            f" WHERE seq = e.seq AND relay = {number(relay)} AND delivered)"
        )
    sql = (
        f"SELECT {columns} FROM {source} WHERE {' AND '.join(conditions)}"
        f" ORDER BY {lead}.created_at DESC, id LIMIT ?"
    )
    return sql, *arguments, -1 if wanted.limit is None else wanted.limit
