"""Everything that a key, a click, the palette or a slash command can do."""

from importlib import import_module
from pkgutil import iter_modules

from tribes_tui.ui.actions.table import ACTIONS

# The order of the help. A module that is not named here comes last.
_FIRST = (
    *("moving", "guidance", "everywhere", "writing", "posts", "editing", "polls", "people"),
    *("conversations", "places"),
    *("groups", "group_invites", "group_moves", "communities", "tribes", "curating", "leading"),
    *("watching", "clubs", "inbox", "you", "delivery"),
)


def load() -> None:
    """Fill `table.ACTIONS`. It waits until after the first frame, which needs no action."""
    names = dict.fromkeys((*_FIRST, *(module.name for module in iter_modules(__path__))))
    order = [import_module(f"{__name__}.{name}").__name__ for name in names]
    # Whichever module was imported first, a key that two actions share goes to the same one.
    for action in sorted(ACTIONS.values(), key=lambda action: order.index(action.run.__module__)):
        ACTIONS[action.id] = ACTIONS.pop(action.id)
