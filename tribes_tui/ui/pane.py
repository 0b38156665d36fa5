"""The centre of the screen: one view's title, tabs, notices and rows, and the composer."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import msgspec
from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Vertical
from textual.content import Content
from textual.timer import Timer

from tribes_tui.client import post as presenting
from tribes_tui.client import text as safe
from tribes_tui.errors import BadInput, Refused
from tribes_tui.nostr import content
from tribes_tui.store import notes
from tribes_tui.ui import completion
from tribes_tui.ui.composer import Composer
from tribes_tui.ui.keymap import ACTIONS, Action
from tribes_tui.ui.look import literal
from tribes_tui.ui.row_list import RowList
from tribes_tui.ui.rows import Words
from tribes_tui.ui.views.base import Draft, Page, View
from tribes_tui.ui.widgets import Label

if TYPE_CHECKING:
    from tribes_tui.ui.shell import Shell

_SAVE_DRAFT_AFTER = 0.4


class Pane(Vertical):
    def __init__(self, ui: "Shell") -> None:
        super().__init__(id="pane")
        self.list = RowList(id="rows")
        self.composer = Composer(self._suggest)
        self.page = Page("")
        self.draft = Draft()
        self._ui = ui
        self._view: View | None = None
        self._title = Label(id="title", one_line=True)
        self._tabs = Label(id="tabs", one_line=True)
        self._notices = Label(id="notices")
        self._above_composer = Label(id="context", one_line=True)
        self._menu = Label(id="menu")
        self._drafts: dict[str, Draft] = {}  # The database may be a moment behind.
        self._saving: Timer | None = None
        self._people: Mapping[str, str] | None = None

    def compose(self) -> ComposeResult:
        yield from (
            self._title,
            self._tabs,
            self._notices,
            self.list,
            self._above_composer,
            self.composer,
            self._menu,
        )

    def switch(self, view: View) -> None:
        self.save_draft()
        self._view, self._people = view, None
        stored = self._ui.session.store.notes.get(notes.DRAFT, view.key)
        self.draft = self._drafts.get(view.key) or msgspec.json.decode(stored or "{}", type=Draft)
        self.composer.fill(self.draft.text)
        self.list.sticks_to_end = view.grows_downward

    def show(self, view: View, page: Page) -> None:
        look, self.page, self._people = self._ui.look, page, None
        subtitle = literal(f"  {safe.line(page.subtitle)}", look.muted)
        self._title.set(Text.assemble(literal(safe.line(page.title), look.bold), subtitle))
        self._tabs.set_parts(
            [
                (
                    literal(
                        f"‹{tab}›" if tab == view.tab else f" {tab} ",
                        look.accent + look.bold if tab == view.tab else look.muted,
                    )
                    + " ",
                    partial(self._ui.open_tab, tab),
                )
                for tab in page.tabs
            ]
        )
        notices = [
            literal(f"⚠ {safe.line(words)}", look.warning)
            if tone == "warning"
            else literal(safe.line(words), look.muted)
            for words, tone in page.notices
        ]
        self._notices.set(Text("\n").join(notices))
        self._notices.display = bool(notices)
        self.list.show(
            page.rows or [Words("empty", literal(f"\n{page.empty}", look.muted))], view.spot
        )
        self.composer.placeholder = Content(safe.line(page.prompt))
        self.update_context()

    def update_context(self) -> None:
        """The line above the composer: completions, or what the draft answers, or what is new."""
        look, draft, composer = self._ui.look, self.draft, self.composer
        composer.display = bool(self.page.prompt or draft.parent or composer.text)
        parts = []
        if self.page.unseen and not self.list.spot.following:
            parts.append(literal(f"↓ {self.page.unseen}", look.accent + look.bold))
        if draft.warning is not None:
            parts.append(literal(f"⚠ {draft.warning or 'content warning'}", look.warning))
        if parent := self._ui.session.store.events.get(draft.parent) if draft.parent else None:
            session = self._ui.session
            who = session.people.name(parent.pubkey)
            answered = f"{who}: {presenting.summary(session, parent)}"
            parts.append(literal(f"╭ replying to {answered}", look.muted))
        line = (
            composer.suggestion_line("reverse") if composer.suggestions else Text("  ").join(parts)
        )
        self._above_composer.set(line)
        self._above_composer.display = composer.display or bool(line)

    def offer(self, actions: Sequence[Action]) -> None:
        """What may follow the first key of a chord."""
        keymap, accent = self._ui.tribes.keymap, self._ui.look.accent
        lines = (Text.assemble((keymap.shown(a.id)[2:], accent), f"  {a.label}") for a in actions)
        self._menu.set(Text("\n").join(lines))
        self._menu.display = bool(actions)

    def amend_draft(self, **changes: object) -> None:
        self.draft = msgspec.structs.replace(self.draft, **changes)
        if "text" in changes:
            self.composer.fill(self.draft.text)
        self.update_context()
        self.save_draft()

    def save_draft(self) -> None:
        if self._view is not None:
            self.draft = msgspec.structs.replace(self.draft, text=self.composer.text)
            stored = "" if self.draft == Draft() else msgspec.json.encode(self.draft).decode()
            stored = content.without_secrets(stored)  # The database is no place for a key.
            self._drafts[self._view.key] = self.draft
            store = self._ui.session.store
            self._ui.tribes.write_soon(
                partial(store.notes.set, notes.DRAFT, self._view.key, stored)
            )

    def on_text_area_changed(self) -> None:
        self.composer.update_suggestions()
        self.update_context()
        if self._saving is None:
            self._saving = self.set_timer(_SAVE_DRAFT_AFTER, self._save_in_time)

    def on_text_area_selection_changed(self) -> None:
        if self.composer.suggestions:
            self.update_context()

    def submit(self) -> None:
        """Run what the composer holds as a command, or send it."""
        text = self.composer.text
        if not text.strip():
            return
        if text.startswith("/") and not text.startswith("//") and "\n" not in text.strip():
            name, _, argument = text[1:].strip().partition(" ")
            if name not in ACTIONS:
                raise BadInput(f"There is no command /{name}. To send a slash, type two.")
            if not ACTIONS[name].when(self._ui):
                raise Refused(
                    f"/{name} does not apply here. Esc selects a message; ? lists the keys."
                )
            self.amend_draft(text="")
            self._ui.perform(name, argument.strip())
        elif content.holds_secret(text):
            self._ui.start(self._send_if_sure())
        else:
            self._send()

    async def _send_if_sure(self) -> None:
        warning = "This message holds a secret key. Anyone who reads it could act as its owner."
        if await self._ui.confirm("Send a secret key?", warning, "Send anyway", by_enter=False):
            self._send()

    def _send(self) -> None:
        assert self._view
        typed = self.composer.text
        text = completion.expand(
            typed.removeprefix("/") if typed.startswith("//") else typed, self._names
        )
        self._view.submit(msgspec.structs.replace(self.draft, text=text.strip("\n").rstrip()))
        self.composer.remember(typed)
        self.amend_draft(text="", parent="", warning=None)
        self._ui.reload()

    def _save_in_time(self) -> None:
        self._saving = None
        self.save_draft()

    def _names(self) -> Mapping[str, str]:
        if self._people is None:
            place, name = self._ui.place, self._ui.session.people.name
            self._people = {name(key): key for key in (place.people_in_view() if place else ())}
        return self._people

    def _suggest(self, before_cursor: str) -> list[completion.Suggestion]:
        return completion.suggest(
            before_cursor, self._names, lambda: [a.id for a in self._ui.available()]
        )
