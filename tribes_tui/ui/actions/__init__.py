"""Everything that a key, a click, the palette or a slash command can do."""

from importlib import import_module

from tribes_tui.ui.actions.table import ACTIONS

# In the order of the help.
_MODULES = (
    *("moving", "guidance", "everywhere", "writing", "posts", "people", "places"),
    *("groups", "group_invites", "group_moves", "communities"),
    *("tribes", "leading", "inbox", "you", "delivery"),
)


def load() -> None:
    """Fill `table.ACTIONS`. It waits until after the first frame, which needs no action."""
    order = [import_module(f"{__name__}.{name}").__name__ for name in _MODULES]
    # Whichever module was imported first, a key that two actions share goes to the same one.
    for action in sorted(ACTIONS.values(), key=lambda action: order.index(action.run.__module__)):
        ACTIONS[action.id] = ACTIONS.pop(action.id)
