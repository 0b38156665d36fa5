"""The effect of a change to a tribe as rows, with a box for each thing that can be kept."""

from collections.abc import Callable, Mapping, Set

import msgspec
from rich.text import Text

from tribes_tui.client import post as presenting
from tribes_tui.client.places import effects
from tribes_tui.nostr.event import Event
from tribes_tui.tribes.changes import Change
from tribes_tui.ui.drawing.lines import literal, spread
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.drawing.rows import Row

_ALONG = " ✓"  # Kept along with someone who is ticked.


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
    box: str
    outcome: str
    is_harm: bool
    depth: int = 0

    def draw(self, look: Look, width: int) -> list[Text]:
        subject = self.subject
        box = literal(f"{self.box:<4}", look.muted if self.box == _box(False) else look.accent)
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


class Outline:
    """`bare` is the change without any rescue. A row's key is its section, then its subject."""

    def __init__(
        self,
        bare: Change,
        change: Change,
        targets: Set[str],
        ticked: Mapping[str, Set[str]],
        name: Callable[[str], str],
        private: Set[str],
    ) -> None:
        self._private = private  # Posts that cannot be kept: a stamp would give them away.
        self.offered: dict[str, list[str]] = {}
        self._bare, self._change, self._targets = bare.effect, change, targets
        self._ticked, self._name = ticked, name

    def rows(self) -> list[Row]:
        return [*self._members(), *self._others(), *self._posts(), *self._lapses()]

    def phrases(self) -> list[str]:
        """Those who are rescued have another trail too, but it is the user's doing."""
        effect, at_risk = self._change.effect, set(self._bare.lost)
        kept = sum(map(self._change.after.is_member, at_risk - self._targets))
        moved = [key for key in effect.moved if key not in at_risk]
        phrases = effects.phrases(msgspec.structs.replace(effect, moved=moved))
        return [phrases[0], *[f"{kept:,} kept by you"] * bool(kept), *phrases[1:]]

    def _section(self, name: str, title: str, offer: str, options: list[Option]) -> list[Row]:
        keys = self.offered[name] = [o.key.partition(" ")[2] for o in options if o.box]
        ticked = set(keys) <= self._ticked.get(name, set())
        heading = Section(name, f"{title} ({len(options):,})", offer * bool(keys), ticked)
        return [heading, *options] if options else []

    def _choice(
        self, section: str, subject: str | Event, is_harm: bool, harm: str, rescued: str
    ) -> Option:
        key = subject if isinstance(subject, str) else subject.id
        if key in self._private:
            outcome = f"private, {harm if is_harm else rescued}"
            return Option(f"{section} {key}", subject, "", outcome, is_harm)
        is_ticked = key in self._ticked[section]
        box = _box(is_ticked) if is_ticked or is_harm else _ALONG
        return Option(f"{section} {key}", subject, box, harm if is_harm else rescued, is_harm)

    def _members(self) -> list[Row]:
        before, after = self._change.before, self._change.after
        at_risk = {*self._bare.lost, *self._change.effect.lost} - self._targets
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
            option = self._choice("members", key, not after.is_member(key), "lost", "kept by you")
            options.append(msgspec.structs.replace(option, depth=depth))
        return self._section("members", "Members below", "keep all", options)

    def _others(self) -> list[Row]:
        after = self._change.after

        def staying(key: str) -> Option:
            through = self._name(after.standings[key].parent or key)
            return Option(f"moved {key}", key, "", f"stays through {through}", False)

        moved = [staying(key) for key in self._bare.moved if after.is_member(key)]
        gained = [
            Option(f"gained {k}", k, "", "comes in", False) for k in self._change.effect.gained
        ]
        return [
            *self._section("moved", "Another trail", "", moved),
            *self._section("gained", "Gained", "", gained),
        ]

    def _posts(self) -> list[Row]:
        effect = self._change.effect
        leaving, unhidden = set(effect.leaving), set(effect.unhidden)
        options = [
            self._choice("posts", post, post in leaving, "leaves", "kept by you")
            for post in dict.fromkeys((*self._bare.leaving, *effect.leaving))
        ]
        coming = [
            Option(f"entering {post.id}", post, "", "comes in", False)
            for post in effect.entering
            if post not in unhidden
        ]
        return [
            *self._section("posts", "Posts", "keep all", options),
            *self._section("entering", "Posts that come in", "", coming),
        ]

    def _lapses(self) -> list[Row]:
        effect, bare = self._change.effect, self._bare
        unbanned, unhidden = set(effect.unbanned), set(effect.unhidden)
        bans = [
            self._choice("bans", key, key in unbanned, "lapses", "holds")
            for key in dict.fromkeys((*bare.unbanned, *effect.unbanned))
            if key not in self._targets
        ]
        hidings = [
            self._choice("hidings", post, post in unhidden, "comes back", "stays hidden")
            for post in dict.fromkeys((*bare.unhidden, *effect.unhidden))
        ]
        return [
            *self._section("bans", "Their revocations", "renew all", bans),
            *self._section("hidings", "Hidden posts", "renew all", hidings),
        ]


def _box(ticked: bool) -> str:
    return "[x]" if ticked else "[ ]"
