"""A community on the screen: its feeds and its details."""

from collections.abc import Mapping
from typing import cast

from tribes_tui.client.places.community import CommunityPlace, Showing
from tribes_tui.nostr import social
from tribes_tui.nostr.event import Event
from tribes_tui.ui.drawing.rows import Sheet
from tribes_tui.ui.views import details
from tribes_tui.ui.views.base import Page, View
from tribes_tui.ui.views.feeds import Feed
from tribes_tui.ui.views.navigator import PlaceViews
from tribes_tui.ui.views.place_kind import PlaceDetails

_RANKED = 300


class CommunityFeed(Feed[CommunityPlace]):
    def __init__(self, place: CommunityPlace, tab: str) -> None:
        self.tab = tab
        super().__init__(place)
        self.top = False

    def load(self) -> Page:
        if self.tab != "Waiting":
            self._loaded_up_to = self.session.cache.last_arrival()
        limit = max(self.limit, _RANKED * self.top)
        posts = self.at.feed(cast(Showing, self.tab.lower()), limit, top=self.top)
        if self.tab == "Waiting":
            return self.feed_page(posts, "No post is waiting for a moderator.")
        return self.feed_page(
            posts,
            "No posts yet. Press i to write the first.",
            "Write a post; of several lines the first is its title",
        )


class CommunityViews(PlaceViews[CommunityPlace]):
    def tab(self, place: CommunityPlace, name: str) -> View:
        return CommunityFeed(place, name if name in ("Waiting", "Everything") else "Approved")


class CommunityDetails(PlaceDetails[CommunityPlace]):
    def about(self, sheet: Sheet, place: CommunityPlace) -> None:
        if rules := place.definition.rules:
            sheet.heading("Rules")
            sheet.line(rules[:2000])
        details.people(sheet, "You also honour", place.own_approvers)

    def people(self, place: CommunityPlace) -> Mapping[str, str]:
        return {**dict.fromkeys(place.definition.moderators, "moderator"), place.ref.owner: "owner"}

    def post(self, sheet: Sheet, place: CommunityPlace, event: Event) -> None:
        if not social.parent_of(event):
            entry = place.entry(event)
            details.people(
                sheet, "Approved by", [*dict.fromkeys(a.pubkey for a in entry.approvals)]
            )
            if entry.original:
                sheet.heading("As it was when approved")
                details.full_text(sheet, entry.original)


VIEWS, DETAILS = CommunityViews(), CommunityDetails()
