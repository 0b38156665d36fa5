"""The one table of actions. It feeds keys, footer, help, palette, slash commands and the docs."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Literal, TypeVar

import msgspec
from textual.keys import _character_to_key

if TYPE_CHECKING:
    from tribes_tui.ui.shell import Shell

Handler = Callable[["Shell"], object]  # May be a coroutine function.
H = TypeVar("H", bound=Handler)
Section = Literal[
    "Moving",
    "Everywhere",
    "Posts",
    "People",
    "Places",
    "Groups",
    "Communities",
    "Tribes",
    "Inbox",
    "You",
    "Relays and outbox",
]
Chord = tuple[str, ...]  # Keys pressed one after the other, by Textual's names.

LOCAL_SECTIONS = (
    "Inbox",
    "Tribes",
    "Communities",
    "Posts",
    "Groups",
    "People",
    "Relays and outbox",
)
MOTIONS = ("up", "down", "page-up", "page-down", "top", "bottom")


class Action(msgspec.Struct, frozen=True):
    id: str  # Also its slash command, and its name in the settings.
    keys: tuple[str, ...]
    label: str
    section: Section
    run: Handler
    when: Handler
    hint: str | Callable[["Shell"], str] = ""  # For the footer; most actions stay out of it.
    while_typing: bool = False


ACTIONS: dict[str, Action] = {}


def section(name: Section) -> Callable[..., Callable[[H], H]]:
    """A decorator for the actions of one section of the help."""

    def action(
        id: str,
        keys: str,
        label: str,
        when: Handler = lambda ui: True,
        hint: str | Callable[["Shell"], str] = "",
        while_typing: bool = False,
    ) -> Callable[[H], H]:
        def register(run: H) -> H:
            ACTIONS[id] = Action(id, split(keys), label, name, run, when, hint, while_typing)
            return run

        return register

    return action


def nearest_first(action: Action) -> int:
    """A sort key: what belongs to the selection comes before what works anywhere."""
    return (*LOCAL_SECTIONS, "Places", "Moving", "Everywhere", "You").index(action.section)


def split(keys: str) -> tuple[str, ...]:
    """Commas separate alternatives; a space separates the keys of a chord."""
    return tuple(filter(None, (key.strip() for key in keys.split(","))))


class Keymap:
    def __init__(self, remapped: Mapping[str, str]) -> None:
        self.unknown = [name for name in remapped if name not in ACTIONS]
        self.keys = {
            id: split(remapped[id]) if id in remapped else a.keys for id, a in ACTIONS.items()
        }
        self._by_chord: dict[Chord, list[str]] = {}
        for id in sorted(self.keys, key=lambda id: id not in remapped):
            for keys in self.keys[id]:
                self._by_chord.setdefault(_chord(keys), []).append(id)

    def ids_for(self, chord: Chord) -> list[str]:
        return self._by_chord.get(chord, [])

    def after(self, first: str) -> list[str]:
        """The actions whose chord begins with this key."""
        return [
            id
            for chord, ids in self._by_chord.items()
            if chord[1:] and chord[0] == first
            for id in ids
        ]

    def shown(self, id: str, *, typing: bool = False) -> str:
        keys = [key for key in self.keys[id] if not (typing and is_text(key))]
        return keys[0].replace("ctrl+", "^").replace("escape", "esc") if keys else f"/{id}"


def is_text(keys: str) -> bool:
    return len(keys.split()[0]) == 1 or keys == "space"


def _chord(keys: str) -> Chord:
    return tuple(_character_to_key(key) if len(key) == 1 else key.lower() for key in keys.split())
