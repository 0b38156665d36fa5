"""A tribe's Watch tab: who came and went, who stamps a lot, and where trouble gathers."""

from collections.abc import Iterator, Sequence
from itertools import islice

from rich.text import Text

from tribes_tui.client.moderation.watch import Glance, Watch
from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.client.text import count
from tribes_tui.nostr.event import now
from tribes_tui.tribes import watch
from tribes_tui.tribes.engine import Tribe
from tribes_tui.ui.drawing.lines import literal, spread, wrap
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.drawing.rows import Row
from tribes_tui.ui.drawing.times import clock, day
from tribes_tui.ui.views.base import Page, PlaceView

_BARS = "▁▂▃▄▅▆▇█"
_POINTS = 24
_LARGE, _POINTS_IF_LARGE = 20_000, 4  # Each point is a reading of the tribe.
_LISTED = 200  # In each section.


class WatchRow(Row, frozen=True):
    pubkey: str
    in_tree: str  # Where opening it leads.
    symbol: str
    words: str
    note: str = ""

    def draw(self, look: Look, width: int) -> list[Text]:
        colour = {"+": look.success, "✕": look.error}.get(self.symbol, look.warning)
        left = Text.assemble(
            (f"{self.symbol} ", colour), look.person(self.pubkey), literal(f"  {self.words}")
        )
        return [spread(left, literal(self.note, look.muted), width)]


class Heading(Row, frozen=True):
    title: str
    note: str = ""

    @property
    def selectable(self) -> bool:
        return False

    def draw(self, look: Look, width: int) -> list[Text]:
        title = literal(self.title, look.bold + look.primary)
        line = Text.assemble(title, "  " * bool(self.title), literal(self.note, look.muted))
        return [Text()] * (look.roomy and bool(self.title)) + wrap(line, width)


class Chart(Row, frozen=True):
    sizes: tuple[int, ...]
    start: str

    @property
    def selectable(self) -> bool:
        return False

    def draw(self, look: Look, width: int) -> list[Text]:
        top = max(self.sizes)
        wide = _POINTS // len(self.sizes) * (2 if width >= 2 * _POINTS + 26 else 1)
        bars = "".join(_BARS[(len(_BARS) - 1) * size // top] * wide for size in self.sizes)
        ends = f"{self.start} ", f" now {count(self.sizes[-1], 'member')}"
        return [Text()] * look.roomy + wrap(
            Text.assemble((ends[0], look.muted), (bars, look.accent), (ends[1], look.muted)), width
        )


class WatchView(PlaceView[TribePlace]):
    tab = "Watch"
    opens = "in the tree"

    def __init__(self, place: TribePlace) -> None:
        super().__init__(place)
        self._watch = Watch(place)
        # It holds while the app runs, so that a visit to the tree does not clear the list.
        self._since: Glance | None = None
        self._loaded: Tribe | None = None
        self._noted: Tribe | None = None
        self._top: str | None = None
        self._charted: tuple[Tribe, Chart] | None = None

    def start_afresh(self) -> None:
        self._since = Glance(now(), self.at.last_tribe.member_keys)

    def load(self) -> Page:
        tribe, name = self.at.tribe, self.session.people.name
        since = self._since or self._watch.last_glance()
        if since.by_dates and self._since and self._loaded is not tribe:
            since = self._watch.glance_at(since.time)  # Old stamps may still be arriving.
        self._since, self._loaded = since, tribe
        if self._noted is not tribe and not self.at.incompleteness():
            self._watch.note_glance(tribe)
            self._noted = tribe
        turnover, troubles = watch.turnover(since.members, tribe), self._watch.troubles(tribe)

        def branch(key: str) -> str:
            return f"{below:,} below" if (below := tribe.count_below(key)) else ""

        def troubled(one: watch.Trouble) -> WatchRow:
            counts = ((one.reports, "report"), (one.hidings, "hiding"))
            words = ", ".join(count(number, noun) for number, noun in counts if number)
            words += f" on {one.people:,} people" * (one.people > 1)
            return WatchRow(f"trouble {one.root}", one.root, one.root, "⚑", words, branch(one.root))

        def came(key: str) -> WatchRow:
            words = f"stamped by {name(tribe.standings[key].parent or key)}"
            return WatchRow(f"came {key}", key, key, "+", words, day(watch.stamped_at(tribe, key)))

        def lost(key: str) -> WatchRow:
            words, nearest = self._watch.loss_of(tribe, key)
            return WatchRow(f"lost {key}", key, nearest, "✕", words)

        busy = [
            WatchRow(f"busy {key}", key, key, "↑", f"stamped {number:,} people", branch(key))
            for key, number in turnover.busy[:_LISTED]
        ]
        then = f"{day(since.time)} {clock(since.time)}"
        title = "In the last week" if since.by_dates else f"Since you last looked ({then})"
        tally = f"{len(turnover.came):,} came, {len(turnover.lost):,} lost"
        passed = self._watch.came_and_went(since, tribe)
        tally += f", {len(passed):,} came and went" * bool(passed)
        rows = [
            Heading("since", title, tally),
            self._chart(tribe),
            *_section("Branches that draw reports and hidings", troubles, map(troubled, troubles)),
            *_section("Stamped unusually many", turnover.busy, iter(busy)),
            *_section("Lost", turnover.lost, map(lost, turnover.lost)),
            *_section("Came and went", passed, map(lost, passed)),
            *_section("Came", turnover.came, map(came, turnover.came)),
        ]
        if not (troubles or turnover.came or turnover.lost or passed):
            rows.append(Heading("calm", "", "No report is open, and no member's post is hidden."))
        else:
            rows.append(Heading("how", "", "Enter shows a line in the tree."))
        top = next((row.key for row in rows if row.selectable), None)
        # While the tribe loads, a cursor that has not been moved stays on the first line.
        is_unmoved = self.spot.selected == self._top != top and bool(self.at.incompleteness())
        if is_unmoved or self.spot.selected not in {row.key for row in rows}:
            self.wanted_key = top
        self._top = top
        return self.page(rows, "")

    def _chart(self, tribe: Tribe) -> Chart:
        """In a large tribe a few more stamps change only its last bar."""
        drawn_for, chart = self._charted or (None, None)
        size = tribe.count_below(tribe.lead) + 1
        is_slight = chart and size > _LARGE and abs(size - chart.sizes[-1]) < size // 20
        if chart is None or not (drawn_for is tribe or is_slight):
            sizes = self._watch.sizes(_POINTS_IF_LARGE if size > _LARGE else _POINTS)
            chart = Chart("chart", tuple(n for _, n in sizes), day(sizes[0][0]))
            self._charted = tribe, chart
        return Chart(chart.key, (*chart.sizes[:-1], size), chart.start)

    def person_of(self, row: Row | None) -> str | None:
        return row.pubkey if isinstance(row, WatchRow) else None


def _section(title: str, everything: Sequence[object], rows: Iterator[WatchRow]) -> list[Row]:
    total = len(everything)
    note = f"the first {_LISTED} of {total:,}" if total > _LISTED else f"{total:,}"
    return [Heading(title, title, note), *islice(rows, _LISTED)] if total else []
