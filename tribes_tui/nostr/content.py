"""The parts of a post's text: plain runs, web links, `nostr:` references and code."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Literal, NamedTuple

from tribes_tui.errors import BadInput
from tribes_tui.nostr import nip19, web_links
from tribes_tui.nostr.event import Event, Tag
from tribes_tui.patterns import pattern

_PARTS = pattern(
    r"```(?:(?P<language>[\w+#-]*)\n)?(?P<block>.+?)\n?```"
    r"|`(?P<code>[^`\n]+)`"
    r"|(?P<url>(?i:https?)://)"
    r"|(?P<address>wss?://[\w.:/-]{1,200}'[\w%-]{1,200}(?:\?[\w=&%-]+)?)"
    # Inside a name, a path or a mail address, a key is only part of that.
    r"|(?P<reference>(?:nostr:|(?<![a-z0-9/=.]))"
    r"(?P<key>(?:npub|nprofile|note|nevent|naddr)1[02-9ac-hj-np-z]{50,2000}+)"
    r"(?!@[\w-]+\.\w)(?:\?(?:invite|code|claim)=[\w=&%-]+)?)",
    re.DOTALL | re.ASCII,
)
_IN_HOST_NAME = pattern(r"\.[a-z][a-z0-9-]+")
_LEADING_QUOTE = pattern(r"\s*nostr:(?:nevent|note)1[02-9ac-hj-np-z]+\s*")
_SECRET = pattern(r"(?:nsec|ncryptsec)1[02-9ac-hj-np-z]{40,}", re.IGNORECASE)


class Part(NamedTuple):
    type: Literal["text", "block", "code", "url", "address", "reference"]
    text: str
    pointer: nip19.Pointer | None = None
    language: str = ""  # Of a block.


def parts(text: str) -> Iterator[Part]:
    done = 0
    for start, end, part in located(text):
        if start > done:
            yield Part("text", text[done:start])
        yield part
        done = end
    if done < len(text):
        yield Part("text", text[done:])


def located(text: str) -> Iterator[tuple[int, int, Part]]:
    """All that is not a plain run, with where it starts and ends."""
    position = 0
    while match := _PARTS.search(text, position):
        start, position = match.span()
        if match["url"]:
            if (end := web_links.end_of_link(text, start)) > start:
                position = end
                yield start, end, Part("url", text[start:end])
        elif match["reference"]:
            is_host = match.start("key") == start and _IN_HOST_NAME.match(text, position)
            if not is_host and (pointer := _pointer(match["key"])):
                yield start, position, Part("reference", match[0], pointer)
        elif match["address"]:
            yield start, position, Part("address", match[0])
        elif match["block"]:
            yield start, position, Part("block", match["block"], None, match["language"] or "")
        else:
            yield start, position, Part("code", match["code"])


@lru_cache(maxsize=2048)
def _pointer(key: str) -> nip19.Pointer | None:
    try:
        return nip19.parse(key)
    except BadInput:
        return None


def rewrite_prose(text: str, rewrite: Callable[[str], str]) -> str:
    """Apply a function to the plain runs, leaving code, links and references alone."""
    pieces, done = [], 0
    for start, end, _ in located(text):
        pieces += [rewrite(text[done:start]), text[start:end]]
        done = end
    return "".join([*pieces, rewrite(text[done:])])


def repointed(text: str, successors: Mapping[str, Event]) -> str:
    """With its references to some events, by id, turned to the ones that took their place."""
    for part in parts(text) if successors else ():
        if part.pointer and (new := successors.get(part.pointer.event_id)):
            text = text.replace(part.text, f"nostr:{nip19.nevent(new, part.pointer.relays)}")
    return text


def readable(text: str) -> str:
    """Without the references, whose letters no reader sees."""
    return "".join(" " if part.pointer else part.text for part in parts(text))


def pointers(text: str) -> list[nip19.Pointer]:
    return [part.pointer for part in parts(text) if part.pointer]


def people_in(text: str) -> list[str]:
    if "npub1" not in text and "nprofile1" not in text:
        return []
    return [*dict.fromkeys(pointer.pubkey for pointer in pointers(text) if pointer.is_person)]


def mention_tags(text: str) -> list[Tag]:
    """A `p` tag for each person whom the text mentions, so that they are told."""
    return [["p", pubkey] for pubkey in people_in(text)]


def without_leading_quote(text: str) -> str:
    match = _LEADING_QUOTE.match(text)
    return text[match.end() :] if match else text


def holds_secret(text: str) -> bool:
    return _SECRET.search(text) is not None


def without_secrets(text: str) -> str:
    return _SECRET.sub("(secret key)", text)
