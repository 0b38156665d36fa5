"""A group's members and their roles."""

from rich.text import Text

from tribes_tui.client import text as safe
from tribes_tui.client.places.group import GroupPlace
from tribes_tui.ui.drawing.lines import literal, spread
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.drawing.rows import Row
from tribes_tui.ui.views.base import Page, PlaceView


class MemberRow(Row, frozen=True):
    roles: str

    def draw(self, look: Look, width: int) -> list[Text]:
        return [
            spread(
                look.person(self.key),
                literal(safe.line(self.roles, width // 2), look.accent),
                width,
            )
        ]


class MembersView(PlaceView[GroupPlace]):
    tab = "Members"
    can_filter = True

    def load(self) -> Page:
        state, cache = self.at.state, self.session.cache
        members = set(self.at.roster.members)
        if not state.managed:
            members |= {
                event.pubkey for event in self.at.messages_before(None, 500)
            } - self.at.roster.removed.keys()
        named = {key: cache.own_name(key).casefold() for key in members}
        order = sorted(
            members, key=lambda key: (key not in state.admins, not named[key], named[key], key)
        )
        rows = [
            MemberRow(key, ", ".join(state.admins.get(key, [])))
            for key in order
            if self.filter.casefold() in named[key]
        ]
        return self.page(
            rows,
            "Nobody matches. Esc clears the filter."
            if self.filter
            else "The relay shows no member list.",
        )

    def person_of(self, row: Row | None) -> str | None:
        return row.key if isinstance(row, MemberRow) else None
