"""Where a web link ends, amid punctuation, emphasis and any script."""

import re
from functools import cache
from typing import TYPE_CHECKING

from tribes_tui.nostr.scripts import UNSPACED
from tribes_tui.patterns import pattern

if TYPE_CHECKING:
    from linkify_it import LinkifyIt

_LONGEST = 4000
# Up to a space, or to punctuation that no address has unescaped but that needs no space beside it.
_STRETCH = pattern(
    '[^\\s<>"`\x00-\x1f«»\u060c\u061b\u061f\u06d4\u0964\u0965\u200b\u200e\u200f\u2014\u2018\u201c-\u201e'
    "\u2026\u202a-\u202e\u2066-\u2069\u3001\u3002\u3008-\u3011\u3014-\u301f"
    "\uff01\uff08\uff09\uff0c\uff1a\uff1b\uff1f\ufffd]*"
)
_PLAIN = pattern(r"https?://[a-z0-9.:-]+(?:[/?#][\w/?#=&%+.@~-]*)?(?<=[a-z0-9/=])", re.A | re.I)
_OPENS_PART = "/=#_-:%+(.?&"
_PUNCTUATION = ".,;:!?'’"
_BRACKETS = {")": "(", "]": "[", "}": "{"}


def end_of_link(text: str, start: int) -> int:
    """`start` is at its `http`. Gives `start` if no address follows."""
    match = _STRETCH.match(text, start, start + _LONGEST)
    link = _before_other_script(match[0] if match else "")
    link = _trimmed(link, text[max(0, start - 500) : start].rpartition("\n")[2])
    if not _PLAIN.fullmatch(link):  # The library takes 0.1 s to start, so the obvious skips it.
        scheme = link[: link.find(":") + 1]
        length = _library().test_schema_at(link, scheme, len(scheme))
        end = len(scheme) + length
        # It knows no IPv6 and no `_` in a host, and stops short in brackets within brackets.
        if length and not (link[end : end + 1] in _BRACKETS and _is_balanced(link)):
            link = _trimmed(link[:end], "")
    return start + len(link) if re.match(r"[\w\[]", link.partition("://")[2]) else start


def _before_other_script(link: str) -> str:
    """Unspaced text belongs to a link only where it starts a part of it: /wiki/東京, ?q=東京."""
    first = None if link.isascii() else re.search(UNSPACED, link)
    if first is None:
        return link
    head = link[: first.start()]
    is_own = head[-1:] in _OPENS_PART and first[0].isalpha()
    ends_sentence = head[-1:] in ".?:" and not head.endswith("www.")
    return link if is_own and not ends_sentence else head


def _trimmed(link: str, line_before: str) -> str:
    """Without the end of the sentence, the brackets or the emphasis that it stands in."""
    opened = "".join(re.findall(r"(?<![^\s(])[*_~]+(?=\S|\Z)", line_before))
    link = link.rstrip(_PUNCTUATION + opened)
    for _ in range(8):
        last = link[-1:]
        if last not in _BRACKETS or link.count(_BRACKETS[last]) >= link.count(last):
            break
        link = link[:-1].rstrip(_PUNCTUATION + opened)
    return link


def _is_balanced(link: str) -> bool:
    depth = 0
    for char in link:
        depth += (char in "([{") - (char in _BRACKETS)
        if depth < 0:
            return False
    return depth == 0


@cache
def _library() -> "LinkifyIt":
    from linkify_it import LinkifyIt

    return LinkifyIt()
