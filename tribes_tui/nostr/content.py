"""The parts of a post's text: plain runs, web links, `nostr:` references and code."""

import re
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from tribes_tui.errors import BadInput
from tribes_tui.nostr import nip19
from tribes_tui.nostr.event import Tag

_PARTS = re.compile(
    r"```(?:[\w+-]*\n)?(?P<block>.+?)\n?```"
    r"|`(?P<code>[^`\n]+)`"
    r"|(?P<url>https?://[^\s<>\"]*[^\s<>\".,;:!?)\]'])"
    r"|(?P<reference>(?:nostr:|\b)(?:npub|nprofile|note|nevent|naddr)1[02-9ac-hj-np-z]{50,2000})",
    re.DOTALL,
)
_LEADING_QUOTE = re.compile(r"\s*nostr:(?:nevent|note)1[02-9ac-hj-np-z]+\s*")
_SECRET = re.compile(r"(?:nsec|ncryptsec)1[02-9ac-hj-np-z]{40,}", re.IGNORECASE)


class Part(NamedTuple):
    type: Literal["text", "block", "code", "url", "reference"]
    text: str
    pointer: nip19.Pointer | None = None


def parts(text: str) -> Iterator[Part]:
    done = 0
    for match in _PARTS.finditer(text):
        if match.start() > done:
            yield Part("text", text[done : match.start()])
        done = match.end()
        if match["reference"]:
            try:
                yield Part("reference", match[0], nip19.parse(match[0]))
            except BadInput:
                yield Part("text", match[0])
        elif match["url"]:
            yield Part("url", match[0])
        else:
            yield Part("block", match["block"]) if match["block"] else Part("code", match["code"])
    if done < len(text):
        yield Part("text", text[done:])


def rewrite_prose(text: str, rewrite: Callable[[str], str]) -> str:
    """Apply a function to the plain runs, leaving code, links and references alone."""
    pieces, done = [], 0
    for match in _PARTS.finditer(text):
        pieces += [rewrite(text[done : match.start()]), match[0]]
        done = match.end()
    return "".join([*pieces, rewrite(text[done:])])


def pointers(text: str) -> list[nip19.Pointer]:
    return [part.pointer for part in parts(text) if part.pointer]


def mention_tags(text: str) -> list[Tag]:
    """A `p` tag for each person whom the text mentions, so that they are told."""
    people = (pointer.pubkey for pointer in pointers(text) if pointer.is_person)
    return [["p", pubkey] for pubkey in dict.fromkeys(people)]


def without_leading_quote(text: str) -> str:
    match = _LEADING_QUOTE.match(text)
    return text[match.end() :] if match else text


def holds_secret(text: str) -> bool:
    return _SECRET.search(text) is not None


def without_secrets(text: str) -> str:
    return _SECRET.sub("(secret key)", text)
