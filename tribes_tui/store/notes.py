"""Small things that the user's own machine remembers: drafts, marks and choices."""

from collections.abc import Iterable, Set

from tribes_tui.store.database import ANY_OF, Database, as_json

# What a note can be about. Unless a comment says otherwise, its name is the key of a place.
DRAFT = "draft"  # Named by view.
NOTIFY = "notify"
LENS = "lens"
PICTURES = "pictures"  # Whose load unasked.
KEEPS_FILES = "keeps files"  # Named by the web address of a relay.
APPROVERS = "approvers"
READ_MARK = "read mark"
BACKLOG = "backlog"
LEFT = "left"
CROWDED = "crowded"  # Named by place and relay: the budget that was spent there.
MEANING = "meaning"  # Named by a name that the user gave: the key that it stood for.
ADDED_RELAY = "added relay"  # Named by one that came after our others, until its lists are read.
UNREAD_SINCE = "unread since"  # Named by a relay whose copy of our lists we have never seen.
DISMISSED = "dismissed"  # Named by event id.
PRIVATE_TAGS = "private tags"  # Named by list kind.
SUBJECT = "subject"  # Named by conversation: its date and text.
NAMED_IN_PRIVATE = "named in private"  # Named by a person whom a direct message mentions.
NO_INBOX = "no inbox"  # Named by a person whose relays have all said so.
SIGHTING = "sighting"
FORMER_ADMINS = "former admins"
LINKED_KEY = "linked key"  # The author of the naddr by which a group was found.
CLAIM = "claim"  # NIP-43. Named by group, the one in its link; by relay, one to give away.
GLANCE = "glance"  # When the user last looked at a tribe's Watch tab, and its members then.
KEPT_IN_LINE = "kept in line"  # With which tribe, and its members when they were last acted on.
AWAITS_YES = "awaits yes"  # The removals that keeping a group in line has held back, in words.
ASKED_FOR_STAMP = "asked for stamp"  # Whom.
READ_UP_TO = "read up to"  # The date of the newest post that was read here.
READ_ELSEWHERE = "read elsewhere"  # The same, on another machine.
FOREIGN_MARK = "foreign mark"  # The same again, named as it travels; its place may be unknown.
CHOICE = "choice"  # See store/own_state.py.
MERGED_STATE = "merged state"  # Named by an installation's record: the version that was taken in.
SELF = "self"  # Named by a key that was made here, or else:
MESSAGES_SINCE = "messages since"
OPENED_UP_TO = "opened up to"
LAST_PLACE = "last place"
INSTALLATION = "installation"
BACKUP_DUE = "backup due"


class Notes:
    def __init__(self, db: Database) -> None:
        self._db = db

    def get(self, subject: str, name: str) -> str:
        sql = "SELECT value FROM notes WHERE subject = ? AND name = ?"
        return str(self._db.value(sql, subject, name) or "")

    def all(self, subject: str) -> dict[str, str]:
        return dict(self._db.rows("SELECT name, value FROM notes WHERE subject = ?", subject))

    def among(self, subject: str, names: Iterable[str]) -> Set[str]:
        """Those of the names that have a note."""
        sql = f"SELECT name FROM notes WHERE subject = ? AND name IN {ANY_OF}"
        return set(self._db.column(sql, subject, as_json(names)))

    def set(self, subject: str, name: str, value: str, *topics: str) -> None:
        """An empty value removes the note."""
        if value == self.get(subject, name):
            return
        with self._db.transaction(*topics):
            if value:
                self._db.run("REPLACE INTO notes VALUES (?, ?, ?)", subject, name, value)
            else:
                self._db.run("DELETE FROM notes WHERE subject = ? AND name = ?", subject, name)
