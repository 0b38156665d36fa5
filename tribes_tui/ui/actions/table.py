"""The one table of actions. It feeds keys, hints, menus, help, palette, commands and the docs."""

import inspect
from collections.abc import Callable
from typing import TypeVar

import msgspec

from tribes_tui.errors import TribesError
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.input.keymap import split

Handler = Callable[[Ui], object]  # May be a coroutine function.
H = TypeVar("H", bound=Handler)

# What belongs to the selection comes before what works anywhere.
_NEAREST_FIRST = (
    *(
        "Inbox",
        "Tribes",
        "Communities",
        "Pictures and files",
        "Posts",
        "Groups",
        "People",
        "Private messages",
        "Relays and outbox",
    ),
    *("Places", "Writing", "Moving", "Everywhere", "You"),
)


class Action(msgspec.Struct, frozen=True):
    id: str  # Also its slash command, and its name in the settings.
    keys: tuple[str, ...]
    label: str
    section: str
    run: Handler
    when: Handler
    hint: str | Callable[[Ui], str]  # For the last line and for buttons; most actions have none.
    while_typing: bool  # Those of its keys that are not text work in the composer too.
    on_row: bool  # It is about the selected row, so it is in that row's menu.
    also: str  # Other words for it, which the palette and slash commands understand.
    by_name: Handler | None  # When it applies to a person who is named rather than selected.
    wording: Callable[[Ui], str] | None  # For an action with two faces: the one that applies.

    def label_for(self, ui: Ui) -> str:
        return self.wording(ui) if self.wording else self.label

    def can_run(self, ui: Ui) -> bool:
        """As a command, which may name a person. A key needs `when`."""
        return bool(self.when(ui) or (self.by_name and self.by_name(ui)))

    def hint_for(self, ui: Ui) -> str:
        return self.hint(ui) if callable(self.hint) else self.hint


ACTIONS: dict[str, Action] = {}


def section(name: str, *, on_row: bool = False) -> Callable[..., Callable[[H], H]]:
    """A decorator for the actions of one section of the help."""

    def action(
        id: str,
        keys: str,
        label: str,
        when: Handler = lambda ui: True,
        hint: str | Callable[[Ui], str] = "",
        *,
        while_typing: bool = False,
        on_row: bool = on_row,
        also: str = "",
        by_name: Handler | None = None,
        wording: Callable[[Ui], str] | None = None,
    ) -> Callable[[H], H]:
        def register(run: H) -> H:
            assert id not in ACTIONS, f"two actions are called {id}"
            ACTIONS[id] = Action(
                id,
                split(keys),
                label,
                name,
                run,
                when,
                hint,
                while_typing,
                on_row,
                also,
                by_name,
                wording,
            )
            return run

        return register

    return action


def available(ui: Ui, among: Callable[[Action], object] = lambda action: True) -> list[Action]:
    """Those that the user may take now, the nearest to the selection first."""
    found = [action for action in ACTIONS.values() if among(action) and action.when(ui)]
    return sorted(found, key=_nearness)


def commands(ui: Ui) -> list[Action]:
    """Those that a slash command may run now, in the same order."""
    return sorted((action for action in ACTIONS.values() if action.can_run(ui)), key=_nearness)


def perform(ui: Ui, id: str, argument: str = "") -> None:
    """Does nothing if the action does not apply."""
    action, ui.argument = ACTIONS[id], argument
    if not action.can_run(ui):
        return
    ui.history.is_fresh &= action.section == "Moving" or id == "undo"
    try:
        if inspect.isawaitable(result := action.run(ui)):
            ui.work.start(result)
    except TribesError as error:
        ui.warn(str(error))


def _nearness(action: Action) -> int:
    return _NEAREST_FIRST.index(action.section) if action.section in _NEAREST_FIRST else 0
