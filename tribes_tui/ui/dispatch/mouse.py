"""What the mouse does on the main screen. None of it takes the user out of the composer unasked."""

from textual.geometry import Offset

from tribes_tui.client.text import count
from tribes_tui.ui.actions.guidance import open_menu
from tribes_tui.ui.actions.posts import open_link
from tribes_tui.ui.actions.table import perform
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.widgets.panes import Panes
from tribes_tui.ui.widgets.row_list import RowList


class Mouse:
    def __init__(self, ui: Ui, panes: Panes) -> None:
        self._ui, self._panes = ui, panes

    def clicked(self, click: RowList.Clicked) -> None:
        ui, panes = self._ui, self._panes
        panes.centre.clear_problems()
        if click.source is panes.centre.list:
            ui.focus.point(click.row.selectable)
        elif click.source is panes.sidebar and click.row.selectable:
            ui.go(click.row.key)
        if click.wants_menu and click.row.selectable:
            ui.work.start(open_menu(ui, click.at, for_place=click.source is panes.sidebar))
        elif click.meaning:
            self._follow(*click.meaning, click.at)
        elif click.is_double and click.source is panes.centre.list and click.row.selectable:
            perform(ui, "open")

    def pressed(self, id: str) -> None:
        """A hint, or some other words that name an action."""
        self._panes.centre.clear_problems()
        perform(self._ui, id)

    def chose_tab(self, tab: str) -> None:
        if place := self._ui.view.place:
            self._ui.show(self._ui.navigator.tab(place, tab))

    def dragged(self, text: str) -> None:
        self._ui.desktop.copy(text)
        self._ui.say(f"Copied {count(len(text), 'character')}.")

    def _follow(self, id: str, argument: str, at: Offset) -> None:
        if id == "menu":
            self._ui.work.start(open_menu(self._ui, at))
        elif id == "links" and argument:
            self._ui.work.start(open_link(self._ui, argument))
        else:
            perform(self._ui, id, argument)
