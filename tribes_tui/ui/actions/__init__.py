"""Everything that a key, the palette or a slash command can do.

Importing a module registers its actions. The order here is the order of the help.
"""

# ruff: noqa: F401, I001
from tribes_tui.ui.actions import moving, everywhere, posts, people, places
from tribes_tui.ui.actions import groups, communities, tribes, leading, inbox, you, delivery
