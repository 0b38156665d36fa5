"""Hearing of changes to the database, by this process at once and by others within a moment."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress

from tribes_tui.store.database import Database

POLL_INTERVAL = 0.5


async def changes(db: Database, since: int) -> AsyncIterator[set[str]]:
    """The topics that changed after a version. Yields an empty set on each quiet poll."""
    loop, woken = asyncio.get_running_loop(), asyncio.Event()

    def wake() -> None:
        if not woken.is_set():
            with suppress(RuntimeError):  # The loop has closed.
                loop.call_soon_threadsafe(woken.set)

    db.listeners.append(wake)
    try:
        while True:
            woken.clear()
            since, topics = db.changes_since(since)
            yield topics
            timer = loop.call_later(POLL_INTERVAL, woken.set)
            await woken.wait()
            timer.cancel()
    finally:
        db.listeners.remove(wake)
