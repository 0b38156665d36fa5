"""The rows of the sidebar."""

from rich.text import Text

from tribes_tui.client.activity import Unread
from tribes_tui.client.places.readable import UNREAD_CAP
from tribes_tui.ui.drawing.lines import literal, spread
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.drawing.rows import Row


class Heading(Row, frozen=True):
    @property
    def selectable(self) -> bool:
        return False

    def draw(self, look: Look, width: int) -> list[Text]:
        return [*[Text()] * (not look.compact), literal(self.key, look.muted)]


class PlaceRow(Row, frozen=True):
    sigil: str
    name: str
    unread: Unread
    is_open: bool

    def draw(self, look: Look, width: int) -> list[Text]:
        count, mentions = self.unread.count, self.unread.mentions
        badge = literal(
            "99+" if count >= UNREAD_CAP else str(count or ""), look.primary + look.bold
        )
        if mentions:
            badge = literal(f"@{mentions}", look.accent + look.bold)
        style = look.accent + look.bold if self.is_open else look.bold if count else ""
        return [
            spread(
                Text.assemble((f"{self.sigil} ", look.muted), literal(self.name, style)),
                badge,
                width,
            )
        ]
