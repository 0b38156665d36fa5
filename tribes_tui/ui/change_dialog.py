"""Revoking without surprises: the exact effect, and what to keep, before anything is signed."""

from collections.abc import Iterable, Sequence
from typing import ClassVar

import msgspec
from rich.text import Text
from textual import events
from textual.binding import Binding, BindingType
from textual.widget import Widget
from textual.widgets import Input

from tribes_tui.client import post as presenting
from tribes_tui.client.places import effects
from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.errors import TribesError
from tribes_tui.nostr.event import Event
from tribes_tui.tribes import rescue
from tribes_tui.tribes.changes import Change, Intent
from tribes_tui.ui.dialogs import Dialog
from tribes_tui.ui.look import Look, literal, spread, wrap
from tribes_tui.ui.row_list import Row, RowList
from tribes_tui.ui.widgets import Label


class Section(Row, frozen=True):
    title: str
    offer: str  # Empty if there is nothing to choose.
    ticked: bool

    @property
    def selectable(self) -> bool:
        return bool(self.offer)

    def draw(self, look: Look, width: int) -> list[Text]:
        offer = literal(
            f"[{'x' if self.ticked else ' '}] {self.offer}" if self.offer else "", look.accent
        )
        return [spread(literal(self.title, look.bold + look.primary), offer, width)]


class Option(Row, frozen=True):
    subject: str | Event
    ticked: bool | None  # None if there is nothing to choose.
    outcome: str
    is_harm: bool
    depth: int = 0

    def draw(self, look: Look, width: int) -> list[Text]:
        subject = self.subject
        box = literal(
            {True: "[x] ", False: "[ ] ", None: "    "}[self.ticked],
            look.accent if self.ticked else look.muted,
        )
        left = Text.assemble(
            box,
            "  " * min(self.depth, 8),
            look.person(subject if isinstance(subject, str) else subject.pubkey),
        )
        if isinstance(subject, Event):
            left.append(literal(f"  {presenting.summary(look.session, subject)}"))
        return [
            spread(left, literal(self.outcome, look.error if self.is_harm else look.success), width)
        ]


