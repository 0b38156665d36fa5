"""Where keys go, and which row they are about.

While `is_writing`, every printable key is text, whatever is selected and wherever the arrows go.
Otherwise the screen is in select mode, where letters are actions.
"""

from collections.abc import Callable, Iterable

from tribes_tui.ui.drawing.rows import Row
from tribes_tui.ui.widgets.panes import Panes


class Focus:
    def __init__(self, panes: Panes) -> None:
        self.on_change: Callable[[], None] = lambda: None
        self.is_writing = False
        self.in_sidebar = False
        self.is_pointing = False  # The row was clicked or jumped to, so it shows while writing.
        self._list, self._sidebar = panes.centre.list, panes.sidebar

    @property
    def row(self) -> Row | None:
        is_hidden = self.in_sidebar or (self.is_writing and not self.is_pointing)
        return None if is_hidden else self._list.selected

    @property
    def rows(self) -> list[Row]:
        """The marked rows, or else the selected one."""
        if (marked := self._list.spot.marked) and not self.is_writing:
            return [row for row in self._list.rows if row.key in marked]
        return [self.row] if self.row else []

    @property
    def has_sidebar(self) -> bool:
        return self._sidebar.display

    @property
    def sidebar_key(self) -> str | None:
        """The entry that the arrows have reached, while they are in the sidebar."""
        return self._sidebar.spot.selected if self.in_sidebar else None

    def write(self) -> None:
        self._set(writing=True)

    def select(self) -> None:
        if self.is_writing and not self.is_pointing and self._list.sticks_to_end:
            self._list.select_in_sight(last=True)
        self._set(writing=False)

    def arrive(self, *, writing: bool) -> None:
        """At a view. The caller redraws."""
        self.is_writing, self.in_sidebar, self.is_pointing = writing, False, False

    def point(self, pointing: bool = True) -> None:
        self._set(writing=self.is_writing, pointing=pointing)

    def to_sidebar(self) -> None:
        self._set(writing=self.is_writing, sidebar=self.has_sidebar)

    def move(self, motion: str) -> None:
        """One of `MOTIONS`. While writing it only scrolls."""
        self.is_pointing &= self.is_writing
        if self.in_sidebar:
            self._sidebar.move(motion)
        elif self.is_writing and motion in ("page-up", "page-down"):
            self._list.scroll_page(1 if motion == "page-down" else -1)
        else:
            self._list.move(motion)

    def mark(self, keys: Iterable[str]) -> None:
        self._list.spot.marked = set(keys)
        self._list.redraw()

    def _set(self, *, writing: bool, sidebar: bool = False, pointing: bool = False) -> None:
        self.is_writing, self.in_sidebar, self.is_pointing = writing, sidebar, pointing
        self.on_change()
