"""Looking over a tribe: the Watch tab, and the tree sorted, filtered or as it once stood."""

from collections.abc import Mapping

from tribes_tui.client import dates
from tribes_tui.client.moderation.watch import BACKDATING
from tribes_tui.errors import BadInput
from tribes_tui.ui.actions.common import ask_line, done, here, need
from tribes_tui.ui.actions.table import section
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.fields import Field
from tribes_tui.ui.dialogs.picker import Picker
from tribes_tui.ui.drawing.rows import Entry
from tribes_tui.ui.views.tree import TreeView
from tribes_tui.ui.views.tree_order import FILTERS, ORDERS
from tribes_tui.ui.views.watch import WatchView

action = section("Tribes")


def _in_tree(ui: Ui) -> bool:
    return isinstance(ui.view, TreeView)


@action(
    "watch",
    "m W",
    "See what has changed in the tribe since you last looked",
    lambda ui: ui.view.place and WatchView.tab in ui.presenter.page.tabs,
)
def watch(ui: Ui) -> None:
    ui.show(ui.navigator.tab(here(ui), WatchView.tab))


@action(
    "seen",
    "d",
    "Count comings and goings afresh from now",
    lambda ui: isinstance(ui.view, WatchView),
    "seen",
)
def seen(ui: Ui) -> None:
    need(ui.view, WatchView).start_afresh()
    done(ui, "Counting from now")


async def _choose(ui: Ui, title: str, choices: Mapping[str, str], current: str) -> str:
    if ui.argument and ui.argument not in choices:
        raise BadInput(f"Choose one of {', '.join(choices)}.")
    entries = [Entry(key, label, "now" * (key == current)) for key, label in choices.items()]
    return ui.argument or await ui.ask(Picker(title, entries)) or current


@action("sort-tree", "t", "Sort the tree by newest, size or reports", _in_tree, "sort")
async def sort_tree(ui: Ui) -> None:
    view = need(ui.view, TreeView)
    view.order = await _choose(ui, "Sort the tree", ORDERS, view.order)
    ui.reload()


@action("filter-tree", "f", "Filter the tree by newest, size or reports", _in_tree, "filter")
async def filter_tree(ui: Ui) -> None:
    view = need(ui.view, TreeView)
    view.narrow(await _choose(ui, "Show in the tree", FILTERS, view.only))
    ui.reload()


@action("tree-on", "T", "Show the tree as it stood on a date", _in_tree)
async def tree_on(ui: Ui) -> None:
    view = need(ui.view, TreeView)

    def turn_back(typed: str) -> None:
        view.time = dates.parse(typed, end_of_day=True) if typed else None

    field, intro = Field("date", "Date", "", dates.HINT), f"{BACKDATING} Leave it empty for now."
    await ask_line(ui, "The tree as it stood", field, turn_back, intro, "Show")
    ui.reload()
