"""Every use of a name that Textual or Rich keeps private. An upgrade may move any of them.

tests/ui/test_internals.py says which one has moved, and that no other module uses one.
"""

from collections.abc import Mapping
from typing import Any, TextIO

from rich.text import Text
from textual._xterm_parser import XTermParser
from textual.app import App
from textual.driver import Driver
from textual.keys import _character_to_key

__all__ = ["QuietApp", "XTermParser", "emoji", "key_name", "write_through"]


def key_name(character: str) -> str:
    return _character_to_key(character)


def emoji() -> Mapping[str, str]:
    """By short code."""
    from rich._emoji_codes import EMOJI  # 3,600 entries, which the first frame does not need.

    return EMOJI


def write_through(driver: Driver, file: TextIO) -> None:
    driver._file = file  # type: ignore[attr-defined]


class QuietApp(App[None], inherit_bindings=False):
    """Textual's own crash screen prints local variables, which may hold a key. This has none."""

    def crashed(self, error: Exception) -> None:
        raise NotImplementedError

    def write_escape(self, sequence: str) -> None:
        if self._driver:
            self._driver.write(sequence)

    def panic(self, *renderables: Any) -> None:
        self._handle_exception(RuntimeError("Textual gave up"))

    def _handle_exception(self, error: Exception) -> None:
        self._exception = self._exception or error
        self._exception_event.set()
        self._return_code = 1
        self.crashed(error)
        super().panic(Text())
