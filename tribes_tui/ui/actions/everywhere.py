"""Actions that work in any view."""

from tribes_tui import places
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.conversations.ref import UNSORTED
from tribes_tui.ui.actions.common import done, need
from tribes_tui.ui.actions.conversations import offer_in_words
from tribes_tui.ui.actions.table import perform, section
from tribes_tui.ui.control.appearance import Switch
from tribes_tui.ui.control.history import Undoable
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.info import Info
from tribes_tui.ui.dialogs.picker import Picker, matching
from tribes_tui.ui.dialogs.query_line import QueryLine
from tribes_tui.ui.drawing.rows import Entry, Row, Spot
from tribes_tui.ui.drawing.times import when
from tribes_tui.ui.views.base import INBOX
from tribes_tui.ui.views.delivery import OutboxView, RelaysView
from tribes_tui.ui.views.feeds import Feed
from tribes_tui.ui.views.inbox import InboxView
from tribes_tui.ui.views.logs import StampRow
from tribes_tui.ui.views.search import SearchView
from tribes_tui.ui.views.tree import TreeView
from tribes_tui.ui.views.watch import WatchView

action = section("Everywhere")


@action(
    "go",
    "ctrl+k, ctrl+g",
    "Go to a place",
    hint="go to",
    while_typing=True,
    also="room channel switch",
)
async def go(ui: Ui) -> None:
    if ui.argument:
        ui.go(ui.directory.find(ui.argument).key)
        return

    def entry(place: AnyPlace) -> Entry:
        unread = ui.places.activity.unread.get(place.key)
        note = f"{unread.count} unread · {place.noun}" if unread and unread.count else place.noun
        return Entry(place.key, f"{place.sigil} {ui.places.labels[place.key]}", note)

    def entries(typed: str) -> list[Entry]:
        others = [Entry(INBOX, "✉ Inbox"), Entry(UNSORTED.key, "@ Requests", "private messages")]
        return matching([*map(entry, ui.places.joined), *others], typed)

    if key := await ui.ask(Picker("Go to", entries)):
        ui.go(key)


@action("next-unread", "ctrl+n", "Next place with unread posts, mentions first", while_typing=True)
def next_unread(ui: Ui) -> None:
    counts = ui.places.activity.unread
    unread = [key for key in counts if counts[key].count and key != ui.view.home]
    if key := min(unread, key=lambda key: not counts[key].mentions, default=None):
        ui.show(ui.navigator.news(ui.directory.open(places.from_key(key))))
    else:
        ui.say("Nothing unread elsewhere.")


@action("search", "ctrl+f", "Search everything cached", while_typing=True)
async def search(ui: Ui) -> None:
    before, was_writing, query = ui.view, ui.focus.is_writing, ui.argument
    view = SearchView(
        ui.directory, query or (before.query if isinstance(before, SearchView) else "")
    )
    ui.descend(view)

    def follow(typed: str) -> None:
        view.query, view.spot = typed, Spot()
        ui.reload()

    hint = "words, from:NAME, in:PLACE"
    if not query and not await _narrow(
        ui, QueryLine("Search", hint, view.query, follow, ui.focus.move)
    ):
        ui.show(before, writing=was_writing)


@action(
    "filter",
    "/",
    "Filter this list; among posts, search",
    lambda ui: not isinstance(ui.view, TreeView),
    lambda ui: "filter" * ui.view.can_filter,
    wording=lambda ui: "Filter this list" if ui.view.can_filter else "Search",
)
async def filter_(ui: Ui) -> None:
    if not (view := ui.view).can_filter:
        await search(ui)
        return

    def follow(typed: str) -> None:
        view.filter = typed
        ui.reload()

    hint = "a name or a word"
    if ui.argument:
        follow(ui.argument)
    elif not await _narrow(ui, QueryLine("Filter", hint, view.filter, follow, ui.focus.move)):
        follow("")


async def _narrow(ui: Ui, line: QueryLine) -> bool:
    """False if it was called off."""
    if (answer := await ui.ask(line)) == "open":
        perform(ui, "open")
    return answer is not None


@action("inbox", "g i", "Open the inbox")
def inbox(ui: Ui) -> None:
    ui.go(INBOX)


@action("outbox", "g o", "Show what has not been sent")
def outbox(ui: Ui) -> None:
    ui.descend(OutboxView(ui.directory))


@action("relays", "g r", "Show the state of relays")
def relays(ui: Ui) -> None:
    ui.descend(RelaysView(ui.session))


@action(
    "details",
    "v, f4",
    "Show or hide the details",
    hint=lambda ui: "details" * bool(ui.place and not ui.appearance.is_wide),
    while_typing=True,
    also="who",
)
async def details_(ui: Ui) -> None:
    if ui.appearance.is_wide:
        _toggle(ui, "show_details")
    elif rows := (await ui.presenter.describe()).rows:
        await ui.ask(Info("Details", rows))


@action("sidebar", "f3", "Show or hide the sidebar", while_typing=True)
def sidebar(ui: Ui) -> None:
    _toggle(ui, "show_sidebar")


@action("compact", "g c", "Switch the compact layout on or off", also="dense")
def compact(ui: Ui) -> None:
    _toggle(ui, "compact")


def _toggle(ui: Ui, switch: Switch) -> None:
    ui.appearance.toggle(switch)
    ui.focus.point(ui.focus.is_pointing)  # Out of a sidebar that may have gone.


def _can_mark(ui: Ui) -> bool:
    takes_marks = isinstance(ui.view, Feed | InboxView | TreeView | WatchView)
    return ui.row is not None and not ui.focus.is_writing and takes_marks


@action(
    "mark",
    "space",
    "Mark a row, to act on many at once",
    _can_mark,
    lambda ui: "mark" * isinstance(ui.view, InboxView),
)
def mark(ui: Ui) -> None:
    ui.focus.mark(ui.view.spot.marked ^ {need(ui.row, Row).key})
    ui.focus.move("down")


@action("mark-all", "*", "Mark all rows, or none", _can_mark)
def mark_all(ui: Ui) -> None:
    rows = () if ui.view.spot.marked else ui.presenter.page.rows
    ui.focus.mark(row.key for row in rows if row.selectable)


@action(
    "undo",
    "u",
    "Undo the last decision",
    lambda ui: ui.history.last and not isinstance(ui.row, StampRow),
    lambda ui: "undo" * ui.history.is_fresh,
)
async def undo(ui: Ui) -> None:
    last = need(ui.history.last, Undoable)
    what = last.words.removesuffix(f". {offer_in_words(ui)}")
    words = f"{what}\nin {last.where}, {when(last.at)}"
    if ui.history.is_fresh or await ui.confirm("Undo this?", words, "Undo"):
        ui.history.pop().revert()
        done(ui, f"Undone: {what[0].lower()}{what[1:]}")


@action("quit", "ctrl+q", "Quit", while_typing=True, also="exit")
def quit_(ui: Ui) -> None:
    ui.desktop.quit()
