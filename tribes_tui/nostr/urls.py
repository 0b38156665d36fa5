"""Relay URLs: one spelling for each relay, and which hints are safe to follow."""

import ipaddress
import re
from collections.abc import Iterable
from functools import lru_cache
from urllib.parse import urlsplit

from tribes_tui.errors import BadInput
from tribes_tui.patterns import pattern

_HOST = pattern(r"[a-z0-9_]([a-z0-9_.-]*[a-z0-9])?|[0-9a-f:.]+")
_LOCAL_SUFFIXES = (".localhost", ".local", ".internal", ".lan", ".home.arpa")


@lru_cache(maxsize=1024)
def normalize(text: str) -> str:
    """Lower-case scheme and host, no default port, no trailing slash. No scheme means wss."""
    text = text.strip()
    problem = BadInput(f"{text[:80]!r} is not a relay URL; write it like wss://relay.example.com")
    try:
        parts = urlsplit(text if "://" in text else f"//{text}")
        host = (parts.hostname or "").rstrip(".").encode("idna").decode()
        port = parts.port
    except ValueError:
        raise problem from None
    plain_by_custom = host in ("localhost", "127.0.0.1", "::1") or host.endswith(".onion")
    scheme = parts.scheme or ("ws" if plain_by_custom else "wss")
    if (
        scheme not in ("ws", "wss")
        or not _HOST.fullmatch(host)
        or parts.username is not None
        or not text.isprintable()
        or re.search(r"[\s']", text)
    ):
        raise problem
    host = f"[{host}]" if ":" in host else host
    port_part = "" if port in (None, 443 if scheme == "wss" else 80) else f":{port}"
    query = f"?{parts.query}" if parts.query else ""
    return f"{scheme}://{host}{port_part}{parts.path.rstrip('/')}{query}"


def slashed(url: str) -> str:
    """A normalised URL with a slash at the end of its path."""
    address, mark, query = url.partition("?")
    return f"{address}/{mark}{query}"


def valid(texts: Iterable[str]) -> tuple[str, ...]:
    """The distinct relays among other people's hints; the malformed ones are dropped."""
    found: dict[str, None] = {}
    for text in texts:
        try:
            found[normalize(text)] = None
        except BadInput:
            continue
    return tuple(found)


def is_private_host(host: str) -> bool:
    try:
        return not ipaddress.ip_address(host).is_global
    except ValueError:
        # Resolvers read names such as 127.1 or 0x7f.1 as addresses.
        numeric = re.fullmatch(r"[0-9]+|0x[0-9a-f]*", host.rpartition(".")[2]) is not None
        return numeric or "." not in host or host.endswith(_LOCAL_SUFFIXES)


def is_private(url: str) -> bool:
    """Whether a relay is on this machine or a local network, as far as its URL tells."""
    return is_private_host(urlsplit(url).hostname or "")


def is_loopback(url: str) -> bool:
    """Whether a relay's URL leads whoever uses it to their own machine."""
    host = urlsplit(url).hostname or ""
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")
    return address.is_loopback or address.is_unspecified


def short(url: str) -> str:
    return url.removeprefix("wss://").removeprefix("ws://")
