"""The inbox, and the part of it that belongs to one place."""

from collections.abc import Sequence

import msgspec
from rich.text import Text

from tribes_tui.client import post as presenting
from tribes_tui.client import text as safe
from tribes_tui.client.moderation.inbox import Inbox, Item
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.places.notice import Notice
from tribes_tui.client.session import Session
from tribes_tui.nostr.event import Event
from tribes_tui.ui.drawing import file_lines
from tribes_tui.ui.drawing.lines import literal, spread
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.drawing.pictures import Exhibit
from tribes_tui.ui.drawing.rows import Row, Sheet
from tribes_tui.ui.drawing.times import when
from tribes_tui.ui.views import details
from tribes_tui.ui.views.base import INBOX, Page, View, place_page

_SYMBOLS = {"post": "◷", "request": "+", "report": "⚑", "mention": "@", "reply": "↩", "notice": "•"}


class InboxRow(Row, frozen=True):
    item: Item
    where: str
    files: Sequence[Exhibit] = ()

    @property
    def exhibits(self) -> list[Exhibit]:
        return [*self.files]

    def draw(self, look: Look, width: int) -> list[Text]:
        item = self.item
        colour = {"report": look.error, "post": look.warning, "request": look.success}.get(
            item.type, look.accent
        )
        head = Text.assemble(
            (f"{_SYMBOLS[item.type]} ", colour),
            look.person(item.event.pubkey),
            literal(f" {item.headline}"),
        )
        lines = [
            spread(
                head,
                literal(f"{safe.line(self.where, 20)} · {when(item.event.created_at)}", look.muted),
                width,
            )
        ]
        lines += [spread(literal(f"  {safe.line(item.text)}"), Text(), width)] if item.text else []
        files = file_lines.draw(look, self.key, self.files, width - 2)
        lines += [Text.assemble("  ", line) for line in files]
        lines += (
            [spread(literal(f"  {safe.line(item.standing)}", look.muted), Text(), width)]
            if item.standing
            else []
        )
        return lines + [Text()] * look.roomy


def _files_of(item: Item) -> list[Exhibit]:
    """What was reported is never loaded unasked, and what is covered shows only in its place."""
    session, event = item.place.session, item.subject
    if event is None or not (files := presenting.files_in(session, event)):
        return []
    is_withheld = item.is_news and item.place.present([event], quotes=False)[0].withheld
    if is_withheld or presenting.is_covered(session, event):
        return []
    return [Exhibit(file, event, item.place.key, not item.report) for file in files]


class InboxView(View):
    opens = "go there"
    can_filter = True

    def __init__(
        self, session: Session, inbox: Inbox, place: AnyPlace | None = None, tab: str = ""
    ) -> None:
        super().__init__(session, f"{place.key} {tab}" if place else INBOX, place)
        self.tab = tab
        self.decided: set[str] = set()  # Gone from the screen at once, before the next load.
        self._inbox = inbox

    def load(self) -> Page:
        decided = set(self.decided)
        listed, left_out = self._inbox.listing(self.place)
        items = [item for item in listed if self.tab != "Reports" or item.report]
        notices = [Notice(words, "warning") for words in left_out]
        names = {place.key: place.name for place in {item.place for item in items}}
        rows = [
            InboxRow(i.event.id, i, names[i.place.key], _files_of(i))
            for i in items
            if i.event.id not in self.decided - decided and self._matches(i)
        ]
        self.decided -= decided
        unmatched = "Nothing matches. Esc clears the filter." * bool(self.filter)
        if self.place:
            page = place_page(self.place, rows, unmatched or "Nothing here waits for you.")
            return msgspec.structs.replace(page, notices=[*page.notices, *notices])
        empty = (
            unmatched
            or "All clear. Mentions, replies, and whatever you moderate will show up here."
        )
        return Page(
            "✉ Inbox", safe.count(len(rows), "item") if rows else "", rows, empty, (), notices
        )

    def _matches(self, item: Item) -> bool:
        if not self.filter:
            return True
        name = self.session.people.name(item.event.pubkey)
        shown = f"{name} {item.headline} {item.place.name} {item.text}".casefold()
        return all(word in shown for word in self.filter.casefold().split())

    def place_of(self, row: Row | None) -> AnyPlace | None:
        return row.item.place if isinstance(row, InboxRow) else self.place

    def person_of(self, row: Row | None) -> str | None:
        return row.item.person if isinstance(row, InboxRow) else None

    def event_of(self, row: Row | None) -> Event | None:
        return row.item.event if isinstance(row, InboxRow) else None

    def describe(self, sheet: Sheet, row: Row | None) -> None:
        if isinstance(row, InboxRow):
            details.inbox_item(sheet, row.item)
        else:
            super().describe(sheet, row)
