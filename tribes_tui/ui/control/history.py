"""What can be undone, and whether the user still has it in mind."""

import time
from collections.abc import Callable
from typing import NamedTuple


class Undoable(NamedTuple):
    words: str  # What was done, as the user was told.
    where: str
    at: int
    revert: Callable[[], object]


class UndoHistory:
    def __init__(self) -> None:
        self.is_fresh = False  # The last entry was the last thing done, and in this view.
        self._entries: list[Undoable] = []

    @property
    def last(self) -> Undoable | None:
        return self._entries[-1] if self._entries else None

    def holds(self, revert: Callable[[], object]) -> bool:
        return any(entry.revert is revert for entry in self._entries)

    def add(self, words: str, where: str, revert: Callable[[], object]) -> None:
        self._entries.append(Undoable(words, where, int(time.time()), revert))
        self.is_fresh = True

    def pop(self) -> Undoable:
        self.is_fresh = False
        return self._entries.pop()
