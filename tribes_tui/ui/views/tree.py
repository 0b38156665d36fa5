"""A tribe's tree. Only open branches become rows, and only visible rows are named."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

import msgspec
from rich.text import Text

from tribes_tui.client.moderation.watch import BACKDATING, Watch
from tribes_tui.client.places.notice import Notice
from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.client.text import count
from tribes_tui.nostr.event import Event
from tribes_tui.tribes.engine import Standing, Tribe
from tribes_tui.ui.drawing.lines import clickable, literal, spread
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.drawing.rows import Row
from tribes_tui.ui.drawing.times import clock, day
from tribes_tui.ui.views import tree_order
from tribes_tui.ui.views.base import Page, PlaceView

_NAMED_AHEAD = 2000


class TreeRow(Row, frozen=True, gc=False):
    standing: Standing
    below: int
    is_open: bool | None  # None if there is nothing to open.
    reports: int
    rails: str

    def draw(self, look: Look, width: int) -> list[Text]:
        standing, name = self.standing, look.session.people.name
        rails = self.rails
        if len(rails) > width // 3 or standing.level * 2 > len(rails):  # Too deep to indent.
            rails = f"⋯{standing.level} {rails[-4:]}"
        symbol = {True: "▾ ", False: "▸ ", None: "· "}[self.is_open]
        left = Text.assemble(
            (rails, look.faint),
            (symbol, look.muted + clickable("open") if self.is_open is not None else look.muted),
        )
        left.append(
            look.person(self.key) if standing.member else literal(name(self.key), look.muted)
        )
        if standing.parent is None:
            left.append("  ★ lead", look.accent)
        elif not standing.member:
            left.append(f"  ✕ revoked by {name(standing.parent)}", look.error)
        elif not standing.transitive:
            left.append("  can't stamp", look.muted)
        if self.reports:
            left.append(f"  ⚑ {count(self.reports, 'report')}", look.warning)
        return [
            spread(left, literal(f"{self.below:,} below" if self.below else "", look.muted), width)
        ]


class TreeView(PlaceView[TribePlace]):
    tab = "Tree"

    def __init__(self, place: TribePlace) -> None:
        super().__init__(place)
        self.unfolded.add(place.ref.lead)
        self.order, self.only = "oldest", "all"  # See `tree_order`.
        self.time: int | None = None  # To show it as it stood then.
        self._closed: set[str] = set()  # Under a filter, branches are open until closed.

    @property
    def is_narrowed(self) -> bool:
        return self.only != "all" or self.time is not None

    def narrow(self, only: str) -> None:
        self.only, self._closed = only, set()

    def widen(self) -> None:
        self.only, self.time = "all", None

    def load(self) -> Page:
        tribe = self.at.tribe if self.time is None else Watch(self.at).tribe_on(self.time)
        self.at.fetch_profiles([*islice(tribe.standings, _NAMED_AHEAD)])  # To tell namesakes apart.
        reports = Counter(report.accused for report in Watch(self.at).reports())
        weight = tree_order.weight(tribe, self.order, reports)
        shown = tree_order.passing(tribe, self.only, reports, self.time)
        opened = set(self.unfolded) if shown is None else shown - self._closed
        rows: list[Row] = []
        stack = [(tribe.lead, "", "")]  # A key, its own rails, and those that its children inherit.
        while stack:
            key, rails, inherited = stack.pop()
            below = tribe.count_below(key)
            children = tribe.children(key) if key in opened or shown or not below else []
            children = [child for child in children if shown is None or child in shown]
            children.sort(key=weight, reverse=True)
            is_open = key in opened if children or (below and shown is None) else None
            rows.append(
                TreeRow(key, tribe.standings[key], below, is_open, reports.get(key, 0), rails)
            )
            if is_open:
                *others, last = children
                stack.append((last, f"{inherited}╰ "[-40:], f"{inherited}  "[-40:]))
                middle = f"{inherited}├ "[-40:], f"{inherited}│ "[-40:]
                stack += [(child, *middle) for child in reversed(others)]
        page = self.page(rows, "")
        return msgspec.structs.replace(page, notices=[*page.notices, *self._remarks(tribe, shown)])

    def _remarks(self, tribe: Tribe, shown: set[str] | None) -> Iterator[Notice]:
        if words := self.at.deafness():
            yield Notice(words, "warning")
        if len(self.at.last_tribe.standings) == 1 and tribe.lead == self.session.me:
            yield Notice("Nobody else is here yet. /invite-to-tribe gives a link to share.")
        if self.time is not None:
            size = count(tribe.count_below(tribe.lead) + 1, "member")
            then = f"{day(self.time)} {clock(self.time)}"
            yield Notice(f"As it stood {then}: {size}. {BACKDATING} Esc returns.", "warning")
        if shown is not None:
            found = "Esc shows all" if shown else "there are none. Esc shows all"
            yield Notice(f"Only {tree_order.FILTERS[self.only].lower()}; {found}.")
        if self.order != "oldest":
            yield Notice(f"{tree_order.ORDERS[self.order]}.")

    def fold(self, row: Row, *, unfold: bool) -> None:
        if isinstance(row, TreeRow) and not unfold and not row.is_open:
            self.spot.selected = self.wanted_key = row.standing.parent or row.key
        else:
            super().fold(row, unfold=unfold)
            (self._closed.discard if unfold else self._closed.add)(row.key)

    def reveal(self, pubkey: str) -> None:
        self.widen()
        self.unfolded.update(self.at.last_tribe.ancestors(pubkey))
        self.wanted_key = pubkey

    def person_of(self, row: Row | None) -> str | None:
        return row.key if isinstance(row, TreeRow) else None

    def event_of(self, row: Row | None) -> Event | None:
        stamp = row.standing.stamp if isinstance(row, TreeRow) else None
        return (
            self.session.cache.event(stamp.id)
            if stamp
            else self.session.cache.event_at(self.at.key)
        )
