"""How well a place is known, just after trying to catch up with it."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from tribes_tui.client import text as safe
from tribes_tui.nostr import urls, wire
from tribes_tui.nostr.event import now


class Freshness(NamedTuple):
    doubt: str = ""  # What could not be checked, and how old our knowledge is; empty if none.
    is_blank: bool = False  # No relay has ever told us all of it.


def freshness(
    name: str,
    relays: Sequence[str],
    problems: Mapping[str, str],
    current_at: Mapping[str, int],
    is_cached: Callable[[], bool],
) -> Freshness:
    unchecked = {url: problems.get(url, "not asked") for url in relays}
    whys = [f"{urls.short(url)}: {wire.in_words(why)}" for url, why in unchecked.items() if why]
    if relays and not whys:
        return Freshness()
    doubt = f"{name} could not be checked with {'; '.join(whys) or 'any relay'}."
    if len(whys) < len(unchecked):
        return Freshness(doubt)
    if as_of := max(current_at.values(), default=0):
        return Freshness(f"{doubt} What is known of it is {safe.period(now() - as_of)} old.")
    was_imported = not relays and is_cached()
    return Freshness(f"{doubt} It has never been read from one.", is_blank=not was_imported)
