"""What SQL cannot do of the migration to format 2: filing cached events anew."""

from tribes_tui.groups.ref import group_id_of
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, decode_event
from tribes_tui.store import index, lanes, notes
from tribes_tui.store.database import Database, number
from tribes_tui.store.search import indexed_text
from tribes_tui.store.versions import Versions

_DUE = ("refiling", "due")  # A note that the migration leaves.
_SEARCHED_IN_FORMAT_1 = (1, 9, 11, 12, 1111, 30023)
_NEVER_POSTS = (kinds.PROFILE, kinds.REACTION, kinds.DELETION, kinds.APPROVAL, *kinds.STAMPS)
_SIGNS = ("npub1", "nprofile1", "nevent1", '["q",', '"mention"', '"reply"', '"root"')
_AFFECTED = (
    f"kind NOT IN {_NEVER_POSTS} AND (kind NOT IN {_SEARCHED_IN_FORMAT_1} OR "
    + " OR ".join(f"instr(json, '{sign}')" for sign in _SIGNS)
    + ")"
)


def run_if_due(db: Database) -> None:
    if not notes.Notes(db).get(*_DUE):
        return
    with db.transaction():
        if not db.run("DELETE FROM notes WHERE subject = ? AND name = ?", *_DUE):
            return  # Another process has just done it.
        sql = f"SELECT seq, json FROM events WHERE seq > ? AND {_AFFECTED} ORDER BY seq LIMIT 2000"
        last = 0
        while rows := db.rows(sql, last):
            events = [(seq, decode_event(json)) for seq, json in rows]
            for seq, event in events:
                _move_to_its_lanes(db, seq, event)
            db.run_many("INSERT OR IGNORE INTO tags VALUES (?, ?, ?, ?)", index.tag_rows(events))
            unsearched = (pair for pair in events if pair[1].kind not in _SEARCHED_IN_FORMAT_1)
            db.run_many(
                "INSERT INTO search (rowid, text) VALUES (?, ?)",
                [(seq, text) for seq, event in unsearched if (text := indexed_text(event))],
            )
            Versions(db).take_in([], events)
            last = rows[-1][0]
        db.run("DELETE FROM notes WHERE subject = ?", notes.BACKLOG)


def _move_to_its_lanes(db: Database, seq: int, event: Event) -> None:
    relays = db.column("SELECT url FROM sources JOIN relays ON id = relay WHERE seq = ?", seq)
    now_in = dict(lanes.lanes_of(event, relays))
    groups = [f"{url}'{group_id_of(event)}" for url in relays]
    for key in {*groups, *event.values("a"), *event.values("A")}:
        for old in {lanes.POSTS, lanes.REPLIES} - {now_in.get(key)}:
            row = (number(key), old, event.created_at, seq)
            sql = "DELETE FROM placed WHERE place = ? AND lane = ? AND created_at = ? AND seq = ?"
            if db.run(sql, *row):
                db.run("DELETE FROM unread WHERE place = ? AND seq = ?", row[0], seq)
                if key in now_in:
                    sql = "INSERT OR IGNORE INTO placed VALUES (?, ?, ?, ?)"
                    db.run(sql, row[0], now_in[key], *row[2:])
