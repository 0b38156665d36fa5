"""How sending fares: the outbox and the relays."""

from rich.text import Text

from tribes_tui import places
from tribes_tui.client import post as presenting
from tribes_tui.client import text as safe
from tribes_tui.client.background import RelayStatus
from tribes_tui.client.outbox import UNCONFIRMED, Item
from tribes_tui.client.places.directory import Directory
from tribes_tui.client.places.notice import Notice
from tribes_tui.client.session import Session
from tribes_tui.nostr import kinds, urls
from tribes_tui.nostr.event import Event
from tribes_tui.ui.drawing.lines import literal, spread, wrap
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.drawing.rows import Row
from tribes_tui.ui.views.base import Page, View

_WORDY = (*kinds.PROSE, *kinds.DIRECT, kinds.EDIT, kinds.POLL)


class OutboxRow(Row, frozen=True):
    item: Item
    where: str

    def draw(self, look: Look, width: int) -> list[Text]:
        item = self.item
        shown = look.session.outbox.rumor_in(item) or item.event
        has_words = shown.kind in _WORDY
        words = presenting.summary(look.session, shown) if has_words else ""
        lines = [
            spread(
                Text.assemble(literal(safe.line(item.label), look.bold), "  ", literal(words)),
                literal(self.where, look.muted),
                width,
            )
        ]
        for target in item.targets:
            symbol, style = {"sent": ("✓", look.success), "failed": ("✕", look.error)}.get(
                target.state, ("◌", look.warning)
            )
            relay = urls.short(target.relay) or (
                "no relay yet (add one of your own)" if shown is item.event else "their inbox"
            )
            fate = f"{symbol} {target.state} · {relay}" + (
                f" · {safe.line(target.reason)}" if target.reason else ""
            )
            lines += wrap(literal(fate, style), width, "  ")
        if item.unconfirmed:
            lines += wrap(literal(f"◌ {UNCONFIRMED}", look.warning), width, "  ")
        return [*lines, Text()]


class OutboxView(View):
    shows_status = True

    def __init__(self, directory: Directory) -> None:
        super().__init__(directory.session, "outbox")
        self._directory = directory

    def load(self) -> Page:
        items = self.session.outbox.unfinished()
        names = {
            key: self._directory.open(places.from_key(key)).name
            for key in {i.place for i in items}
            if key
        }
        rows = [OutboxRow(str(item.number), item, names.get(item.place, "")) for item in items]
        return Page(
            "Outbox",
            safe.count(len(rows), "item"),
            rows,
            "Everything has been sent.",
            notices=_problems(self.session),
        )

    def event_of(self, row: Row | None) -> Event | None:
        return row.item.event if isinstance(row, OutboxRow) else None


class RelayRow(Row, frozen=True):
    status: RelayStatus
    own: bool
    is_inbox: bool

    def draw(self, look: Look, width: int) -> list[Text]:
        status = self.status
        symbol, style = {"connected": ("●", look.success), "offline": ("○", look.error)}.get(
            status.state, ("◌", look.muted)
        )
        facts = [
            status.state,
            f"sign-in: {status.auth}"
            if status.auth and status.auth != "signed in"
            else status.auth,
            f"answers in {status.latency * 1000:.0f} ms" if status.latency else "",
            safe.count(status.received, "new event"),
            f"{status.remaining} still to check" if status.remaining else "",
            f"access: {status.access['']}" if "" in status.access else "",
        ]
        uses = " · ".join(["yours"] * self.own + ["inbox"] * self.is_inbox)
        head = Text.assemble((f"{symbol} ", style), literal(self.key, look.bold))
        lines = [spread(head, literal(uses, look.accent), width)]
        lines += wrap(literal(safe.line(" · ".join(filter(None, facts))), look.muted), width, "  ")
        for label, words in (("Last error", status.error), ("Last notice", status.notice)):
            lines += (
                wrap(literal(f"{label}: {safe.line(words)}", look.warning), width, "  ")
                if words
                else []
            )
        return [*lines, Text()]


class RelaysView(View):
    shows_status = True

    def __init__(self, session: Session) -> None:
        super().__init__(session, "relays")

    def load(self) -> Page:
        own, statuses = self.session.settings.relays, self.session.sync.statuses
        inbox = self.session.inbox_relays
        rows = [
            RelayRow(
                url, statuses.get(url) or RelayStatus(url, "connecting"), url in own, url in inbox
            )
            for url in dict.fromkeys((*own, *sorted(statuses)))
        ]
        empty = "No relays yet. Press a to add one for your profile and lists."
        return Page(
            "Relays",
            "yours, and those of your places",
            rows,
            empty,
            notices=_problems(self.session),
        )


def _problems(session: Session) -> list[Notice]:
    return [Notice(session.sync.problem, "warning")] if session.sync.problem else []
