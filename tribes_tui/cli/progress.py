"""Keeping a command from being silent while it waits."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tribes_tui import waiting
from tribes_tui.client import text as safe

_PATIENCE = 1.5  # Seconds of waiting, so that with the start of the program it is said within two.
_TICK = 0.1
_BETWEEN_LINES = 2
_REPEAT_AFTER = 15


@contextmanager
def reporting(say: Callable[[str], None]) -> Iterator[None]:
    over = threading.Event()

    def tell(words: str) -> None:
        show_count("")
        say(words)

    def watch() -> None:
        said, said_at, waited = "", -float(_BETWEEN_LINES), 0.0
        while not over.wait(_TICK):
            what, since = waiting.described(), time.monotonic() - said_at
            waited += _TICK if what else 0  # Several short waits add up to a long one.
            is_news = since > (_REPEAT_AFTER if what == said else _BETWEEN_LINES)
            if what and waited >= _PATIENCE and is_news:
                tell(f"Waiting for {what}…")
                said, said_at = what, time.monotonic()

    waiting.listeners.append(tell)
    threading.Thread(target=watch, name="progress", daemon=True).start()
    try:
        yield
    finally:
        over.set()
        waiting.listeners.remove(tell)


def show_count(words: str) -> None:
    """On a terminal, a line that the next one replaces."""
    if sys.stderr.isatty():
        print(f"\r\x1b[K{words}\r", end="", file=sys.stderr)


def show_bar(name: str, done: int, total: int) -> None:
    show_count(f"{safe.file_name(name, 40)} {safe.bar(done, total, 20)}")


@contextmanager
def transfer(name: str) -> Iterator[Callable[[int, int], None]]:
    try:
        with waiting.waiting_for(name):
            yield lambda done, total: show_bar(name, done, total)
    finally:
        show_count("")


def of_uploads(current: Callable[[], tuple[str, int, int] | None]) -> Callable[[], None]:
    """Gives what to call whenever the worker has news."""
    shown = None

    def update() -> None:
        nonlocal shown
        if upload := current():
            show_bar(*upload)
        elif shown:
            show_count("")
        shown = upload

    return update
