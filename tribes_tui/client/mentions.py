"""Turning a typed @name into a mention."""

import re
from collections.abc import Iterable, Mapping

from tribes_tui.client.session import Session
from tribes_tui.nostr import content, nip19


def expand(text: str, keys: Mapping[str, str]) -> str:
    """`keys` are by name. Code, links and mail addresses are left alone."""
    by_name = {name.lower(): key for name, key in keys.items()}
    if not by_name:
        return text

    def reference(match: re.Match[str]) -> str:
        key = keys.get(match[1]) or by_name.get(match[1].lower())
        return f"nostr:{nip19.npub(key)}" if key else match[0]

    names = "|".join(map(re.escape, sorted(keys, key=len, reverse=True)))
    mention = re.compile(rf"(?<![\w/])@({names})(?![\w·@]|[.-]\w)", re.IGNORECASE)
    return content.rewrite_prose(text, lambda words: mention.sub(reference, words))


def unambiguous(session: Session, people: Iterable[str]) -> dict[str, str]:
    """Keys by every name that only one of these people has."""
    bearers: dict[str, set[str]] = {}
    for key in {*people}:
        for name in (session.people.name(key), session.cache.own_name(key)):
            bearers.setdefault(name.lower(), set()).add(key)
    return {name: min(keys) for name, keys in bearers.items() if name and len(keys) == 1}


def left_as_typed(text: str) -> list[str]:
    runs = (part.text for part in content.parts(text) if part.type == "text")
    return [*dict.fromkeys(name for run in runs for name in re.findall(r"(?<![\w/])@\w+", run))]
