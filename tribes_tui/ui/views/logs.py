"""Who did what, newest first: a group's moderation events, and a tribe's stamps."""

from rich.text import Text

from tribes_tui.client import post as presenting
from tribes_tui.client import text as safe
from tribes_tui.client.places.group import GroupPlace
from tribes_tui.client.places.group_admin import GroupAdmin
from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.nostr import nip19
from tribes_tui.nostr.event import Event
from tribes_tui.tribes import explain
from tribes_tui.tribes.stamps import Stamp, Verb
from tribes_tui.ui.drawing.lines import literal, spread
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.drawing.rows import Row
from tribes_tui.ui.drawing.times import when
from tribes_tui.ui.views.base import Page, PlaceView

_PAGE = 2000
_SYMBOLS = {Verb.GRANT: "+", Verb.REVOKE: "✕", Verb.WITHDRAW: "○"}


class LogRow(Row, frozen=True):
    event: Event
    who: str
    what: str

    def draw(self, look: Look, width: int) -> list[Text]:
        reason = literal(
            f"  “{safe.line(self.event.content)}”" if self.event.content else "", look.muted
        )
        left = Text.assemble(
            literal(self.who, look.bold), " ", literal(safe.line(self.what)), reason
        )
        return [spread(left, literal(when(self.event.created_at), look.muted), width)]


class GroupLog(PlaceView[GroupPlace]):
    tab = "Log"
    can_filter = True

    def load(self) -> Page:
        rows = [
            LogRow(event.id, event, who, what)
            for event, who, what in GroupAdmin(self.at).log()
            if self.filter.casefold() in f"{who} {what} {event.content}".casefold()
        ]
        return self.page(
            rows,
            "Nothing matches. Esc clears the filter."
            if self.filter
            else "The relay shows no moderation events.",
        )

    def event_of(self, row: Row | None) -> Event | None:
        return row.event if isinstance(row, LogRow) else None


class StampRow(Row, frozen=True):
    stamp: Stamp
    remark: str
    place: TribePlace

    def draw(self, look: Look, width: int) -> list[Text]:
        stamp, session = self.stamp, look.session
        target = look.person(stamp.target)
        if stamp.on_event:
            post = session.cache.event(stamp.target)
            target = literal(
                f"“{presenting.summary(session, post, 40)}”" if post else "a post that is not here"
            )
        colour = {Verb.GRANT: look.success, Verb.REVOKE: look.error}.get(stamp.verb, look.muted)
        notes = " · ".join(filter(None, (self.remark, self.place.reason_of(stamp))))
        left = Text.assemble(
            (f"{_SYMBOLS[stamp.verb]} ", colour),
            look.person(stamp.stamper),
            f" {explain.action(stamp)} ",
            target,
            literal(f"  {notes}", look.muted),
        )
        return [spread(left, literal(when(stamp.created_at), look.muted), width)]


class StampLog(PlaceView[TribePlace]):
    tab = "Log"
    can_filter = True
    _limit = _PAGE

    def load(self) -> Page:
        tribe, stamps = self.at.tribe, self.at.history()
        for word in self.filter.casefold().split():
            people = set(self.session.cache.people_matching(word))
            people |= (
                {nip19.parse_pubkey(word)}
                if word.startswith("npub1") and len(word) == 63
                else set()
            )
            stamps = [
                s
                for s in stamps
                if s.stamper in people
                or s.target in people
                or explain.action(s).startswith(word[:5])
            ]

        def remark(stamp: Stamp) -> str:
            if tribe.stamps_on(stamp.target, on_event=stamp.on_event).get(stamp.stamper) != stamp:
                return "(replaced)"
            return "" if tribe.is_member(stamp.stamper) else "(does not count)"

        rows = [
            StampRow(f"{s.id} {s.target}", s, remark(s), self.at) for s in stamps[: self._limit]
        ]
        return self.page(
            rows,
            "Nothing matches. Esc clears the filter."
            if self.filter
            else "No stamps yet. In the tree, s makes the first.",
        )

    def scrolled(self, near_start: bool, near_end: bool) -> bool:
        more = near_end and self.last_page is not None and len(self.last_page.rows) >= self._limit
        self._limit += _PAGE * more
        return more

    def person_of(self, row: Row | None) -> str | None:
        if not isinstance(row, StampRow):
            return None
        return row.stamp.stamper if row.stamp.on_event else row.stamp.target

    def event_of(self, row: Row | None) -> Event | None:
        return self.session.cache.event(row.stamp.id) if isinstance(row, StampRow) else None
