"""Which keys lead to which actions, by name, with the user's changes applied."""

import re
from collections.abc import Mapping

from textual import events

from tribes_tui.client.text import clean
from tribes_tui.ui import internals

Chord = tuple[str, ...]  # Keys pressed one after the other, by Textual's names.

MOTIONS = ("up", "down", "page-up", "page-down", "top", "bottom")


def split(keys: str) -> tuple[str, ...]:
    """Commas separate alternatives; a space separates the keys of a chord."""
    return tuple(filter(None, (key.strip() for key in keys.split(","))))


class Keymap:
    def __init__(self, usual: Mapping[str, tuple[str, ...]], remapped: Mapping[str, str]) -> None:
        self.unknown = [name for name in remapped if name not in usual]
        self.keys = {
            id: split(remapped[id]) if id in remapped else keys for id, keys in usual.items()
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
        return _short(keys[0]) if keys else f"/{id}"


def is_text(keys: str) -> bool:
    first = keys.split()[0]
    return len(first) == 1 or first == "space"


def typed(event: events.Event) -> str:
    """The text of a key, if it has any. Textual does not count joiners and wide spaces as such."""
    text = (event.character or "") if isinstance(event, events.Key) else ""
    return text if text != "\n" and clean(text) == text else ""


def _short(keys: str) -> str:
    for name, symbol in (("escape", "esc"), ("+up", "+↑"), ("+down", "+↓"), ("+left", "+←")):
        keys = keys.replace(name, symbol)
    return re.sub(r"ctrl\+(?=[a-z]$)", "^", keys)


def _chord(keys: str) -> Chord:
    return tuple(internals.key_name(key) if len(key) == 1 else key.lower() for key in keys.split())
