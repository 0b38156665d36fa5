"""Subscription filters (NIP-01)."""

from collections.abc import Iterable
from typing import Any

import msgspec

from tribes_tui.nostr.event import Event, Kind, Timestamp


class Filter(msgspec.Struct, frozen=True, cache_hash=True):
    ids: frozenset[str] | None = None
    authors: frozenset[str] | None = None
    kinds: frozenset[Kind] | None = None
    tags: tuple[tuple[str, frozenset[str]], ...] = ()
    since: Timestamp | None = None
    until: Timestamp | None = None
    limit: Timestamp | None = None

    def matches(self, event: Event) -> bool:
        if (
            (self.kinds is not None and event.kind not in self.kinds)
            or (self.authors is not None and event.pubkey not in self.authors)
            or (self.ids is not None and event.id not in self.ids)
            or (self.since is not None and event.created_at < self.since)
            or (self.until is not None and event.created_at > self.until)
        ):
            return False
        for name, values in self.tags:  # Plain loops, since every event passes here.
            for tag in event.tags:
                if len(tag) > 1 and tag[0] == name and tag[1] in values:
                    break
            else:
                return False
        return True

    def but(self, **changes: Any) -> "Filter":
        return msgspec.structs.replace(self, **changes)

    def tag(self, name: str) -> frozenset[str]:
        return dict(self.tags).get(name, frozenset())

    def to_wire(self) -> dict[str, object]:
        lists: dict[str, Any] = {"ids": self.ids, "authors": self.authors, "kinds": self.kinds}
        lists |= {f"#{name}": values for name, values in self.tags}
        numbers = {"since": self.since, "until": self.until, "limit": self.limit}
        return {name: sorted(values) for name, values in lists.items() if values is not None} | {
            name: number for name, number in numbers.items() if number is not None
        }

    @classmethod
    def from_wire(cls, fields: dict[str, Any]) -> "Filter":
        """Raises msgspec.ValidationError if a field has the wrong type."""
        tags = [(name[1:], values) for name, values in fields.items() if name.startswith("#")]
        return msgspec.convert({**fields, "tags": sorted(tags, key=lambda tag: tag[0])}, cls)


def where(
    kinds: Iterable[int] | None = None,
    *,
    ids: Iterable[str] | None = None,
    authors: Iterable[str] | None = None,
    **tags: Iterable[str],
) -> Filter:
    """A filter, with tags as keywords: `where([9], h=["pizza"])`."""
    return Filter(
        None if ids is None else frozenset(ids),
        None if authors is None else frozenset(authors),
        None if kinds is None else frozenset(kinds),
        tuple((name, frozenset(values)) for name, values in sorted(tags.items())),
    )
