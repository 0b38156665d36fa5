"""The last line: on the left the keys that work now, on the right the state of things."""

from collections.abc import Sequence
from functools import partial

from rich.text import Text
from textual.timer import Timer

from tribes_tui.client import text as safe
from tribes_tui.ui.drawing.lines import literal, spread
from tribes_tui.ui.widgets.label import Label, Part

_FLASH_SECONDS = 4
_MOST_LINES = 3


class StatusBar(Label):
    def __init__(self) -> None:
        super().__init__(id="status", one_line=True)
        self._hints: Sequence[Part] = ()
        self._always: Sequence[Part] = ()
        self._state: Sequence[Part] = ()
        self._flash = ""
        self._is_of_mode = False
        self._flash_timer: Timer | None = None

    def show(self, hints: Sequence[Part], always: Sequence[Part], state: Sequence[Part]) -> None:
        """The last of the hints give way first; then all but the first of `always`."""
        self._hints, self._always, self._state = hints, always, state
        self._fit()

    def flash(self, words: str, *, of_mode: bool = False) -> None:
        """Say something in place of the keys, for a few seconds."""
        self._is_of_mode = of_mode
        if self._flash_timer:
            self._flash_timer.stop()
        self._flash = safe.line(words)
        self._flash_timer = (
            self.set_timer(_FLASH_SECONDS, partial(self.flash, "")) if words else None
        )
        self._fit()

    def mode_changed(self) -> None:
        if self._is_of_mode:
            self.flash("")

    def on_resize(self) -> None:
        self._fit()

    def _fit(self) -> None:
        width = self.app.size.width - 2
        room = width - sum(text.cell_len for text, _ in self._state)
        said = literal(self._flash, "bold")
        lines = said.wrap(self.app.console, width) if said.cell_len > width > 0 else [said]
        self.styles.height = min(len(lines), _MOST_LINES)
        if len(lines) > 1:
            self.set_parts([(Text("\n").join(lines), "")])
            return
        if self._flash:
            state = self._state if said.cell_len < room else ()
            self.set_parts([(spread(said, Text(), room if state else width), ""), *state])
            return
        always = self._always[: 1 + (room > 70)]
        room -= sum(text.cell_len for text, _ in always)
        hints = []
        for hint in self._hints:
            if hint[0].cell_len <= room:
                hints.append(hint)
                room -= hint[0].cell_len
        self.set_parts([*hints, *always, (Text(" " * max(0, room)), ""), *self._state])
