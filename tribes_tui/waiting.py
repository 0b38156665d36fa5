"""What this process is waiting for, so that whoever faces the user can say it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Description = str | Callable[[], str]  # Completes "Waiting for …".

listeners: list[Callable[[str], None]] = []  # Called on any thread.
_waits: dict[object, Description] = {}


@contextmanager
def waiting_for(what: Description) -> Iterator[None]:
    _waits[token := object()] = what
    try:
        yield
    finally:
        del _waits[token]


def described() -> str:
    """The most particular of the waits under way; empty if there is none."""
    what = next(reversed(list(_waits.values())), "")
    return what if isinstance(what, str) else what()


def announce(words: str) -> None:
    """Tell the user now: a wait will not end unless they act."""
    for listener in tuple(listeners):
        listener(words)
