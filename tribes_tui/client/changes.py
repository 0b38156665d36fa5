"""Hearing that the database has changed, by this process or another, and what that touches."""

from collections.abc import AsyncIterator, Set

from tribes_tui import places
from tribes_tui.store import Store, topics

EVERYTHING = frozenset({topics.PLACES})


class Changes:
    def __init__(self, store: Store) -> None:
        self._db = store.db

    def version(self) -> int:
        return self._db.version()

    def since(self, version: int) -> tuple[int, set[str]]:
        """The present version, and the topics that changed on the way to it."""
        return self._db.changes_since(version)

    def watch(self, version: int) -> AsyncIterator[set[str]]:
        from tribes_tui.store import watch  # Commands start without asyncio.

        return watch.changes(self._db, version)


def touch_names(changed: Set[str]) -> bool:
    return not changed.isdisjoint({topics.PROFILES, topics.LISTS, topics.POSTS, topics.GROUPS})


def touch_outbox(changed: Set[str]) -> bool:
    return topics.OUTBOX in changed


def touch_rosters(changed: Set[str]) -> bool:
    """Whether a place may have fallen out of line with a tribe."""
    stamps = {topics.STAMPS, topics.STAMP_REMOVED}
    return not changed.isdisjoint({*stamps, topics.GROUPS, topics.PLACES, topics.POSTS})


def touch_place(changed: Set[str], key: str) -> bool:
    """False only if it was all read marks, or the chat of other groups."""
    return any(topic == key or not places.is_group(topic) for topic in changed - {topics.READ})
