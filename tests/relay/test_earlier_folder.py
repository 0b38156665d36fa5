"""`format_1/relay.db` was written by the first release of the relay."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from tests.relay.hosting import members, order, state
from tests.support.events import keys, pk


def test_it_opens_whole_and_means_what_it_meant(tmp_path, embedded, wire):
    folder = shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "relay")
    (folder / "relay.key").write_text(keys("relay").secret.hex())
    with closing(sqlite3.connect(folder / "relay.db")) as db:
        stored = [event_id for (event_id,) in db.execute("SELECT id FROM events")]
    relay = embedded(replace_metadata=True, accept_history=True)
    assert (len(stored) > 30, relay.core.store.events.absent(stored)) == (True, set())
    bob = wire(relay, "bob")
    assert state(bob, 39000) == [
        ["name", "G"],
        ["about", "ours"],
        ["parent", "top"],
        ["private"],
        ["closed"],
    ]
    assert members(bob) == {pk("ann"), pk("mod"), pk("bob")}
    assert [[e["content"] for e in c.fetch({"kinds": [9]})] for c in (bob, wire(relay))] == [
        ["pinned"],
        [],
    ]
    asking = (("eve", "revoked"), ("dan", "old"), ("cat", "old"))  # Dan was removed; Cat left.
    answers = [
        bob.publish(order(name, 9021, ["code", code], content="hi")) for name, code in asking
    ]
    assert [accepted for accepted, _ in answers] == [False, False, True]
    assert "taken" in bob.publish(order("eve", 9007, ["name", "Again"], group="gone"))[1]
