"""The list of places, with what is unread in each."""

from collections.abc import Mapping, Sequence

from rich.text import Text

from tribes_tui import places
from tribes_tui.client.activity import Unread
from tribes_tui.client.places.base import UNREAD_CAP, AnyPlace
from tribes_tui.client.places.group import GroupPlace
from tribes_tui.nostr import urls
from tribes_tui.ui.look import Look, literal, spread
from tribes_tui.ui.row_list import Row

INBOX = "inbox"
SIGILS = {"group": "#", "community": "≡", "tribe": "◆"}
_HEADINGS = {"group": "GROUPS", "community": "COMMUNITIES", "tribe": "TRIBES"}


class Heading(Row, frozen=True):
    @property
    def selectable(self) -> bool:
        return False

    def draw(self, look: Look, width: int) -> list[Text]:
        return [Text(), literal(self.key, look.muted)]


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


def labels(joined: Sequence[AnyPlace]) -> dict[str, str]:
    """A name for each place by its key; namesakes are told apart by relay or by founder."""
    names = [place.name for place in joined]
    found = {}
    for place, name in zip(joined, names, strict=True):
        if names.count(name) > 1:
            host = urls.short(place.ref.relay) if isinstance(place, GroupPlace) else ""
            owner = (
                place.key.split(":")[1]
                if place.key[:5].isdigit() and place.key[5] == ":"
                else place.key[:64]
            )
            name += f" ({host or place.session.people.name(owner)})"
        found[place.key] = name
    return found


def rows(
    joined: Sequence[AnyPlace],
    names: Mapping[str, str],
    unread: Mapping[str, Unread],
    inbox: int,
    open_key: str,
) -> list[Row]:
    found: list[Row] = [PlaceRow(INBOX, "✉", "Inbox", Unread(inbox), open_key == INBOX)]
    for noun, heading in _HEADINGS.items():
        section = [
            PlaceRow(
                p.key, SIGILS[noun], names[p.key], unread.get(p.key, Unread()), p.key == open_key
            )
            for p in joined
            if places.noun(p.ref) == noun
        ]
        found += [Heading(heading), *section] if section else []
    return found
