"""Bulk work on other threads stands still while the screen has something to paint.

Python runs one thread at a time, so a busy one would otherwise make each key take three times as
long.
"""

import threading
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

_LONGEST_CLAIM = 0.05  # Seconds. Some keys paint nothing.
_FEW, _STEP = 10, 100

_released = threading.Event()
_claimed_until = 0.0


def claim_turn() -> None:
    global _claimed_until
    _released.clear()
    _claimed_until = time.monotonic() + _LONGEST_CLAIM


def release_turn() -> None:
    _released.set()


def give_way() -> None:
    """Call it every few milliseconds of bulk work. It waits for one paint at most."""
    left = _claimed_until - time.monotonic()
    if left > 0 and threading.current_thread() is not threading.main_thread():
        _released.wait(left)


def paced(items: Iterable[T]) -> Iterable[T]:
    """The items, giving way between them if they are many."""
    if not _claimed_until:  # There is no screen.
        return items
    return _paced(items)


def _paced(items: Iterable[T]) -> Iterator[T]:
    for number, item in enumerate(items):
        if number % _STEP == _FEW:
            give_way()
        yield item
