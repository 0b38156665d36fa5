"""Format 1 could mark as known a period of which a relay had given only the newest part."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from tests.support.events import chat
from tests.support.real_relays import Pyramid
from tests.support.users import texts
from tribes_tui.nostr.event import now


def test_r2_a_period_wrongly_marked_as_known_is_fetched_again(double, user, tmp_path):
    relay = double(Pyramid)
    home = shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "ann")
    with closing(sqlite3.connect(home / "tribes.db")) as old, old:
        key = f"{relay.url}'g"
        old.execute("DELETE FROM joined")
        old.execute("INSERT INTO joined VALUES (?, '[]', ?, 0)", (key, now()))
        span = (key, relay.url, "timeline", now() - 90 * 86400, now())
        old.execute(
            "INSERT INTO coverage (place, relay, want, since, until) VALUES (?,?,?,?,?)", span
        )
    relay.put(*(chat("bob", str(n), at=now() - 80 * 86400 + n) for n in range(1200)))
    ann = user("ann", has_key=False)
    ann.session.settings_file.save(relays=[])
    (group,) = ann.sync().directory.joined()
    assert len(texts(group)) == 1200
