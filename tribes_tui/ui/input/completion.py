"""Completing @people, :emoji: and /commands, and turning them into what is sent."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from typing import NamedTuple

from tribes_tui.client import mentions
from tribes_tui.nostr import content
from tribes_tui.patterns import pattern
from tribes_tui.ui.internals import emoji

ATTACH = "/attach "
_MOST = 8
_CODE_BEGUN = pattern(r"(?:^|\s)(:[a-z][\w+-]+|:[+-]1)\Z")  # Not :-D, :PP or :30.
_NAME_BEGUN = pattern(r"(?:^|\s)(@[^\n@]{0,40})\Z")
_SHORTCODE = pattern(r"(?<![\w:]):([\w+-]+):(?!\w)")


class Suggestion(NamedTuple):
    label: str
    text: str
    replaces: int  # How many characters before the cursor.


def suggest(
    before_cursor: str, names: Callable[[], Iterable[str]], commands: Callable[[], Iterable[str]]
) -> list[Suggestion]:
    if re.fullmatch(r"/[\w-]*", before_cursor):
        found = sorted({f"/{name}" for name in commands() if name.startswith(before_cursor[1:])})
        return [Suggestion(name, f"{name} ", len(before_cursor)) for name in found[:_MOST]]
    if before_cursor.startswith(ATTACH) and "\n" not in before_cursor:
        return _paths(before_cursor.removeprefix(ATTACH).lstrip())
    if not (match := _CODE_BEGUN.search(before_cursor) or _NAME_BEGUN.search(before_cursor)):
        return []
    word, typed = match[1], match[1][1:].casefold()
    if word[0] == "@":
        found = [name for name in names() if f" {typed}" in f" {name.casefold()}"]
        found.sort(key=lambda name: name.casefold() != typed)
        return [Suggestion(f"@{name}", f"@{name} ", len(word)) for name in found[:_MOST]]
    codes = sorted(
        (code for code in emoji() if typed in code), key=lambda c: (not c.startswith(typed), len(c))
    )
    return [
        Suggestion(f"{emoji()[code]} {code}", emoji()[code], len(word))
        for code in islice(codes, _MOST)
    ]


def _paths(typed: str) -> list[Suggestion]:
    folder, begun = os.path.split(typed)
    folder = os.path.expanduser(folder) or "."
    try:
        names = [name for name in os.listdir(folder) if name.isprintable()]
    except (OSError, ValueError):
        return []
    fitting = [name for name in names if name.casefold().startswith(begun.casefold())]
    shown = sorted(
        (name for name in fitting if begun or not name.startswith(".")),
        key=lambda name: (name != begun, name.casefold()),
    )
    marked = (name + os.sep * os.path.isdir(os.path.join(folder, name)) for name in shown[:50])
    return [Suggestion(name, name, len(begun)) for name in marked]


def expand(text: str, people: Callable[[], Mapping[str, str]], original: str = "") -> str:
    """Replace @names with references and :codes: with emoji, except in code and links.

    In an edit, what was literal in the `original` stays so.
    """

    def picture(code: re.Match[str]) -> str:
        return code[0] if code[0] in original else emoji().get(code[1], code[0])

    if "@" in text:
        literal = original.casefold()
        named = {n: key for n, key in people().items() if f"@{n.casefold()}" not in literal}
        text = mentions.expand(text, named)
    return content.rewrite_prose(text, lambda words: _SHORTCODE.sub(picture, words))
