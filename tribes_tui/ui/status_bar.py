"""The last line: the keys that work now, and the state of relays and outbox."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from rich.text import Text
from textual.timer import Timer

from tribes_tui.client.text import count, line
from tribes_tui.ui.keymap import ACTIONS, Action, nearest_first
from tribes_tui.ui.look import literal, spread
from tribes_tui.ui.widgets import Label

if TYPE_CHECKING:
    from tribes_tui.ui.shell import Shell

Part = tuple[Text, Callable[[], object] | None]

_ALWAYS = ("help", "commands")
_FLASH_SECONDS = 3


class StatusBar(Label):
    def __init__(self, ui: "Shell") -> None:
        super().__init__(id="status", one_line=True)
        self._ui = ui
        self._flash = ""
        self._flash_timer: Timer | None = None

    def flash(self, words: str) -> None:
        """Say something in place of the keys, for a few seconds."""
        if self._flash_timer:
            self._flash_timer.stop()
        self._flash = line(words)
        self._flash_timer = (
            self.set_timer(_FLASH_SECONDS, partial(self.flash, "")) if words else None
        )
        self.update()

    def update(self) -> None:
        if not ACTIONS:  # They load after the first frame.
            return
        ui, state = self._ui, self._state()
        room = ui.size.width - 2 - sum(text.cell_len for text, _ in state)
        if self._flash:
            said = spread(literal(self._flash, ui.look.bold), Text(), room - 1) + " "
            self.set_parts([(said, None), *state])
            return
        always = [self._hint(ACTIONS[id]) for id in _ALWAYS[: 1 + (room > 70)]]
        room -= sum(text.cell_len for text, _ in always)
        hints = []
        for hint in self._hints():
            if hint[0].cell_len <= room:
                hints.append(hint)
                room -= hint[0].cell_len
        self.set_parts([*hints, *always, (Text(" " * max(0, room)), None), *state])

    def _hints(self) -> list[Part]:
        ui, look = self._ui, self._ui.look
        typing: list[Part] = []
        if ui.is_typing:
            for key, words in (("enter", "send"), ("^j", "new line")):
                typing.append((Text.assemble((key, look.accent + look.bold), f" {words}  "), None))
        offered = [
            action
            for action in ACTIONS.values()
            if action.hint
            and action.id not in _ALWAYS
            and (action.while_typing or not ui.is_typing)
            and action.when(ui)
        ]
        return [*typing, *map(self._hint, sorted(offered, key=nearest_first))]

    def _hint(self, action: Action) -> Part:
        ui, look = self._ui, self._ui.look
        key = ui.tribes.keymap.shown(action.id, typing=ui.is_typing)
        words = action.hint(ui) if callable(action.hint) else action.hint
        text = Text.assemble((key, look.accent + look.bold), f" {words}  ") if words else Text()
        return text, partial(ui.perform, action.id)

    def _state(self) -> list[Part]:
        ui, look = self._ui, self._ui.look
        statuses = list(ui.session.sync.statuses.values())
        connected = sum(status.state == "connected" for status in statuses)
        if not statuses:
            relays = literal("○ no relays", look.muted)
        elif connected:
            symbol = "◐" if any(status.remaining > 3 for status in statuses) else "●"
            words = f"{connected}/{count(len(statuses), 'relay')}"
            if symbol == "◐":
                words = f"syncing, {sum(status.received for status in statuses):,} new"
            relays = Text.assemble(
                (symbol, look.success if connected == len(statuses) else look.warning), f" {words}"
            )
        elif any(status.state == "connecting" for status in statuses):
            relays = literal("◌ connecting", look.muted)
        else:
            relays = literal("○ offline, retrying", look.error)
        parts: list[Part] = [(relays, partial(ui.perform, "relays"))]
        if ui.session.sync.problem:
            parts.append(
                (literal(" · ✕ needs attention", look.error), partial(ui.perform, "relays"))
            )
        for state, number in ui.unsent.items():
            style = look.error if state == "failed" else look.warning
            parts.append((literal(f" · {number} {state}", style), partial(ui.perform, "outbox")))
        if ui.session.me is None:
            parts.append((literal(" · read only", look.warning), partial(ui.perform, "setup")))
        return parts
