import hashlib
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.events import CLUB, event, pk
from tests.support.users import texts
from tribes_tui.client.activity import Activity
from tribes_tui.client.home import Home
from tribes_tui.client.places import conversations
from tribes_tui.client.places.directory import Directory
from tribes_tui.client.session import Session
from tribes_tui.errors import StorageError
from tribes_tui.store import Store, database, notes, schema

FORMAT_1 = Path(__file__).with_name("format_1")


def digest(path):
    return hashlib.sha256(path.read_bytes()).digest()


def test_a_home_of_format_1_opens_whole(tmp_path):
    with closing(Session(Home.find(shutil.copytree(FORMAT_1, tmp_path / "home")))) as session:
        group, community, tribe = Directory(session).joined()
        assert (session.me, session.identity.keys.pubkey) == (pk("ann"), pk("ann"))
        assert (session.settings.relays, session.settings.theme) == (("ws://127.0.0.1:9",), "nord")
        assert (texts(group), [e.content for e in group.unread()]) == (
            ["hello 世界", "unsent"],
            ["hello 世界"],
        )
        assert [item.event.content for item in session.store.outbox.unfinished()] == ["unsent"]
        assert (
            session.store.notes.get(notes.DRAFT, f"{group.key} Chat") == '{"text":"half a thought"}'
        )
        assert (community.name, texts(community)) == ("Bread", ["approved post"])
        assert (tribe.ref, tribe.tribe.members()) == (CLUB, [pk("lead"), pk("ann")])
        assert [e.content for e in session.store.search.find("世界", None, None, 5)] == [
            "hello 世界"
        ]
        assert (session.people.name(pk("bob")), session.people.mutes().words) == (
            "Bob",
            {"pineapple"},
        )


def test_a_home_of_format_2_opens_whole(tmp_path):
    home = shutil.copytree(FORMAT_1.with_name("format_2"), tmp_path / "home")
    with closing(Session(Home.find(home))) as session:
        directory, store = Directory(session), session.store
        group, tribe = directory.joined()
        edited, unsent = group.visible(5)
        assert (session.me, session.settings.relays) == (pk("ann"), ("ws://127.0.0.1:9",))
        assert (edited.text, edited.event.content) == ("hello 世界", "helo 世界")
        assert [item.event for item in store.outbox.unfinished()] == [unsent.event]
        assert store.uploads.data(unsent.files[0].sha256).startswith(b"\x89PNG")
        assert store.notes.get(notes.DRAFT, f"{group.key} Chat") == '{"text":"half a thought"}'
        assert Activity(directory).level(group) == "none"
        assert tribe.tribe.members() == [pk("lead"), pk("ann")]
        assert [texts(talk) for talk in conversations.requests(directory)] == [["between us"]]
        assert session.people.mutes().words == {"pineapple"}


def test_a_migration_runs_once_and_a_failed_one_changes_nothing(store, monkeypatch):
    store.intake.save([event("ann", 1)])
    monkeypatch.setattr(
        schema, "MIGRATIONS", [*schema.MIGRATIONS, "CREATE TABLE later (x);\nNONSENSE"]
    )
    with pytest.raises(sqlite3.OperationalError):
        Store(store.db.path)
    schema.MIGRATIONS[-1] = "CREATE TABLE later (x)"
    for _ in range(2):
        with closing(Store(store.db.path)) as migrated:
            assert (migrated.events.count(), migrated.db.rows("SELECT * FROM later")) == (1, [])


@pytest.mark.parametrize(
    ("sql", "cause"),
    [
        ("PRAGMA user_version = 99", "newer version"),
        ("CREATE TABLE theirs (x)", "not a tribes database"),
        (None, "damaged"),
    ],
)
def test_a_database_that_is_not_ours_to_open_is_left_alone(tmp_path, sql, cause):
    path = tmp_path / "x.db"
    if sql:
        with closing(sqlite3.connect(path)) as connection:
            connection.execute(sql)
    else:
        path.write_bytes(b"this was a database once" * 100)
    before = digest(path)
    with pytest.raises(StorageError, match=cause):
        Store(path)
    assert digest(path) == before


def test_a_locked_database_says_so(store, monkeypatch):
    monkeypatch.setattr(database, "LOCK_WAIT", 0.01)
    with closing(Store(store.db.path)) as other, store.db.transaction():
        assert other.events.count() == 0
        with pytest.raises(StorageError, match="locked"):
            other.notes.set("a", "b", "c")


def test_a_full_disk_says_so_and_loses_nothing(store):
    store.intake.save([event("ann", 1, "kept")])
    store.db.rows(f"PRAGMA max_page_count = {store.db.value('PRAGMA page_count')}")
    with pytest.raises(StorageError, match="is full"):
        store.intake.save([event("ann", 1, "x" * 100_000)])
    assert (store.events.count(), store.db.damage()) == (1, [])


def test_a_read_only_database_says_so(store):
    store.db.rows("PRAGMA query_only = ON")
    with pytest.raises(StorageError, match="read-only"):
        store.notes.set("a", "b", "c")


def test_another_process_hears_what_changed(store):
    with closing(Store(store.db.path)) as other:
        version = store.db.version()
        other.intake.save([event("ann", 0, "{}")])
        assert store.db.changes_since(version)[1] == {"profiles"}


def test_r21_an_older_sqlite_is_told_the_version_needed(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 31, 1))
    database.check_sqlite.cache_clear()
    with pytest.raises(StorageError, match=r"SQLite 3\.34 or later"):
        Store(tmp_path / "x.db")


def test_r21_no_statement_needs_more_than_sqlite_3_34():
    later = re.compile(
        r"RETURNING|ON CONFLICT\s+DO UPDATE|->>|\bSTRICT\b|MATERIALIZED|unixepoch|DROP COLUMN"
    )
    sources = Path(database.__file__).parents[1].rglob("*.py")
    assert [path.name for path in sources if later.search(path.read_text())] == []
