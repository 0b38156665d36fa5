"""What this process is waiting for, so that whoever faces the user can say it."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Description = str | Callable[[], str]  # Completes "Waiting for …".

listeners: list[Callable[[str], None]] = []  # Called on any thread.
_waits: dict[object, tuple[float, Description]] = {}


@contextmanager
def waiting_for(what: Description) -> Iterator[None]:
    _waits[token := object()] = time.monotonic(), what
    try:
        yield
    finally:
        del _waits[token]


def described(after: float) -> str:
    """Once some wait has lasted so many seconds: the most particular of those that have."""
    lasting = (what for since, what in list(_waits.values()) if time.monotonic() - since >= after)
    what = next(reversed([*lasting]), "")
    return what if isinstance(what, str) else what()


def announce(words: str) -> None:
    """Tell the user now: a wait will not end unless they act."""
    for listener in tuple(listeners):
        listener(words)