class ChangeDialog(Dialog[Change]):
    """Closes with the change that it showed last, once that is in the outbox."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter,ctrl+s", "accept")]
    AUTO_FOCUS = "RowList"

    def __init__(
        self, title: str, accept: str, place: TribePlace, intents: Sequence[Intent], bare: Change
    ) -> None:
        """`bare` is the change that the intents make by themselves."""
        super().__init__(title)
        self.list = RowList(click_chooses=True)
        self.reason = Input(placeholder="Reason, for all to read (optional)", compact=True)
        self.summary = Label(classes="intro")
        self.change = self._bare = bare
        self._place, self._intents, self._accept = place, intents, accept
        self._ticked: dict[str, set[str]] = {
            name: set() for name in rescue.Rescue.__struct_fields__
        }
        self._offered: dict[str, list[str]] = {}

    def body(self) -> Iterable[Widget]:
        hint = f"Space: tick · Tab: reason · Enter: {self._accept.lower()}"
        return self.summary, self.list, self.reason, self.buttons(hint, self._accept)

    def on_mount(self) -> None:
        self._show()

    def on_key(self, event: events.Key) -> None:
        if (
            self.list.has_focus
            and not self.steer(self.list, event)
            and event.key == "space"
            and self.list.selected
        ):
            self._toggle(self.list.selected)

    def on_row_list_chosen(self, message: RowList.Chosen) -> None:
        self._toggle(message.row)

    async def on_input_submitted(self) -> None:
        await self.action_accept()

    async def action_accept(self) -> None:
        if not self.is_active:
            return
        previewed = self.change.effect
        try:
            await self._plan()
            if self.change.effect != previewed:
                self._show("The effect has just changed. Look at it again, then confirm.")
            elif self.is_active:
                self._place.commit(self.change, self._accept)
                self.close(self.change)
        except TribesError as error:
            self._show(str(error))

    def _toggle(self, row: Row) -> None:
        section, _, key = row.key.partition(" ")
        if section in self._ticked:
            ticked, keys = self._ticked[section], {key} if key else set(self._offered[section])
            self._ticked[section] = ticked - keys if keys <= ticked else ticked | keys
            self.run_worker(self._replan(), description="")

    async def _replan(self) -> None:
        await self._plan()
        self._show()

    async def _plan(self) -> None:
        ticked = dict(self._ticked)
        intents = [
            msgspec.structs.replace(i, reason=self.reason.value.strip()) for i in self._intents
        ]
        change = await self.tribes.shell.off_thread(
            lambda: rescue.plan(self._place.stamper(), intents, rescue.Rescue(**ticked))
        )
        if ticked == self._ticked:
            self.change = change

    def _show(self, problem: str = "") -> None:
        look, change, place = self.tribes.look, self.change, self._place
        warnings = dict.fromkeys(
            (problem, place.incompleteness(), *map(place.obstacle, self._intents))
        )
        lines = [literal(f"⚠ {words}", look.warning) for words in warnings if words]
        phrases = effects.phrases(change.effect)
        lines += [
            literal(" · ".join(phrases[n : n + 3]), look.bold) for n in range(0, len(phrases), 3)
        ]
        self.summary.set(Text("\n").join(lines))
        self.list.show([*self._members(), *self._others(), *self._posts(), *self._lapses()])
        room = (
            self.app.size.height
            - 10
            - len(wrap(self.summary.text, min(self.app.size.width, 96) - 8))
        )
        self.list.styles.height = max(1, min(len(self.list.rows), room))

    def _section(self, name: str, title: str, offer: str, options: list[Option]) -> list[Row]:
        keys = self._offered[name] = [option.key.partition(" ")[2] for option in options]
        ticked = set(keys) <= self._ticked.get(name, set())
        return (
            [Section(name, f"{title} ({len(options):,})", offer, ticked), *options]
            if options
            else []
        )

    def _members(self) -> list[Row]:
        before, after = self.change.before, self.change.after
        targets = {intent.target for intent in self._intents}
        at_risk = {*self._bare.effect.lost, *self.change.effect.lost} - targets
        tops = [
            key
            for key in sorted(at_risk)
            if key in before.standings and before.standings[key].parent not in at_risk
        ]
        tops.sort(key=lambda key: stamp.created_at if (stamp := before.standings[key].stamp) else 0)
        options, stack = [], [(key, 0) for key in reversed(tops)]
        while stack:
            key, depth = stack.pop()
            stack += [
                (child, depth + 1) for child in reversed(before.children(key)) if child in at_risk
            ]
            stays = after.is_member(key)
            options.append(
                Option(
                    f"members {key}",
                    key,
                    key in self._ticked["members"],
                    "stays" if stays else "lost",
                    not stays,
                    depth,
                )
            )
        return self._section("members", "Members below", "keep all", options)

    def _others(self) -> list[Row]:
        after, name = self.change.after, self._place.session.people.name
        moved = [key for key in self._bare.effect.moved if after.is_member(key)]
        staying = [
            Option(
                f"moved {key}",
                key,
                None,
                f"stays through {name(after.standings[key].parent or key)}",
                False,
            )
            for key in moved
        ]
        gained = [
            Option(f"gained {key}", key, None, "comes in", False)
            for key in self.change.effect.gained
        ]
        return self._section("moved", "Another trail", "", staying) + self._section(
            "gained", "Gained", "", gained
        )

    def _posts(self) -> list[Row]:
        effect = self.change.effect
        leaving = set(effect.leaving)
        options = [
            Option(
                f"posts {post.id}",
                post,
                post.id in self._ticked["posts"],
                "leaves" if post in leaving else "stays",
                post in leaving,
            )
            for post in dict.fromkeys((*self._bare.effect.leaving, *effect.leaving))
        ]
        unhidden = set(effect.unhidden)
        coming = [
            Option(f"entering {p.id}", p, None, "comes in", False)
            for p in effect.entering
            if p not in unhidden
        ]
        return self._section("posts", "Posts", "keep all", options) + self._section(
            "entering", "Posts that come in", "", coming
        )

    def _lapses(self) -> list[Row]:
        effect, bare = self.change.effect, self._bare.effect
        targets, unbanned, unhidden = (
            {i.target for i in self._intents},
            set(effect.unbanned),
            set(effect.unhidden),
        )
        bans = [
            Option(
                f"bans {key}",
                key,
                key in self._ticked["bans"],
                "lapses" if key in unbanned else "holds",
                key in unbanned,
            )
            for key in dict.fromkeys((*bare.unbanned, *effect.unbanned))
            if key not in targets
        ]
        hidings = [
            Option(
                f"hidings {post.id}",
                post,
                post.id in self._ticked["hidings"],
                "comes back" if post in unhidden else "stays hidden",
                post in unhidden,
            )
            for post in dict.fromkeys((*bare.unhidden, *effect.unhidden))
        ]
        return self._section("bans", "Bans", "renew all", bans) + self._section(
            "hidings", "Hidden posts", "renew all", hidings
        )
