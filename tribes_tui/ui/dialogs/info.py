"""Something to read."""

from collections.abc import Iterable, Sequence

from textual import events
from textual.widget import Widget

from tribes_tui.ui.dialogs.base import Dialog
from tribes_tui.ui.drawing.rows import Row
from tribes_tui.ui.input.keymap import MOTIONS
from tribes_tui.ui.widgets.row_list import RowList


class Info(Dialog[bool]):
    """Closes with True if the user takes the offer, which must be harmless: Enter takes it."""

    def __init__(
        self, title: str, rows: Sequence[Row], offer: str | None = None, leave: str = "Close"
    ) -> None:
        super().__init__(title)
        self.gives_way = leave == "Close"  # A question stays until it is answered.
        self.list = RowList(classes="flexible")
        self.list.show(rows)
        self._offer, self._leave = offer, leave

    def body(self) -> Iterable[Widget]:
        hint = f"Enter: {self._offer.lower()}" if self._offer else "↑↓ scroll"
        return self.list, self.buttons(
            f"{hint} · Esc: {self._leave.lower()}", self._offer, self._leave
        )

    def show(self, rows: Sequence[Row]) -> None:
        self.list.show(rows)
        self.refit()

    def has_use_for(self, event: events.Key) -> bool:
        return event.key == "q" or any(i in MOTIONS for i in self.host.keymap.ids_for((event.key,)))

    def press(self, event: events.Key) -> bool:
        if event.key in ("enter", "q"):
            self.close(event.key == "enter")
            return True
        return self.steer(self.list, event) or super().press(event)

    def accept(self) -> None:
        self.close(True)
