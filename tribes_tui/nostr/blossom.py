"""Blossom, by which files are kept under their hash: its addresses and its tokens (BUD-11)."""

import base64
import re
from collections.abc import Collection
from urllib.parse import urlsplit

from tribes_tui.errors import BadInput
from tribes_tui.nostr import kinds, urls
from tribes_tui.nostr.event import Event, Template, parse_event
from tribes_tui.nostr.keys import is_authentic
from tribes_tui.patterns import pattern

_LIFETIME = 3600
_CLOCK_SLACK = 60
_HASH_AT_END = pattern(r"/([0-9a-f]{64})(?:\.\w+)?(?:[?#]|\Z)")


def is_web_address(text: str) -> bool:
    return len(text) < 4000 and re.fullmatch(r"(?i:https?)://[^\s/?#]\S*", text) is not None


def server(text: str) -> str:
    """One spelling for each server. No scheme means https."""
    try:
        if re.match("wss?:", text := text.strip(), re.IGNORECASE) or "?" in text:
            raise BadInput
        return "http" + urls.normalize(re.sub("(?i)^http(?=s?://)", "ws", text))[2:]
    except BadInput:
        raise BadInput(
            f"{text[:80]!r} is not a file server's URL; write it like https://files.example.com"
        ) from None


def origin(url: str) -> str:
    """The root of a web address's host, or of a relay's: where Blossom would answer."""
    parts = urlsplit(url)
    return server(f"{parts.scheme.replace('ws', 'http')}://{parts.netloc}")


def short(url: str) -> str:
    return url.partition("://")[2].partition("/")[0]


def hash_in(url: str) -> str:
    return match[1] if (match := _HASH_AT_END.search(url)) else ""


def token(verb: str, digest: str, host: str, now: int) -> Template:
    """Good for one act, on one file, at one server."""
    tags = [
        ["t", verb],
        ["x", digest],
        ["expiration", str(now + _LIFETIME)],
        ["server", urlsplit(host).hostname or ""],
    ]
    words = f"{verb.capitalize()} a file"
    return Template(kinds.FILE_TOKEN, [tag for tag in tags if tag[1]], words, now - _CLOCK_SLACK)


def authorization(signed: Event) -> str:
    """In padded base64: deployed servers refuse the base64url that BUD-11 asks for."""
    return f"Nostr {base64.b64encode(signed.json().encode()).decode()}"


def read_token(header: str, verb: str, hosts: Collection[str], now: int) -> Event:
    """Raises ValueError with the reason. The caller checks the `x` tags."""
    scheme, _, encoded = header.strip().partition(" ")
    if scheme.lower() != "nostr":
        raise ValueError("a signed token is needed")
    try:
        event = parse_event(base64.urlsafe_b64decode(encoded + "=="))  # Reads both alphabets.
    except ValueError:
        event = None
    if event is None or event.kind != kinds.FILE_TOKEN or not is_authentic(event):
        raise ValueError("the token is not a signed event of kind 24242")
    if event.created_at > now + _CLOCK_SLACK:
        raise ValueError("the token is dated in the future; check your clock")
    if (event.expires_at or 0) <= now:
        raise ValueError("the token has expired; check your clock")
    if verb not in event.values("t"):
        raise ValueError(f"the token is not for {verb}")
    named = (urlsplit(s if "://" in s else f"//{s}").hostname or s for s in event.values("server"))
    if event.has("server") and not any(name in hosts for name in named):
        raise ValueError("the token is for another server; its operator may need to give --url")
    return event
