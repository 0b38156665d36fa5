"""What the mouse does on the main screen. None of it takes the user out of the composer unasked."""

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
        if click.source is panes.sidebar:
            if not click.row.selectable:
                return
            ui.go(click.row.key)
        elif click.source is panes.centre.list:
            ui.focus.point(click.row.selectable)
        elif not click.meaning:
            return
        id, argument = click.meaning or ("open" * (click.is_double and ui.row is not None), "")
        if click.wants_menu or id == "menu":
            ui.work.start(open_menu(ui, click.at))
        elif id == "links" and argument:
            ui.work.start(open_link(ui, argument))
        elif id:
            perform(ui, id, argument)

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
