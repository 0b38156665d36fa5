"""Where the user left off: the last place, and what was typed but not sent."""

import msgspec

from tribes_tui.nostr import content
from tribes_tui.store import Store, notes


class Chosen(msgspec.Struct, frozen=True):
    """A file that is read when the draft is sent."""

    path: str
    alt: str = ""
    may_be_public: bool = False


class Draft(msgspec.Struct, frozen=True, omit_defaults=True):
    """Stored in the database as JSON."""

    text: str = ""
    parent: str = ""
    warning: str | None = None
    editing: str = ""  # The id of the message whose new text this is.
    set_aside: str = ""  # What had been typed when the editing began.
    files: tuple[Chosen, ...] = ()


class Bookmarks:
    def __init__(self, store: Store) -> None:
        self._notes = store.notes

    def last_place(self) -> str:
        return self._notes.get(notes.SELF, notes.LAST_PLACE)

    def set_last_place(self, key: str) -> None:
        self._notes.set(notes.SELF, notes.LAST_PLACE, key)

    def draft(self, view: str) -> Draft:
        return msgspec.json.decode(self._notes.get(notes.DRAFT, view) or "{}", type=Draft)

    def set_draft(self, view: str, draft: Draft) -> None:
        stored = "" if draft == Draft() else msgspec.json.encode(draft).decode()
        self._notes.set(notes.DRAFT, view, content.without_secrets(stored))  # No place for a key.
