"""The user's places with what is unread in each, and the sidebar that lists them."""

from tribes_tui import places
from tribes_tui.client.activity import Activity, Alert, Unread
from tribes_tui.client.moderation.inbox import Inbox
from tribes_tui.client.places import conversations
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.places.directory import Directory
from tribes_tui.conversations.ref import UNSORTED
from tribes_tui.ui.drawing.place_rows import Heading, PlaceRow
from tribes_tui.ui.drawing.rows import Row
from tribes_tui.ui.views.base import INBOX
from tribes_tui.ui.widgets.row_list import RowList


class PlaceList:
    def __init__(self, directory: Directory, inbox: Inbox, sidebar: RowList) -> None:
        self.activity = Activity(directory)
        self.joined: list[AnyPlace] = []
        self.labels: dict[str, str] = {}  # By key. Namesakes are told apart.
        self._directory, self._inbox, self._sidebar = directory, inbox, sidebar
        self._inbox_count = self._requests = 0
        self.read()

    @property
    def keys(self) -> list[str]:
        """In the order of the sidebar."""
        keys = [INBOX, *(place.key for place in self.joined)]
        first_private = 1 + sum(place.is_on_relays for place in self.joined)
        return [
            *keys[:first_private],
            *[UNSORTED.key] * bool(self._requests),
            *keys[first_private:],
        ]

    def read(self) -> None:
        joined = self._directory.joined()
        names = [place.name for place in joined]
        labels = {
            place.key: f"{name} ({place.qualifier})" if names.count(name) > 1 else name
            for place, name in zip(joined, names, strict=True)
        }
        self.labels, self.joined = {**self.labels, **labels}, joined

    def recount(self, changed: set[str]) -> list[Alert]:
        """Runs off the screen's thread."""
        found = self.activity.refresh(changed)
        self._inbox_count = self._inbox.count(changed)
        if not all(map(places.is_group, changed)):
            self._requests = len(conversations.requests(self._directory))
        self.read()
        return found

    def draw(self, open_key: str) -> None:
        unread = self.activity.unread
        rows: list[Row] = [
            PlaceRow(INBOX, "✉", "Inbox", Unread(self._inbox_count), open_key == INBOX)
        ]
        for kind in places.KINDS:
            section = [
                PlaceRow(
                    p.key,
                    p.sigil,
                    self.labels[p.key],
                    unread.get(p.key, Unread()),
                    p.key == open_key,
                )
                for p in self.joined
                if p.noun == kind.noun
            ]
            if kind is places.kind_of(UNSORTED) and (self._requests or open_key == UNSORTED.key):
                name = f"Requests ({self._requests})"  # No badge: a stranger makes no noise.
                section.insert(
                    0, PlaceRow(UNSORTED.key, " ", name, Unread(), open_key == UNSORTED.key)
                )
            rows += [Heading(kind.plural.upper()), *section] if section else []
        if rows != self._sidebar.rows:
            self._sidebar.show(rows)
            # The open place may only now have got its row, or have lost it.
            if not (self._sidebar.has_focus or self._sidebar.select(open_key)):
                self._sidebar.spot.selected = None
