"""Showing which mode the screen is in, and what works in it: composer, buttons and last line."""

import os
from collections.abc import Mapping, Sequence

from rich.style import Style
from rich.text import Text

from tribes_tui.client import post as presenting
from tribes_tui.client import text as safe
from tribes_tui.client.outbox import State
from tribes_tui.client.text import count
from tribes_tui.ui.actions.table import ACTIONS, Action, available
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.drawing.lines import literal
from tribes_tui.ui.widgets.label import Part
from tribes_tui.ui.widgets.panes import Panes

_ALWAYS = ("help", "commands")
_BUTTONS = 3


class Hints:
    def __init__(self, ui: Ui, panes: Panes) -> None:
        self._ui, self._panes = ui, panes
        self._unsent: dict[State, int] = {}
        self._mode: object = None

    def show(self) -> None:
        ui, focus, pane = self._ui, self._ui.focus, self._panes.centre
        if self._mode != (mode := (ui.view, focus.is_writing, focus.in_sidebar)):
            self._mode = mode
            self._panes.status.mode_changed()
        pane.set_composer(focus.is_writing, ui.presenter.page.prompt, self._select_line())
        is_selecting = not (focus.is_writing or focus.in_sidebar)
        pane.list.set_cursor("active" if is_selecting else "idle" if focus.row else "hidden")
        self._panes.sidebar.set_cursor("active" if focus.in_sidebar else "idle")
        self.show_context()
        ui.presenter.detail_job.ask()
        if ACTIONS:  # They load after the first frame.
            pane.list.set_buttons(self._buttons() if focus.is_pointing and focus.row else ())
            self._show_last_line()

    def show_status(self) -> None:
        self._unsent = self._ui.session.outbox.tally()
        if ACTIONS:
            self._show_last_line()

    def show_context(self) -> None:
        """The line above the composer: completions, or what is new and what the draft answers."""
        ui, look, pane = self._ui, self._ui.look, self._panes.centre
        if ui.focus.is_writing and pane.composer.suggestions:
            pane.set_context([(pane.composer.suggestion_line(look), "")])
            return
        draft, unseen, parts = ui.drafts.current, ui.presenter.page.unseen, list[Part]()
        if unseen and not ui.view.spot.following:
            parts.append((literal(f"↓ {unseen}  ", look.accent + look.bold), "bottom"))
        if draft.files:
            names = ", ".join(
                safe.file_name(os.path.basename(file.path), 30) for file in draft.files
            )
            parts.append((literal(f"▤ {names} ", look.primary), ""))
            parts.append((literal("[detach]  ", look.muted), "detach"))
        if draft.warning is not None:
            parts.append(
                (literal(f"⚠ {safe.line(draft.warning) or 'content warning'}  ", look.warning), "")
            )
        if pane.composer.is_recalled and not draft.editing:
            parts.append((literal("↑ sent before: Enter sends it again  ", look.muted), ""))
        if draft.editing:
            edited = ui.session.cache.latest(draft.editing)
            was = presenting.summary(ui.session, edited) if edited else ""
            parts += [
                (literal("✎ editing ", look.accent + look.bold), ""),
                (literal(was, look.muted), ""),
            ]
        elif parent := ui.session.cache.latest(draft.parent):
            who, what = (
                ui.session.people.name(parent.pubkey),
                presenting.summary(ui.session, parent),
            )
            parts.append((literal(f"╭ replying to {who}: {what}", look.muted), ""))
        pane.set_context(parts)

    def show_chord(self, following: Sequence[Action]) -> None:
        shown, accent = self._ui.keymap.shown, self._ui.look.accent
        self._panes.centre.set_menu(
            [
                Text.assemble((shown(a.id).split()[-1], accent), f"  {a.label_for(self._ui)}")
                for a in following
            ]
        )

    def _select_line(self) -> list[Part]:
        ui, look = self._ui, self._ui.look
        badge = look.accent + look.bold + Style(reverse=True)
        if ui.focus.is_writing:
            return []
        if ui.focus.in_sidebar:
            return [
                (Text.assemble((" SIDEBAR ", badge), " ↑↓ choose a place, Enter opens it."), "")
            ]
        if not ui.can_write:
            return [(Text.assemble((" SELECT ", badge), " Letters are actions."), "")]
        key = ui.keymap.shown("write") if ACTIONS else "i"
        draft = ui.drafts.current.text
        line = Text.assemble(
            (" SELECT ", badge),
            " Letters are actions. ",
            (key, look.accent + look.bold),
            " to write",
            literal(f": {safe.line(draft, 80)}" if draft else "", look.muted),
        )
        return [(line, "write")]

    def _buttons(self) -> list[tuple[str, str]]:
        ui = self._ui
        offered = available(ui, lambda a: a.hint and (a.on_row or a.id == "open"))
        main = [(words, a.id) for a in offered if (words := a.hint_for(ui))]
        main.sort(key=lambda button: button[1] not in ("reply", "react", "edit", "vote"))
        return [*main[:_BUTTONS], ("…", "menu")]

    def _show_last_line(self) -> None:
        ui, typing = self._ui, self._ui.focus.is_writing
        offered = available(
            ui, lambda a: a.hint and a.id not in _ALWAYS and (a.while_typing or not typing)
        )
        offered.sort(key=lambda a: a.id != "previous-view")  # The way out must not give way.
        verb = "save" if ui.drafts.current.editing else "send"
        first = [self._part("enter", verb, "")] if typing and not ui.focus.in_sidebar else []
        last = [self._part("^j", "new line", "")] if first else []
        self._panes.status.show(
            [*first, *map(self._hint, offered), *last],
            [self._hint(ACTIONS[id]) for id in _ALWAYS],
            connection_state(ui, self._unsent),
        )

    def _hint(self, action: Action) -> Part:
        key = self._ui.keymap.shown(action.id, typing=self._ui.focus.is_writing)
        return self._part(key, action.hint_for(self._ui), action.id)

    def _part(self, key: str, words: str, id: str) -> Part:
        style = self._ui.look.accent + self._ui.look.bold
        return Text.assemble((key, style), f" {words}  ") if words else Text(), id


def connection_state(ui: Ui, unsent: Mapping[State, int]) -> list[Part]:
    look, statuses = ui.look, list(ui.session.sync.statuses.values())
    connected = sum(status.state == "connected" for status in statuses)
    if not statuses:
        relays = literal("○ no relays", look.muted)
    elif connected:
        symbol, words = "●", f"{connected}/{count(len(statuses), 'relay')}"
        if any(status.remaining > 3 for status in statuses):
            symbol, words = "◐", f"syncing, {sum(status.received for status in statuses):,} new"
        colour = look.success if connected == len(statuses) else look.warning
        relays = Text.assemble((symbol, colour), f" {words}")
    elif any(status.state == "connecting" for status in statuses):
        relays = literal("◌ connecting", look.muted)
    else:
        relays = literal("○ offline, retrying", look.error)
    parts: list[Part] = [(relays, "relays")]
    if upload := ui.session.sync.uploading:
        return [(literal(f"↑ {safe.bar(upload.done, upload.total)}", look.primary), "outbox")]
    if ui.session.sync.problem:
        parts.append((literal(" · ✕ needs attention", look.error), "relays"))
    for state, number in unsent.items():
        style = look.error if state == "failed" else look.warning
        parts.append((literal(f" · {number} {state}", style), "outbox"))
    if ui.session.me is None:
        parts.append((literal(" · read only", look.warning), "setup"))
    elif ui.session.backup_reminder:
        parts.append((literal(" · /backup your key", look.warning), "backup"))
    return parts
