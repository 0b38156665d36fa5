"""Finding a place's views, and remembering each as the user left it."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any, Generic, TypeVar

from tribes_tui import places
from tribes_tui.client.moderation.inbox import Inbox
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.places.directory import Directory
from tribes_tui.nostr import social
from tribes_tui.nostr.event import Event
from tribes_tui.ui.drawing.rows import Spot
from tribes_tui.ui.views.base import INBOX, View
from tribes_tui.ui.views.inbox import InboxView
from tribes_tui.ui.views.thread import ThreadView
from tribes_tui.ui.views.welcome import Welcome

P = TypeVar("P", bound=AnyPlace)


class PlaceViews(Generic[P]):
    """The views of one kind of place. See `place_kind`."""

    news_tab = ""  # Where its unread posts are, if not on the first tab.

    def tab(self, place: P, name: str) -> View:
        """One of `place.tabs()`. Any other name gives the first."""
        raise NotImplementedError

    def showing(self, place: P, event: Event, tab: Callable[[str], View]) -> View:
        """The view that has an event in its context, with the cursor on it."""
        view = ThreadView(place, place.root_of(event))
        view.wanted_key = event.id if social.parent_of(event) else None
        return view

    def showing_person(self, pubkey: str, tab: Callable[[str], View]) -> View | None:
        return None


class Navigator:
    def __init__(self, directory: Directory, inbox: Inbox) -> None:
        self._directory = directory
        self._inbox = inbox
        self._views: dict[tuple[str, str], View] = {}
        self._last: dict[str, View] = {INBOX: InboxView(directory.session, inbox)}

    def first(self) -> View:
        keys = [place.key for place in self._directory.joined()]
        last = self._directory.session.bookmarks.last_place()
        if not keys:
            return Welcome(self._directory.session)
        return self.enter(last if last in (*keys, INBOX) else keys[0])

    def enter(self, key: str) -> View:
        view = self._last.get(key) or self.tab(self._directory.open(places.from_key(key)), "")
        if view.place and not view.starts_writing and self._make(view.place, "").starts_writing:
            view = self.tab(view.place, "")  # Who comes to a chat expects to write.
        view.parent = None
        if key == INBOX:
            view.spot, view.last_page = Spot(), None  # What is new is at the top.
        return view

    def tab(self, place: AnyPlace, tab: str) -> View:
        """An unknown tab gives the first."""
        made = self._make(place, tab)
        view = self._last[place.key] = self._views.setdefault((place.key, made.tab), made)
        view.parent = None
        return view

    def news(self, place: AnyPlace) -> View:
        return self.tab(place, _views_of(place).news_tab)

    def showing(self, place: AnyPlace, event: Event) -> View:
        return _views_of(place).showing(place, event, partial(self.tab, place))

    def showing_person(self, place: AnyPlace, pubkey: str) -> View | None:
        return _views_of(place).showing_person(pubkey, partial(self.tab, place))

    def _make(self, place: AnyPlace, tab: str) -> View:
        if tab in ("Queue", "Reports"):
            return InboxView(place.session, self._inbox, place, tab)
        return _views_of(place).tab(place, tab)


def _views_of(place: AnyPlace) -> PlaceViews[Any]:
    found: PlaceViews[Any] = import_module(f"{__package__}.{place.noun}").VIEWS
    return found
