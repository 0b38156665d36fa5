"""The one screen: it holds the panes, and passes what they report to whoever deals with it."""

from functools import cached_property
from typing import TYPE_CHECKING

from textual import events
from textual.app import ComposeResult
from textual.screen import Screen

from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dispatch.hints import Hints
from tribes_tui.ui.widgets.label import Label
from tribes_tui.ui.widgets.pane import Pane
from tribes_tui.ui.widgets.panes import Panes
from tribes_tui.ui.widgets.row_list import RowList

if TYPE_CHECKING:
    from tribes_tui.ui.dispatch.keys import Keys
    from tribes_tui.ui.dispatch.mouse import Mouse


class Shell(Screen[None], inherit_bindings=False):
    AUTO_FOCUS = ""

    def __init__(self, ui: Ui, panes: Panes) -> None:
        super().__init__()
        self.ui, self.panes = ui, panes
        self.hints = Hints(ui, panes)
        ui.presenter.on_change = ui.focus.on_change = ui.drafts.on_amend = self.hints.show
        ui.gallery.on_loaded = self.hints.show

    # Keys and the mouse bring in the actions, which the first frame does not need.

    @cached_property
    def keys(self) -> "Keys":
        from tribes_tui.ui.dispatch.keys import Keys

        return Keys(self.ui, self.panes, self.hints)

    @cached_property
    def mouse(self) -> "Mouse":
        from tribes_tui.ui.dispatch.mouse import Mouse

        return Mouse(self.ui, self.panes)

    def compose(self) -> ComposeResult:
        return self.panes.compose()

    def on_mount(self) -> None:
        self.ui.appearance.fit(self.app.size)
        self.ui.show(self.ui.view)

    def on_resize(self, event: events.Resize) -> None:
        self.ui.appearance.fit(event.size)
        self.ui.focus.in_sidebar &= self.ui.focus.has_sidebar
        self.hints.show()

    def on_screen_resume(self, event: events.ScreenResume) -> None:
        event.refresh_styles = False  # No dialog changes them.
        self.hints.show()

    def on_text_area_changed(self) -> None:
        self.hints.show_context()
        self.ui.drafts.save_soon()

    def on_text_area_selection_changed(self) -> None:
        self.hints.show_context()

    def on_scroller_changed(self, message: RowList.Changed) -> None:
        if message.source is self.panes.centre.list:
            self.ui.presenter.scrolled()
            self.ui.gallery.look_ahead(message.source)

    def on_row_list_clicked(self, message: RowList.Clicked) -> None:
        self.mouse.clicked(message)

    def on_row_list_dragged(self, message: RowList.Dragged) -> None:
        self.mouse.dragged(message.text)

    def on_label_pressed(self, message: Label.Pressed) -> None:
        self.mouse.pressed(message.meaning)

    def on_pane_tab_chosen(self, message: Pane.TabChosen) -> None:
        self.mouse.chose_tab(message.tab)
