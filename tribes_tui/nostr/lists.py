"""Edits to the user's replaceable lists and profile (NIP-51), kept apart from what they edit.

An edit can wait until the latest version is known, and then changes only what it names.
"""

import msgspec

from tribes_tui.nostr.event import JSON_ERRORS, Tag


class ListEdit(msgspec.Struct, frozen=True):
    kind: int
    subject: str  # What the entries to drop are about; see `store.lists.subject_of`.
    entry: Tag | None = None  # What to put in their place.
    private: bool = False
    profile: dict[str, str] | None = None  # For kind 0, instead of all the above.


def parse_private_tags(text: str) -> list[Tag] | None:
    try:
        return msgspec.json.decode(text, type=list[Tag])
    except JSON_ERRORS:
        return None
