"""A group on the screen: its chat, threads and pins, and its details."""

from collections.abc import Callable, Mapping
from typing import cast

from tribes_tui.client.places.group import GroupPlace
from tribes_tui.groups.comings import Coming
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event
from tribes_tui.nostr.nip19 import Pointer
from tribes_tui.ui.drawing.rows import Sheet
from tribes_tui.ui.views import details
from tribes_tui.ui.views.base import Page, View
from tribes_tui.ui.views.chat import ChatView
from tribes_tui.ui.views.feeds import Feed
from tribes_tui.ui.views.logs import GroupLog
from tribes_tui.ui.views.members import MembersView
from tribes_tui.ui.views.navigator import PlaceViews
from tribes_tui.ui.views.place_kind import PlaceDetails


class GroupChat(ChatView[GroupPlace]):
    def __init__(self, place: GroupPlace) -> None:
        super().__init__(place, place)

    def prompt(self) -> str:
        return "" if self.at.obstacle() else f"Message #{self.at.name}"

    def comings(self, since: int, until: int) -> list[Coming]:
        return self.at.comings(since, until)

    def when_empty(self) -> str:
        return super().when_empty() if self.at.membership()[0].is_in else "No messages to show."

    def cares_about(self, changed: set[str]) -> bool:
        return super().cares_about(changed) or any(peer.key in changed for peer in self.at.peers())


class GroupThreads(Feed[GroupPlace]):
    tab = "Threads"

    def load(self) -> Page:
        prompt = (
            "" if self.at.obstacle(kinds.THREAD) else "Start a thread; the first line is its title"
        )
        empty = self.at.obstacle(kinds.THREAD) or "No threads yet. Press i to start one."
        return self.feed_page(self.at.threads(self.limit), empty, prompt)

    def titled(self, text: str) -> tuple[str, str]:
        title, rest = super().titled(text)
        return (title, rest) if title else (rest, "")


class PinsView(Feed[GroupPlace]):
    tab = "Pins"
    opens = "go there"

    def opened(self) -> None:
        if len(self.at.pinned()) < len(pins := self.at.state.pins):
            for name, value in pins[:50]:
                self.at.fetch(Pointer(event_id=value) if name == "e" else Pointer(address=value))

    def load(self) -> Page:
        return self.feed_page(
            self.at.pinned(), "Nothing is pinned. Admins can pin from a message's menu."
        )


class GroupViews(PlaceViews[GroupPlace]):
    def tab(self, place: GroupPlace, name: str) -> View:
        sorts = (GroupThreads, PinsView, MembersView, GroupLog)
        return next((sort for sort in sorts if sort.tab == name), GroupChat)(place)

    def showing(self, place: GroupPlace, event: Event, tab: Callable[[str], View]) -> View:
        if event.kind in (kinds.THREAD, kinds.THREAD_REPLY, kinds.COMMENT):
            return super().showing(place, event, tab)
        chat = cast(GroupChat, tab(GroupChat.tab))
        chat.jump_to(event)
        return chat


class GroupDetails(PlaceDetails[GroupPlace]):
    def about(self, sheet: Sheet, place: GroupPlace) -> None:
        metadata = place.state.metadata
        flags = ", ".join(metadata.flags or ["public, open"])
        if not place.state.is_known:
            sheet.note("who can read it is not known yet")
        else:
            sheet.note(flags if place.state.managed else "unmanaged and public")
        sheet.note("It also has live audio and video, in other clients." * metadata.has_live_audio)
        if pinned := place.pinned():
            sheet.heading("Pinned")
            details.summaries(sheet, [post.event for post in pinned])

    def people(self, place: GroupPlace) -> Mapping[str, str]:
        admins = {key: ", ".join(roles[:2]) or "admin" for key, roles in place.state.admins.items()}
        return admins | dict.fromkeys(sorted(place.roster.members - admins.keys()), "")


VIEWS, DETAILS = GroupViews(), GroupDetails()
