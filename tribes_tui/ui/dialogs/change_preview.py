"""Revoking without surprises: the exact effect, and what to keep, before anything is signed."""

from collections.abc import Iterable, Sequence

import msgspec
from rich.text import Text
from textual import events
from textual.widget import Widget
from textual.widgets import Input

from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.errors import TribesError
from tribes_tui.tribes import rescue
from tribes_tui.tribes.changes import Change, Intent
from tribes_tui.ui.dialogs.change_rows import Outline
from tribes_tui.ui.dialogs.confirm import YesOrNo
from tribes_tui.ui.drawing.lines import literal
from tribes_tui.ui.drawing.rows import Row
from tribes_tui.ui.widgets.label import Label
from tribes_tui.ui.widgets.row_list import RowList


class ChangePreview(YesOrNo[Change]):
    """Closes with the change that it showed last, once that is in the outbox."""

    AUTO_FOCUS = "RowList"

    def __init__(
        self, title: str, verb: str, place: TribePlace, intents: Sequence[Intent], bare: Change
    ) -> None:
        """`bare` is the change that the intents make by themselves."""
        super().__init__(title)
        self.list = RowList(classes="flexible")
        self.list.can_focus = True
        self.reason = Input(
            intents[0].reason if intents else "",
            placeholder="Reason, for all to read (optional)",
            compact=True,
        )
        self.summary = Label(classes="intro")
        self.change = self._bare = bare
        self._place, self._intents, self._verb = place, intents, verb
        self._ticked: dict[str, set[str]] = {
            name: set() for name in rescue.Rescue.__struct_fields__
        }
        self._has_doubted = False
        self._offered: dict[str, list[str]] = {}

    def body(self) -> Iterable[Widget]:
        return self.summary, self.list, self.reason, self.problem, self.buttons("", self._verb)

    def on_mount(self) -> None:
        self._show()

    def on_descendant_focus(self) -> None:
        in_list, verb = self.focused is self.list, self._verb.lower()
        self.list.set_cursor("active" if in_list else "idle")
        hint = f"Space: tick · Tab: reason · y: {verb}" if in_list else f"Enter, then y: {verb}"
        self.query_one(".hint", Label).set(hint)

    def press(self, event: events.Key) -> bool:
        if self.focused is self.reason:
            if event.key == "enter":
                self.set_focus(self.list)
            return event.key == "enter" or super().press(event)
        if event.key in ("space", "enter") and (row := self.list.selected):
            self._toggle(row)
            return True
        return self.steer(self.list, event) or self.answer(event, self._verb)

    def on_row_list_clicked(self, message: RowList.Clicked) -> None:
        self._toggle(message.row)

    def accept(self) -> None:
        self.work_on(self._commit)

    async def _commit(self) -> None:
        previewed = self.change.effect
        try:
            doubt = await self._catch_up()
            await self._plan()
            if self.change.effect != previewed:
                self.say("The effect has just changed. Look at it again, then confirm.")
            elif doubt:
                self.say(f"{doubt} Press y to {self._verb.lower()} all the same.")
            elif not self.is_closed:
                self._place.commit(self.change, self._verb)
                self.close(self.change)
        except TribesError as error:
            self.say(f"✕ {error}")

    async def _catch_up(self) -> str:
        """What could not be checked with the relays. It is said once."""
        if self._has_doubted or not self._place.session.sync.statuses:
            return ""
        self.say("Checking with the relays… Esc calls it off.")
        work = self.host.work
        doubt = (await work.waiting_for(work.off_thread(self._place.catch_up))).doubt
        self._has_doubted = bool(doubt)
        return doubt

    def _toggle(self, row: Row) -> None:
        section, _, key = row.key.partition(" ")
        if section in self._ticked and (not key or key in self._offered[section]):
            ticked, keys = self._ticked[section], {key} if key else set(self._offered[section])
            self._ticked[section] = ticked - keys if keys <= ticked else ticked | keys
            self.host.work.start(self._plan(), self)

    async def _plan(self) -> None:
        ticked, reason = dict(self._ticked), self.reason.value.strip()
        intents = [msgspec.structs.replace(intent, reason=reason) for intent in self._intents]
        change = await self.host.work.off_thread(
            lambda: rescue.plan(self._place.stamper(), intents, rescue.Rescue(**ticked))
        )
        if ticked == self._ticked:
            self.change = change
            self._show()

    def _show(self) -> None:
        look, place = self.host.look, self._place
        targets = {intent.target for intent in self._intents}
        effects = self._bare.effect, self.change.effect
        private = place.private_among(post for e in effects for post in (*e.leaving, *e.unhidden))
        outline = Outline(
            self._bare, self.change, targets, self._ticked, place.session.people.name, private
        )
        warnings = dict.fromkeys((place.incompleteness(), *map(place.obstacle, self._intents)))
        lines = [literal(f"⚠ {words}", look.warning) for words in warnings if words]
        phrases = outline.phrases()
        lines += [
            literal(" · ".join(phrases[n : n + 3]), look.bold) for n in range(0, len(phrases), 3)
        ]
        self.summary.set(Text("\n").join(lines))
        self.list.show(outline.rows())
        self.refit()
        self._offered = outline.offered
