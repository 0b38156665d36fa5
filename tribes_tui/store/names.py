"""People's names, indexed so that namesakes are found at once."""

import unicodedata
from collections.abc import Iterable

from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event
from tribes_tui.nostr.people import Profile
from tribes_tui.store.database import Database

MAX_LENGTH = 32


def folded(name: str) -> str:
    """The same for names that differ only in case, width, spacing or invisible characters."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return "".join(char for char in plain if unicodedata.category(char)[0] not in "CZ")


def rows(events: Iterable[Event]) -> list[tuple[str, str, str]]:
    profiles = (event for event in events if event.kind == kinds.PROFILE)
    named = ((event.pubkey, Profile.parse(event.content).name[:MAX_LENGTH]) for event in profiles)
    return [(pubkey, name, folded(name)) for pubkey, name in named if folded(name)]


class Names:
    def __init__(self, db: Database) -> None:
        self._db = db

    def of(self, pubkey: str) -> tuple[str, bool]:
        """Someone's name, if known, and whether another key has it too."""
        found = self._db.rows(
            "SELECT name, EXISTS (SELECT 1 FROM names WHERE folded = n.folded"
            " AND pubkey != n.pubkey) FROM names n WHERE pubkey = ?",
            pubkey,
        )
        return (found[0][0], bool(found[0][1])) if found else ("", False)

    def exactly(self, name: str) -> list[str]:
        return self._db.column("SELECT pubkey FROM names WHERE folded = ?", folded(name))

    def containing(self, text: str, limit: int = -1) -> list[str]:
        """Those whose name begins so come first."""
        sql = "SELECT pubkey FROM names WHERE instr(folded, ?1)"
        sql += " ORDER BY instr(folded, ?1) > 1, folded LIMIT ?2"
        return self._db.column(sql, folded(text), limit)
