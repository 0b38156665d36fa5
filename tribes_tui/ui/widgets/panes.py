"""The four parts of the screen."""

from textual.app import ComposeResult
from textual.containers import Horizontal

from tribes_tui.ui.widgets.pane import Pane
from tribes_tui.ui.widgets.row_list import RowList
from tribes_tui.ui.widgets.status_bar import StatusBar


class Panes:
    def __init__(self) -> None:
        self.sidebar = RowList(id="sidebar", cursor="idle")
        self.centre = Pane()
        self.detail = RowList(id="detail")
        self.status = StatusBar()

    def compose(self) -> ComposeResult:
        yield Horizontal(self.sidebar, self.centre, self.detail)
        yield self.status
