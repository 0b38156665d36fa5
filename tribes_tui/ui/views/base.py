"""What every view has, and the view of a home with no places yet."""

from collections.abc import Sequence
from typing import Generic, TypeVar

import msgspec

from tribes_tui import places
from tribes_tui.client.places.base import AnyPlace, Notice
from tribes_tui.client.session import Session
from tribes_tui.errors import Refused
from tribes_tui.nostr.event import Event
from tribes_tui.store import topics
from tribes_tui.ui import details
from tribes_tui.ui.post_rows import PostRow
from tribes_tui.ui.row_list import Row, Spot
from tribes_tui.ui.rows import Sheet
from tribes_tui.ui.sidebar import SIGILS

P = TypeVar("P", bound=AnyPlace, covariant=True)


class Draft(msgspec.Struct, frozen=True, omit_defaults=True):
    """Stored in the database as JSON."""

    text: str = ""
    parent: str = ""
    warning: str | None = None


class Page(msgspec.Struct, frozen=True):
    title: str
    subtitle: str = ""
    rows: Sequence[Row] = ()
    empty: str = ""  # What to do next, when there are no rows.
    tabs: Sequence[str] = ()
    notices: Sequence[Notice] = ()
    prompt: str = ""  # In the composer; without one there is no composer.
    unseen: str = ""


class View:
    tab = ""
    grows_downward = False
    shows_status = False
    can_filter = False

    def __init__(self, session: Session, key: str, place: AnyPlace | None = None) -> None:
        self.session = session
        self.key = key
        self.place = place
        self.spot = Spot(following=self.grows_downward)
        self.parent: View | None = None
        self.last_page: Page | None = None
        self.wanted_key: str | None = None  # The row to put the cursor on once it is there.
        self.unfolded: set[str] = set()
        self.filter = ""

    @property
    def home(self) -> str:
        """The sidebar entry under which it is."""
        return self.place.key if self.place else self.key

    @property
    def is_slow(self) -> bool:
        """Whether `load` must run off the screen's thread."""
        return True

    def load(self) -> Page:
        raise NotImplementedError

    def cares_about(self, changed: set[str]) -> bool:
        return True

    def opened(self) -> None:
        """It is about to be shown."""

    def seen(self) -> int | None:
        """The last page is in front of the user. Gives the arrival up to which all is read."""
        return None

    def scrolled(self, near_start: bool, near_end: bool) -> bool:
        """True if it now has other rows to load."""
        return False

    def fold(self, row: Row, *, unfold: bool) -> None:
        (self.unfolded.add if unfold else self.unfolded.discard)(row.key)

    def submit(self, draft: Draft) -> None:
        raise Refused("Nothing can be posted here.")

    def place_of(self, row: Row | None) -> AnyPlace | None:
        return self.place

    def person_of(self, row: Row | None) -> str | None:
        return row.post.event.pubkey if isinstance(row, PostRow) else None

    def event_of(self, row: Row | None) -> Event | None:
        return row.post.event if isinstance(row, PostRow) else None

    def describe(self, sheet: Sheet, row: Row | None) -> None:
        """Fill the detail pane. Runs off the screen's thread."""
        place = self.place_of(row)
        if place and isinstance(row, PostRow):
            details.post(sheet, place, row.post)
        elif place and (person := self.person_of(row)):
            details.person(sheet, place, person)
        elif place:
            details.place(sheet, place)


class PlaceView(View, Generic[P]):
    """One tab of a place."""

    def __init__(self, place: P) -> None:
        super().__init__(place.session, f"{place.key} {self.tab}", place)
        self.at = place
        self._loaded_up_to: int | None = None

    def seen(self) -> int | None:
        arrival, self._loaded_up_to = self._loaded_up_to, None
        return arrival

    def page(self, rows: Sequence[Row], empty: str, prompt: str = "", unseen: str = "") -> Page:
        return place_page(self.at, rows, empty, prompt, unseen)

    def cares_about(self, changed: set[str]) -> bool:
        return any(
            topic == self.at.key or not places.is_group(topic) for topic in changed - {topics.READ}
        )

    def parent_of(self, draft: Draft) -> Event | None:
        parent = self.session.store.events.get(draft.parent) if draft.parent else None
        if draft.parent and parent is None:
            raise Refused("What you were answering is gone. Press Esc to send this by itself.")
        return parent


def place_page(
    place: AnyPlace, rows: Sequence[Row], empty: str, prompt: str = "", unseen: str = ""
) -> Page:
    me = place.session.me
    facts, tabs = place.facts(), place.tabs()
    notices = place.notices()
    if not place.is_joined:
        notices = [
            Notice(
                "You have not joined, so this is only what is cached. Press J to join.", "warning"
            )
        ]
    title = f"{SIGILS[places.noun(place.ref)]} {place.name}"
    return Page(
        title,
        " · ".join(filter(None, facts)),
        rows,
        empty,
        tabs,
        notices,
        prompt if me else "",
        unseen,
    )


class Welcome(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "welcome")

    def load(self) -> Page:
        return Page(
            "Welcome to tribes",
            empty="You have not joined anything yet.\n\n"
            "  J    join by a link or address\n"
            "  g b  browse a relay's groups\n"
            "  g d  discover communities and tribes\n"
            "  N    start a group, community or tribe\n"
            "  ?    all the keys",
        )
