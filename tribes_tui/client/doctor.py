"""Checking an installation without changing it or touching the network."""

import os
import platform
import shutil
from collections.abc import Callable, Iterator
from contextlib import closing

from tribes_tui import __version__
from tribes_tui.client import clock
from tribes_tui.client.home import Home
from tribes_tui.client.home.identity import Identity
from tribes_tui.client.home.settings import SettingsFile
from tribes_tui.client.text import count
from tribes_tui.errors import Refused, StorageError, TribesError
from tribes_tui.nostr import nip19
from tribes_tui.nostr.event import Template
from tribes_tui.nostr.keys import Keys, is_authentic
from tribes_tui.store import Store
from tribes_tui.store.database import check_sqlite

_LOW_DISK = 50 * 2**20


def examine(home: Home) -> Iterator[tuple[str, bool, str]]:
    """Each check's name, whether it passed, and what it found."""
    checks: list[Callable[[Home], str]] = [_program, _folder, _settings, _key, _database, _clock]
    for check in checks:
        name = check.__name__.lstrip("_")
        try:
            yield name, True, check(home)
        except TribesError as error:
            yield name, False, str(error)


def _program(home: Home) -> str:
    if not is_authentic(Keys.generate().sign(Template(1, []))):
        raise Refused("Signatures do not verify. Reinstall tribes.")
    python = f"Python {platform.python_version()}, SQLite {check_sqlite()}"
    return f"tribes {__version__}, {python}, {platform.system()}"


def _folder(home: Home) -> str:
    folder = next(path for path in (home.data, *home.data.absolute().parents) if path.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise Refused(f"{folder} is not a folder you can write to. Fix that, or use --home.")
    free = shutil.disk_usage(folder).free
    if free < _LOW_DISK:
        raise Refused(f"The disk that holds {folder} is nearly full. Free some space.")
    return f"{home.data}, {free / 2**30:.1f} GiB free"


def _settings(home: Home) -> str:
    file = SettingsFile(home.settings)
    if file.warnings:
        raise Refused(" ".join(file.warnings))
    return f"{home.settings}, {count(len(file.current.relays), 'relay')}"


def _key(home: Home) -> str:
    identity = Identity(home.key)
    if identity.pubkey is None:
        return "none, so you can only read; `tribes key new` makes one"
    if os.name == "posix" and home.key.stat().st_mode & 0o077:
        raise Refused(f"Other users can read {home.key}. Run: chmod 600 {home.key}")
    kept = (
        "with a remote signer"
        if identity.is_remote
        else "under a passphrase"
        if identity.has_passphrase
        else "no passphrase"
    )
    return f"{nip19.npub(identity.pubkey)}, {kept}"


def _database(home: Home) -> str:
    if not home.database.exists():
        return "none yet"
    with closing(Store(home.database)) as store:
        if damage := store.db.damage():
            raise Refused(f"{home.database} is damaged ({damage[0]}). Restore it from a backup.")
        unsent = sum(store.outbox.tally().values())
        return f"{home.database}, {count(store.events.count(), 'event')}, {unsent} unsent"


def _clock(home: Home) -> str:
    try:
        store = Store(home.database) if home.database.exists() else None
    except StorageError:
        store = None  # The database's own check says why.
    if store is None:
        return "not compared with a relay's yet"
    with closing(store):
        held = [clock.held_back(store, place.ref.key) for place in store.joined.all()]
        doubts = [clock.complaint(store), *(words for words, is_ours in held if is_ours)]
        if doubt := next(filter(None, doubts), ""):
            raise Refused(doubt)
        usual = (
            "agrees with the relays'"
            if store.relays.clocks()
            else "not compared with a relay's yet"
        )
        return next((words for words, _ in held if words), usual)
