"""Which of a chat line's *, _ and ~ are emphasis. In doubt they are just characters."""

import unicodedata
from typing import NamedTuple

from tribes_tui.nostr.scripts import is_unspaced
from tribes_tui.patterns import pattern

# Not `__`, which in a chat is far more often a name from a program.
MARKS = {
    "*": "italic",
    "_": "italic",
    "**": "bold",
    "***": "bold italic",
    "~~": "strike",
}
_RUN = pattern(r"\*+|_+|~+")
_BEFORE_OPENING = "([{\"'*_~—¿¡"
_AFTER_CLOSING = ")]}\"'*_~.,;:!?-"


class Emphasis(NamedTuple):
    """Its positions take in the marks at both ends."""

    start: int
    end: int
    mark: str


def found_in(line: str) -> list[Emphasis]:
    found: list[Emphasis] = []
    opened: dict[str, int] = {}
    for run in _RUN.finditer(line):
        (start, end), mark = run.span(), run[0]
        before, after = line[start - 1 : start], line[end : end + 1]
        if before.strip() and _is_edge(after, _AFTER_CLOSING):
            # Three stars may close two emphases at once, the inner one first.
            both = sorted(("*", "**"), key=lambda one: -opened.get(one, 0))
            closing = both if mark == "***" and {*both} <= opened.keys() else [mark]
            for one in filter(opened.__contains__, closing):
                since, start = opened[one], start + len(one)
                if line[since:start].strip("*_~.-^'"):  # Not a face, as *_* is.
                    found.append(Emphasis(since, start, one))
                opened = {other: at for other, at in opened.items() if at < since}
            if start == end:
                continue
        if mark in MARKS and after.strip() and _is_edge(before, _BEFORE_OPENING):
            opened[mark] = start
    return found


def _is_edge(char: str, punctuation: str) -> bool:
    """Whether emphasis may begin after it, or end before it: so never inside a word or a sum."""
    if char.isascii():
        return not char.strip() or char in punctuation
    return is_unspaced(char) or unicodedata.category(char)[0] in "PZ"
