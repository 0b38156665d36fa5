"""Joins, leaves and removals between a chat's messages, each run folded into one line."""

from collections import deque
from collections.abc import Callable, Iterable

from tribes_tui.groups import comings
from tribes_tui.groups.comings import Coming
from tribes_tui.ui.drawing.rows import Aside


class QuietNotices:
    def __init__(self, oldest_first: Iterable[Coming], name: Callable[[str], str]) -> None:
        self._waiting = deque(oldest_first)
        self._name = name

    def up_to(self, time: float, key: str) -> list[Aside]:
        """The row for those that have not been shown yet, if there are any."""
        due = []
        while self._waiting and self._waiting[0].created_at <= time:
            due.append(self._waiting.popleft())
        return [Aside(f"aside {key}", f"→ {comings.in_words(due, self._name)}")] if due else []
