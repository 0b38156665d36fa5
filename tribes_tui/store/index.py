"""The rows that make an event findable. Adding and removing them are mirror images."""

from collections import Counter
from collections.abc import Iterable, Sequence

from tribes_tui.courtesy import paced
from tribes_tui.errors import Refused
from tribes_tui.groups.ref import group_id_of
from tribes_tui.nostr import kinds, social
from tribes_tui.nostr.event import Event
from tribes_tui.store import lanes, names, stamp_room, topics, versions
from tribes_tui.store.database import Database, number
from tribes_tui.store.search import indexed_text
from tribes_tui.tribes import stamps

Numbered = Sequence[tuple[int, Event]]  # Events with their `seq`.
ADDRESSED = "to "  # Indexed like a tag's name, for those whom a post addresses without a `p`.


def too_many_stamps(context: str) -> Refused:
    return Refused(
        f"The tribe {context[:90]} has more than {stamps.MAX_PER_TRIBE:,} stamps, the most that "
        "tribes handles."
    )


def add(db: Database, events: Numbered) -> None:
    db.insert(
        "INSERT OR FAIL INTO events",  # To ABORT, SQLite would copy each page that it changes.
        [
            (
                seq,
                e.id,
                e.pubkey,
                e.kind,
                e.created_at,
                e.address,
                e.expires_at,
                int(e.is_signed),
                e.json(),
            )
            for seq, e in paced(events)
        ],
    )
    db.insert("INSERT OR IGNORE INTO tags", tag_rows(events))
    db.run_many("INSERT INTO search (rowid, text) VALUES (?, ?)", _search_rows(events))
    db.run_many("REPLACE INTO names VALUES (?, ?, ?)", names.rows(e for _, e in events))
    stamp_events = _with_contexts(events)
    db.insert(
        "INSERT OR FAIL INTO stamps",
        [
            (
                number(context),
                seq,
                s.target,
                s.id,
                s.stamper,
                int(s.on_event),
                int(s.verb),
                int(s.transitive),
                s.created_at,
            )
            for seq, event, context in stamp_events
            for s in stamps.read(event)
        ],
    )
    for context, added in Counter(context for _, _, context in stamp_events).items():
        if (excess := _count_stamps(db, context, added) - stamps.MAX_PER_TRIBE) > 0:
            spare = stamps.MAX_PER_TRIBE // 100  # Finding them takes seconds, so do it seldom.
            doomed = stamp_room.expendable(db, context, events[0][0], excess + spare)
            if len(doomed) < excess:
                raise too_many_stamps(context)
            remove(db, doomed)
    db.touch(*{_topic(event) for _, event in events if event.kind != kinds.CHAT})
    db.touch(*(e.address or "" for _, e in events if e.kind in (kinds.TRIBE, kinds.COMMUNITY)))


def remove(db: Database, events: Numbered) -> None:
    for seq, event in events:
        sql = "SELECT url FROM sources JOIN relays ON id = relay WHERE seq = ?"
        unplace(db, seq, event, lanes.lanes_of(event, db.column(sql, seq)))
        db.touch(_topic(event))
        if event.kind == kinds.APPROVAL:
            db.touch(*map(topics.approval_removed, event.values("a")))
    numbers = [(seq,) for seq, _ in events]
    db.run_many("DELETE FROM events WHERE seq = ?", numbers)
    db.run_many("DELETE FROM sources WHERE seq = ?", numbers)
    db.run_many(
        "DELETE FROM tags WHERE tag = ? AND created_at = ? AND seq = ? AND kind = ?",
        tag_rows(events),
    )
    db.run_many(
        "INSERT INTO search (search, rowid, text) VALUES ('delete', ?, ?)", _search_rows(events)
    )
    versions.forget(db, events)
    profiles = [(event.pubkey,) for _, event in events if event.kind == kinds.PROFILE]
    db.run_many("DELETE FROM names WHERE pubkey = ?", profiles)
    for seq, _, context in _with_contexts(events):
        db.run("DELETE FROM stamps WHERE context = ? AND seq = ?", number(context), seq)
        _count_stamps(db, context, -1)
        db.touch(topics.STAMP_REMOVED)


def place(db: Database, events: Numbered, relay: str | None) -> None:
    """File events under their places; those new to a joined place become unread."""
    relays = [relay] if relay else []
    found = [
        (key, lane, seq, e) for seq, e in paced(events) for key, lane in lanes.lanes_of(e, relays)
    ]
    if not found:
        return
    joined_at = dict(db.rows("SELECT key, joined_at FROM joined"))
    db.run_many(
        "INSERT OR IGNORE INTO unread SELECT ?1, ?4 WHERE NOT EXISTS (SELECT 1 FROM placed"
        " WHERE place = ?1 AND lane = ?2 AND created_at = ?3 AND seq = ?4)",
        [
            (number(key), lane, event.created_at, seq)
            for key, lane, seq, event in found
            if lane == lanes.POSTS and key in joined_at and event.created_at >= joined_at[key]
        ],
    )
    rows = [(number(key), lane, event.created_at, seq) for key, lane, seq, event in found]
    if db.insert("INSERT OR IGNORE INTO placed", rows):
        db.touch(*{row[0] for row in found})


def unplace(db: Database, seq: int, event: Event, where: Iterable[tuple[str, int]]) -> None:
    for key, lane in where:
        sql = "DELETE FROM placed WHERE place = ? AND lane = ? AND created_at = ? AND seq = ?"
        db.run(sql, number(key), lane, event.created_at, seq)
        db.run("DELETE FROM unread WHERE place = ? AND seq = ?", number(key), seq)
        db.touch(key)


def tag_rows(events: Numbered) -> list[tuple[int, int, int, int]]:
    return [
        (number(tag[0] + tag[1]), event.created_at, seq, event.kind)
        for seq, event in events
        for tag in event.tags
        if len(tag) > 1 and len(tag[0]) == 1
    ] + [
        (number(ADDRESSED + pubkey), event.created_at, seq, event.kind)
        for seq, event in paced(events)
        for pubkey in social.addressed_without_tag(event)
    ]


def _search_rows(events: Numbered) -> list[tuple[int, str]]:
    return [(seq, text) for seq, event in events if (text := indexed_text(event))]


def _with_contexts(events: Numbered) -> list[tuple[int, Event, str]]:
    return [
        (seq, event, context)
        for seq, event in events
        if event.kind in kinds.STAMPS and (context := stamps.context_of(event)) is not None
    ]


def _count_stamps(db: Database, context: str, change: int) -> int:
    db.run(
        "INSERT INTO stamp_counts VALUES (?1, ?2)"
        " ON CONFLICT (context) DO UPDATE SET count = count + ?2",
        *(number(context), change),
    )
    return int(db.value("SELECT count FROM stamp_counts WHERE context = ?", number(context)))


def _topic(event: Event) -> str:
    if event.kind == kinds.PROFILE:
        return topics.PROFILES
    if event.kind in kinds.STAMPS:
        return topics.STAMPS
    if kinds.is_replaceable(event.kind) or event.kind == kinds.LEGACY_LIST:
        return topics.LISTS
    steers_group = event.kind in kinds.GROUP_CONTROL or event.kind in kinds.GROUP_STATE
    return topics.GROUPS if steers_group and group_id_of(event) is not None else topics.POSTS
