"""A tribe on the screen: its tree, its feed and its log."""

from collections.abc import Callable
from typing import cast

from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.ui.views.base import Page, View
from tribes_tui.ui.views.feeds import Feed
from tribes_tui.ui.views.logs import StampLog
from tribes_tui.ui.views.navigator import PlaceViews
from tribes_tui.ui.views.tree import TreeView
from tribes_tui.ui.views.tribe_details import TribeDetails
from tribes_tui.ui.views.watch import WatchView


class TribeFeed(Feed[TribePlace]):
    tab = "Feed"
    with_hidden = False

    def load(self) -> Page:
        self._loaded_up_to = self.session.cache.last_arrival()
        posts = self.at.feed(self.limit, with_hidden=self.with_hidden)
        prompt = f"Post to {self.at.name}, in public"
        if not self.at.tribe.is_member(self.session.me or ""):
            prompt = "As a guest: post, then give a member the post's link"
        return self.feed_page(posts, "No posts yet. Press i to write the first.", prompt)

    def titled(self, text: str) -> tuple[str, str]:
        return "", text


class TribeViews(PlaceViews[TribePlace]):
    news_tab = TribeFeed.tab

    def tab(self, place: TribePlace, name: str) -> View:
        return next(
            (sort for sort in (TribeFeed, StampLog, WatchView) if sort.tab == name), TreeView
        )(place)

    def showing_person(self, pubkey: str, tab: Callable[[str], View]) -> View:
        tree = cast(TreeView, tab(TreeView.tab))
        tree.reveal(pubkey)
        return tree


VIEWS, DETAILS = TribeViews(), TribeDetails()
