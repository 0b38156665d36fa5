"""Which views a place has, and remembering each as the user left it."""

from tribes_tui import places
from tribes_tui.client.moderation.inbox import Inbox
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.places.community import CommunityPlace
from tribes_tui.client.places.directory import Directory
from tribes_tui.client.places.group import GroupPlace
from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.nostr import kinds, social
from tribes_tui.nostr.event import Event
from tribes_tui.store import notes
from tribes_tui.ui.row_list import Spot
from tribes_tui.ui.sidebar import INBOX
from tribes_tui.ui.views.base import View, Welcome
from tribes_tui.ui.views.chat import ChatView
from tribes_tui.ui.views.feeds import CommunityFeed, GroupThreads, PinsView, ThreadView, TribeFeed
from tribes_tui.ui.views.inbox import InboxView
from tribes_tui.ui.views.logs import GroupLog, StampLog
from tribes_tui.ui.views.members import MembersView
from tribes_tui.ui.views.tree import TreeView


class Navigator:
    def __init__(self, directory: Directory, inbox: Inbox) -> None:
        self._directory = directory
        self._inbox = inbox
        self._views: dict[tuple[str, str], View] = {}
        self._last: dict[str, View] = {INBOX: InboxView(directory.session, inbox)}

    def first(self) -> View:
        keys = [place.key for place in self._directory.joined()]
        last = self._directory.session.store.notes.get(notes.SELF, notes.LAST_PLACE)
        if not keys:
            return Welcome(self._directory.session)
        return self.enter(last if last in (*keys, INBOX) else keys[0])

    def enter(self, key: str) -> View:
        view = self._last.get(key) or self.tab(self._directory.open(places.from_key(key)), "")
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

    def showing(self, place: AnyPlace, event: Event) -> View:
        """The view that has an event in its context, with the cursor on it."""
        in_thread = event.kind in (kinds.THREAD, kinds.THREAD_REPLY, kinds.COMMENT)
        if isinstance(place, GroupPlace) and not in_thread:
            view = self.tab(place, ChatView.tab)
            assert isinstance(view, ChatView)
            view.jump_to(event)
        else:
            view = ThreadView(place, place.root_of(event))
            view.wanted_key = event.id if social.parent_of(event) else None
        return view

    def _make(self, place: AnyPlace, tab: str) -> View:
        if tab in ("Queue", "Reports"):
            return InboxView(place.session, self._inbox, place, tab)
        if isinstance(place, GroupPlace):
            sorts = (GroupThreads, PinsView, MembersView, GroupLog)
            return next((sort for sort in sorts if sort.tab == tab), ChatView)(place)
        if isinstance(place, CommunityPlace):
            return CommunityFeed(place, tab or "Approved")
        assert isinstance(place, TribePlace)
        return next((sort for sort in (TribeFeed, StampLog) if sort.tab == tab), TreeView)(place)
