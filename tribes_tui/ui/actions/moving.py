"""Moving the cursor, and going between panes, tabs and places."""

from tribes_tui.client.moderation.inbox import Item
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.nostr.event import Event
from tribes_tui.ui.actions import editing
from tribes_tui.ui.actions.common import key_for, need
from tribes_tui.ui.actions.table import perform, section
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.drawing.rows import Row
from tribes_tui.ui.views.inbox import InboxRow
from tribes_tui.ui.views.tree import TreeRow
from tribes_tui.ui.views.watch import WatchRow

action = section("Moving")


def _motion(id: str, keys: str, label: str, while_typing: bool = False) -> None:
    @action(id, keys, label, while_typing=while_typing)
    def move(ui: Ui) -> None:
        if id == "bottom" and ui.view.grows_downward and not ui.focus.in_sidebar:
            ui.view.to_newest()
            ui.reload()
        ui.focus.move(id)


_motion("up", "up, k", "Up")
_motion("down", "down, j", "Down")
_motion("page-up", "pageup, ctrl+b", "Page up", while_typing=True)
_motion("page-down", "pagedown", "Page down", while_typing=True)
_motion("top", "home, g g", "To the top")
_motion("bottom", "end, G", "To the end")


def _fold(ui: Ui, unfold: bool) -> None:
    ui.view.fold(need(ui.row, Row), unfold=unfold)
    ui.reload()


@action("unfold", "right, l", "Open a branch, or show a folded post", lambda ui: ui.row)
def unfold(ui: Ui) -> None:
    _fold(ui, True)


@action("fold", "left, h", "Close a branch, or fold a post", lambda ui: ui.row)
def fold(ui: Ui) -> None:
    _fold(ui, False)


def _opening(ui: Ui) -> str:
    return ui.view.opens if ui.row and ui.place else ""


def _go_there(ui: Ui, place: AnyPlace, target: Item | Event) -> None:
    event = target.subject if isinstance(target, Item) else target
    view = ui.navigator.showing(place, event) if event else None
    if isinstance(target, Item):
        if target.is_news:
            ui.inbox.dismiss(target)
        person = target.person if target.report else target.event.value("p")
        view = view or ui.navigator.showing_person(place, person)
    if view:
        ui.descend(view, writing=ui.focus.is_writing or None)
    else:
        perform(ui, "profile")


@action("open", "enter", "Open what is selected", hint=_opening)
def open_(ui: Ui) -> None:
    row, place, event = ui.row, ui.place, ui.view.event_of(ui.row)
    if key := ui.focus.sidebar_key:
        ui.go(key)
    elif isinstance(row, TreeRow) and row.is_open is not None:
        _fold(ui, not row.is_open)
    elif place and isinstance(row, WatchRow):
        ui.descend(ui.navigator.showing_person(place, row.in_tree) or ui.view)
    elif place and event and _opening(ui):
        _go_there(ui, place, row.item if isinstance(row, InboxRow) else event)
    elif ui.post and ui.post.poll and not ui.post.poll.has_ended:
        perform(ui, "vote")
    elif ui.post:
        perform(ui, "write" if ui.can_write else "unfold")
    elif ui.person:
        perform(ui, "profile")


def _way_back(ui: Ui) -> str:
    """What Esc does now. From the composer it never leads to where letters are actions."""
    focus, view, draft = ui.focus, ui.view, ui.drafts.current
    if focus.in_sidebar:
        return "leave sidebar"
    if focus.is_writing:
        if draft.editing or draft.parent or draft.warning is not None:
            return "cancel"
        is_behind = view.grows_downward and not view.spot.following
        return "deselect" if focus.is_pointing else "newest" if is_behind else ""
    if view.spot.marked or view.is_narrowed:
        return "clear"
    return "back" if view.parent else "write" if view.starts_writing else ""


def _may_go_back(ui: Ui) -> bool:
    return bool(ui.view.parent) and not (ui.focus.is_writing and ui.drafts.current.text)


@action("back", "escape", "Cancel, deselect, or go back", hint=_way_back, while_typing=True)
def back(ui: Ui) -> None:
    match _way_back(ui):
        case "cancel" if ui.drafts.current.editing:
            editing.end(ui)
        case "cancel":
            ui.drafts.amend(parent="", warning=None)
        case "leave sidebar" | "deselect":
            ui.focus.point(False)
        case "newest":
            perform(ui, "bottom")
        case "clear":
            ui.view.widen()
            ui.focus.mark(())
            ui.reload()
        case "back":
            perform(ui, "previous-view")
        case "write":
            ui.focus.write()
        case _ if ui.focus.is_writing:
            way_out = f"{key_for(ui, 'previous-view')} goes back, " * _may_go_back(ui)
            ui.say(
                f"You are still writing. {way_out}{key_for(ui, 'select')} selects messages.",
                of_mode=True,
            )
        case _:
            ui.focus.to_sidebar()


@action(
    "previous-view",
    "alt+left",
    "Back to the view that led here",
    _may_go_back,
    lambda ui: "back" * ui.focus.is_writing,
    while_typing=True,
)
def previous_view(ui: Ui) -> None:
    if parent := ui.view.parent:
        ui.view.parent = None
        ui.show(parent)


@action(
    "next-pane", "tab", "Next pane, unless there is a suggestion to complete", while_typing=True
)
def next_pane(ui: Ui) -> None:
    if ui.focus.in_sidebar:
        ui.focus.point(False)
    elif ui.can_write and not ui.focus.is_writing:
        ui.focus.write()
    else:
        ui.focus.to_sidebar()


@action(
    "previous-pane", "shift+tab", "Previous pane; from the composer, select mode", while_typing=True
)
def previous_pane(ui: Ui) -> None:
    if ui.focus.in_sidebar:
        ui.focus.point(False)
    elif ui.focus.is_writing:
        ui.focus.select()
    else:
        ui.focus.to_sidebar()


def _step_tab(ui: Ui, step: int) -> None:
    tabs = list(ui.presenter.page.tabs)
    at = tabs.index(tab) if (tab := ui.view.tab_among(tabs)) in tabs else -step
    if place := ui.view.place:  # Still in select mode, for the same key may come again.
        view = ui.navigator.tab(place, tabs[(at + step) % len(tabs)])
        ui.show(view, writing=ui.focus.is_writing and view.starts_writing)


def _has_tabs(ui: Ui) -> bool:
    return bool(ui.presenter.page.tabs)


@action("next-tab", "]", "Next tab of this place", _has_tabs, "tab")
def next_tab(ui: Ui) -> None:
    _step_tab(ui, 1)


@action("previous-tab", "[", "Previous tab of this place", _has_tabs)
def previous_tab(ui: Ui) -> None:
    _step_tab(ui, -1)


def _step_place(ui: Ui, step: int) -> None:
    keys = ui.places.keys
    at = keys.index(ui.view.home) if ui.view.home in keys else 0
    ui.go(keys[(at + step) % len(keys)])


@action("next-place", "alt+down", "Next place in the sidebar", while_typing=True)
def next_place(ui: Ui) -> None:
    _step_place(ui, 1)


@action("previous-place", "alt+up", "Previous place in the sidebar", while_typing=True)
def previous_place(ui: Ui) -> None:
    _step_place(ui, -1)
