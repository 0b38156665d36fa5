"""What every view has."""

from collections.abc import Sequence
from typing import Generic, TypeVar

import msgspec

from tribes_tui.client import changes
from tribes_tui.client.bookmarks import Draft
from tribes_tui.client.files.outgoing import Outgoing
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.places.notice import Notice
from tribes_tui.client.post import Post
from tribes_tui.client.session import Session
from tribes_tui.errors import Refused
from tribes_tui.nostr.event import Event
from tribes_tui.ui.drawing.post_rows import PostRow
from tribes_tui.ui.drawing.rows import Row, Sheet, Spot
from tribes_tui.ui.views import details

P = TypeVar("P", bound=AnyPlace, covariant=True)


INBOX = "inbox"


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
    opens = ""  # Where opening a row leads, in a word or two; empty if to no other view.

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
        self._people: tuple[Page | None, list[str]] = None, []

    @property
    def home(self) -> str:
        """The sidebar entry under which it is."""
        return self.place.key if self.place else self.key

    @property
    def is_slow(self) -> bool:
        """Whether `load` must run off the screen's thread."""
        return True

    @property
    def starts_writing(self) -> bool:
        """Whether it opens with the composer; if not, it opens in select mode."""
        return False

    @property
    def is_narrowed(self) -> bool:
        """Whether it shows less than usual, until `widen`."""
        return bool(self.filter)

    def widen(self) -> None:
        self.filter = ""

    def load(self) -> Page:
        raise NotImplementedError

    def tab_among(self, tabs: Sequence[str]) -> str:
        """The tab under which it stands."""
        return self.tab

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

    def to_newest(self) -> None:
        """The user wants the very end, which may lie beyond the rows that are loaded."""

    def fold(self, row: Row, *, unfold: bool) -> None:
        (self.unfolded.add if unfold else self.unfolded.discard)(row.key)

    def submit(self, draft: Draft, files: Sequence[Outgoing] = ()) -> None:
        raise Refused("Nothing can be posted here.")

    def people(self) -> list[str]:
        """Whom a post here may name. Worked out once for each page."""
        if self._people[0] is not self.last_page:
            self._people = self.last_page, self.place.people_in_view() if self.place else []
        return self._people[1]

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
            details.post(sheet, place, row.post, self._posts_in_sight())
        elif place and (person := self.person_of(row)):
            details.person(sheet, place, person)
        elif place:
            details.place(sheet, place, self._posts_in_sight())

    def _posts_in_sight(self) -> list[Post]:
        rows = self.last_page.rows if self.last_page and self.place else ()
        return [row.post for row in rows if isinstance(row, PostRow)]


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
        return changes.touch_place(changed, self.at.key)

    def parent_of(self, draft: Draft) -> Event | None:
        parent = self.session.cache.latest(draft.parent) if draft.parent else None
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
            Notice("You have not joined, so this is only what is cached. /join joins.", "warning")
        ]
    title = f"{place.sigil} {place.name}"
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
