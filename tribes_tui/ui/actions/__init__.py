"""Everything that a key, the palette or a slash command can do. Importing a module registers its
actions; the order here is the order of the help.
"""

# isort: off
from tribes_tui.ui.actions import moving, everywhere, posts, people, places
from tribes_tui.ui.actions import groups, communities, tribes, inbox, you, delivery

# isort: on
from tribes_tui.ui.actions.places import arrive

__all__ = [
    "arrive",
    "communities",
    "delivery",
    "everywhere",
    "groups",
    "inbox",
    "moving",
    "people",
    "places",
    "posts",
    "tribes",
    "you",
]
