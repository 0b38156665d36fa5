"""Words, in scripts with and without spaces between them."""

import re
import unicodedata

from tribes_tui.patterns import pattern

# Scripts that put no spaces between words, or none before a particle; and emoji.
# The search index is built on this, so it is part of the database format.
UNSPACED = (
    "[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u2600-\u27bf\u3040-\u30ff\u3400-\u9fff"
    "\uac00-\ud7af\uf900-\ufaff\uff66-\uff9f\U0001f000-\U0003ffff]"
)
_INVISIBLE = pattern(
    "[\u00ad\u034f\u061c\u180e\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufe00-\ufe0f\ufeff]"
)


def is_unspaced(char: str) -> bool:
    return not char.isascii() and re.match(UNSPACED, char) is not None


def continues_word(char: str) -> bool:
    """Whether it would be one word with a letter beside it."""
    return bool(char) and unicodedata.category(char)[0] in "LNM" and not is_unspaced(char)


def is_blank(text: str) -> bool:
    return not (text if text.isascii() else _INVISIBLE.sub("", text)).strip()


def folded(text: str) -> str:
    """The same for texts that differ only in case, width, spacing or invisible characters."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _INVISIBLE.sub("", text))
    return " ".join(text.casefold().split())


def has_word(text: str, word: str) -> bool:
    """Whether a word or phrase stands whole in a text. Both are `folded`."""
    start = text.find(word) if word else -1
    while start >= 0:
        end = start + len(word)
        is_inside = (continues_word(word[0]) and continues_word(text[start - 1 : start])) or (
            continues_word(word[-1]) and continues_word(text[end : end + 1])
        )
        if not is_inside:
            return True
        start = text.find(word, start + 1)
    return False
