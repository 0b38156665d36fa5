"""Reading lists of people as they are pasted or saved: bare, labelled, or from a spreadsheet.

Anyone can take any name, so words are read as a name only where they cannot be a label.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from tribes_tui.errors import BadInput
from tribes_tui.nostr import nip19
from tribes_tui.patterns import pattern

_KEY = pattern(
    r"(?:nostr:|https?://\S*/)?(?<![0-9a-z])"
    r"((?:npub|nprofile|nsec|ncryptsec)1[0-9a-z]*|[0-9a-f]{64})(?![0-9a-z@])",
    re.IGNORECASE | re.ASCII,
)
_ADDRESS = pattern(r"([\w.-]+@[\w-]+(?:\.[\w-]+)*(?::\d+)?)")
_DAMAGED_HEX = pattern(r"[0-9a-f]{40}", re.IGNORECASE)
_NUMBERING = pattern(r"^\s*(?:\d+[.)]\s|```\w*)")
_HEADING = pattern(
    r"\b(?:names?|npubs?|(?:pub)?keys?|hex|nostr|members?|people|list|nip-?05)\b|[,;\t|]|:$", re.I
)


class _Row(NamedTuple):
    number: int
    keys: list[str]  # Written out, or as NIP-05 names.
    words: str  # The rest, if it has any letters.


def read(listing: str, find: Callable[[str], str], is_taken: Callable[[str], bool]) -> list[str]:
    """`find` gives the key behind one entry; `is_taken` tells whether anyone has a name."""
    lines = [_NUMBERING.sub("", line.partition("#")[0]) for line in listing.split("\n")]
    has_keys = any(map(_KEY.search, lines))
    rows = [_row(number, line, has_keys) for number, line in enumerate(lines, 1)]
    rows = [row for row in rows if row.keys or row.words]
    first = next((index for index, row in enumerate(rows) if row.keys), 0)
    has_labels = _has_labels(rows, first)
    found: list[str] = []
    for index, row in enumerate(rows):
        try:
            if row.keys:
                found += _keys_in(
                    row, find, is_table=first > 0 and _is_heading_row(rows[first - 1])
                )
            elif _DAMAGED_HEX.search(row.words):
                raise BadInput("That key is damaged: it must have 64 hex digits.")
            elif row.words.startswith("@") or not has_labels:
                found += map(find, filter(None, map(nip19.tidy, re.split("[,;\t]", row.words))))
            elif index > first or (is_taken(row.words) and not _HEADING.search(row.words)):
                raise BadInput(
                    f"“{row.words[:60]}” has no key beside it. Add one, put # before it to skip "
                    "it, or @ to mean whoever has that name."
                )
        except BadInput as error:
            raise BadInput(f"Line {row.number}: {error}" if "\n" in listing else error) from None
    if not found:
        raise BadInput("Give at least one key.")
    return list(dict.fromkeys(found))


def _row(number: int, line: str, list_has_keys: bool) -> _Row:
    sought = _KEY if _KEY.search(line) else _ADDRESS
    keys, rest = sought.findall(line), sought.sub("", line)
    if sought is _ADDRESS and list_has_keys and _words(rest):
        keys, rest = [], line  # In a table of keys, it may as well be a mail address.
    return _Row(number, keys, _words(rest))


def _words(text: str) -> str:
    is_mere_punctuation = not re.search(r"[^\s\"'`<>“”‘’,;:.|*•=()\[\]{}\ufeff\u200b\x1a-]", text)
    return "" if is_mere_punctuation else nip19.tidy(text.strip(" \t\r[]\ufeff"))


def _has_labels(rows: list[_Row], first: int) -> bool:
    """Whether words stand above, beside, or regularly below the keys."""
    unmarked = [row for row in rows if not row.words.startswith("@")]
    takes_turns = len(unmarked) >= 4 and all(
        bool(row.keys) == (index % 2 == 0) for index, row in enumerate(unmarked)
    )
    has_heading = any(not row.words.startswith("@") for row in rows[:first])
    return has_heading or takes_turns or any(row.keys and row.words for row in rows)


def _is_heading_row(row: _Row) -> bool:
    return bool(re.search(r"\w\W*[,;\t|]\W*\w", row.words))


def _keys_in(row: _Row, find: Callable[[str], str], *, is_table: bool) -> list[str]:
    keys = [*dict.fromkeys(map(find, row.keys))]
    if len(keys) > 1 and (row.words or is_table):
        raise BadInput("It holds several keys, and may mean just one. Give each its own line.")
    return keys
