"""Moving the cursor and the focus."""

from tribes_tui.client.moderation.inbox import Item
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.nostr.event import Event
from tribes_tui.ui.actions.common import need
from tribes_tui.ui.keymap import section
from tribes_tui.ui.post_rows import FeedRow, MessageRow
from tribes_tui.ui.row_list import Row, RowList
from tribes_tui.ui.shell import Shell
from tribes_tui.ui.views.chat import ChatView
from tribes_tui.ui.views.feeds import PinsView, ThreadView
from tribes_tui.ui.views.inbox import InboxRow
from tribes_tui.ui.views.system import SearchView
from tribes_tui.ui.views.tree import TreeRow, TreeView

action = section("Moving")


def _list(ui: Shell) -> RowList:
    return ui.focused if isinstance(ui.focused, RowList) else ui.pane.list


def _motion(id: str, keys: str, label: str, while_typing: bool = False) -> None:
    @action(id, keys, label, while_typing=while_typing)
    def move(ui: Shell) -> None:
        if id == "bottom" and isinstance(ui.view, ChatView) and _list(ui) is ui.pane.list:
            ui.view.to_newest()
            ui.reload()
        _list(ui).move(id)


_motion("up", "up, k", "Up")
_motion("down", "down, j", "Down")
_motion("page-up", "pageup, ctrl+b", "Page up", while_typing=True)
_motion("page-down", "pagedown", "Page down", while_typing=True)
_motion("top", "home, g g", "To the top")
_motion("bottom", "end, G", "To the end")


def _fold(ui: Shell, unfold: bool) -> None:
    ui.view.fold(need(ui.row, Row), unfold=unfold)
    ui.reload()


@action("unfold", "right, l", "Open a branch, or show a folded post", lambda ui: ui.row)
def unfold(ui: Shell) -> None:
    _fold(ui, True)


@action("fold", "left, h", "Close a branch, or fold a post", lambda ui: ui.row)
def fold(ui: Shell) -> None:
    _fold(ui, False)


def _opening(ui: Shell) -> str:
    if isinstance(ui.row, InboxRow) or (ui.row and isinstance(ui.view, SearchView | PinsView)):
        return "go there" if ui.place else ""
    return "thread" if isinstance(ui.row, FeedRow) and not isinstance(ui.view, ThreadView) else ""


def _go_there(ui: Shell, place: AnyPlace, target: Item | Event) -> None:
    event = target.subject if isinstance(target, Item) else target
    if isinstance(target, Item) and target.is_news:
        ui.inbox.dismiss(target)
    if event:
        ui.descend(ui.navigator.showing(place, event))
    elif isinstance(target, Item) and isinstance(tree := ui.navigator.tab(place, ""), TreeView):
        tree.reveal(target.person if target.report else target.event.value("p"))
        ui.descend(tree)
    else:
        ui.perform("profile")


@action("open", "enter", "Open what is selected", lambda ui: not ui.is_typing, _opening)
def open_(ui: Shell) -> None:
    row, place, event = ui.row, ui.place, ui.view.event_of(ui.row)
    if ui.focused is ui.sidebar and ui.sidebar.selected:
        ui.go(ui.sidebar.selected.key)
    elif isinstance(row, TreeRow) and row.is_open is not None:
        _fold(ui, not row.is_open)
    elif isinstance(row, MessageRow) or (row and isinstance(ui.view, ThreadView)):
        ui.perform("write")
    elif place and event and _opening(ui):
        _go_there(ui, place, row.item if isinstance(row, InboxRow) else event)
    elif ui.post:
        _fold(ui, True)
    elif ui.person:
        ui.perform("profile")


def _way_back(ui: Shell) -> str:
    draft = ui.pane.draft
    if ui.is_typing:
        return "cancel" if draft.parent or draft.warning is not None else "select"
    return "back" if ui.view.parent or ui.view.filter or ui.view.spot.marked else ""


@action(
    "back", "escape", "Cancel, leave the composer, or go back", hint=_way_back, while_typing=True
)
def back(ui: Shell) -> None:
    view = ui.view
    if _way_back(ui) == "cancel":
        ui.pane.amend_draft(parent="", warning=None)
    elif ui.focused is not ui.pane.list:
        ui.set_focus(ui.pane.list)
    elif view.spot.marked or view.filter:
        view.filter, view.spot.marked = "", set()
        ui.reload()
    elif parent := view.parent:
        view.parent = None
        ui.show(parent)
    elif ui.sidebar.display:
        ui.set_focus(ui.sidebar)


@action("next-pane", "tab", "Next pane", while_typing=True)
def next_pane(ui: Shell) -> None:
    ui.focus_next()


@action("previous-pane", "shift+tab", "Previous pane", while_typing=True)
def previous_pane(ui: Shell) -> None:
    ui.focus_previous()


def _step_tab(ui: Shell, step: int) -> None:
    tabs = list(ui.pane.page.tabs)
    at = tabs.index(ui.view.tab) if ui.view.tab in tabs else -step
    ui.open_tab(tabs[(at + step) % len(tabs)])
    ui.set_focus(ui.pane.list)


@action("next-tab", "]", "Next tab of this place", lambda ui: ui.pane.page.tabs, "tab")
def next_tab(ui: Shell) -> None:
    _step_tab(ui, 1)


@action("previous-tab", "[", "Previous tab of this place", lambda ui: ui.pane.page.tabs)
def previous_tab(ui: Shell) -> None:
    _step_tab(ui, -1)
