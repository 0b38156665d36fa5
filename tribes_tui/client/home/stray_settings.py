"""Settings that are misspelt, or stand in the wrong table, and so would be ignored."""

import re
from collections.abc import Collection, Iterator
from typing import Any

from tribes_tui.patterns import pattern

_PROXY_NAME = pattern(r"prox|socks|^(use[_-]?)?tor$", re.IGNORECASE)
_PROXY_ADDRESS = pattern(r"\s*socks\w*://", re.IGNORECASE)


def unknown(fields: dict[str, Any], known: Collection[str]) -> Iterator[str]:
    for name in (name for name in fields if name not in known):
        similar = _similar(name, known, 0.6)
        yield f"“{name}” is not a setting." + (f" Did you mean “{similar}”?" if similar else "")


def below_keys(fields: dict[str, Any], known: Collection[str]) -> str:
    """In TOML all that follows `[keys]` belongs to it. A key for an action is always text."""
    keys = fields.get("keys")
    for name, value in keys.items() if isinstance(keys, dict) else ():
        if name in known and not isinstance(value, str):
            return f"`{name}` stands below [keys], where it is no setting; move it above that line"
    return ""


def lost_proxy(fields: dict[str, Any], known: Collection[str]) -> str:
    """How a proxy that was asked for would go unused, which would give the user's address away."""
    in_use = fields.get("proxy")
    for table, name, value in _entries(fields, ""):
        if (not table and name in known) or not value or value == in_use:
            continue
        is_address = isinstance(value, str) and _PROXY_ADDRESS.match(value)
        is_named = _PROXY_NAME.search(name) or _similar(name, ["proxy"], 0.75)
        if is_address or (is_named and not in_use):
            where = f"stands below [{table}]" if table else "is not a setting"
            return f'`{name}` {where}; write proxy = "socks5://host:port" at the top of the file'
    return ""


def _entries(fields: dict[str, Any], table: str) -> Iterator[tuple[str, str, Any]]:
    for name, value in fields.items():
        yield table, name, value
        for inner in value if isinstance(value, list) else [value]:
            if isinstance(inner, dict):
                yield from _entries(inner, f"{table}.{name}".lstrip("."))


def _similar(name: str, known: Collection[str], cutoff: float) -> str:
    from difflib import get_close_matches

    return next(iter(get_close_matches(name.lower(), known, 1, cutoff)), "")
