"""Lists of posts, newest first, and the thread under one post."""

from collections.abc import Sequence
from concurrent.futures import Future
from typing import cast

from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.places.community import CommunityPlace, Showing
from tribes_tui.client.places.group import GroupPlace
from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.client.post import Post
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event
from tribes_tui.nostr.nip19 import Pointer
from tribes_tui.ui.post_rows import FeedRow, ThreadRow
from tribes_tui.ui.row_list import Row
from tribes_tui.ui.views.base import Draft, P, Page, PlaceView

_PAGE = 50
_RANKED = 300


class Feed(PlaceView[P]):
    def __init__(self, place: P) -> None:
        super().__init__(place)
        self.limit = _PAGE
        self._count = 0
        self._fetching: list[Future[str]] = []

    def feed_page(self, posts: Sequence[Post], empty: str, prompt: str = "") -> Page:
        self._count = len(posts)
        rows = [FeedRow(post.event.id, post, post.event.id in self.unfolded) for post in posts]
        return self.page(rows, empty, prompt)

    def scrolled(self, near_start: bool, near_end: bool) -> bool:
        if near_end and self._count >= self.limit:
            self.limit += _PAGE
            return True
        if near_end and not near_start and all(done.done() for done in self._fetching):
            self._fetching = self.at.fetch_older()
        return False

    def submit(self, draft: Draft) -> None:
        parent = self.parent_of(draft)
        title, text = ("", draft.text) if parent else self.titled(draft.text)
        numbers = self.at.write(text, title=title, parent=parent, warning=draft.warning)
        if parent is None:
            self.wanted_key = self.session.store.outbox.items(numbers)[0].event.id

    def titled(self, text: str) -> tuple[str, str]:
        first, _, rest = text.partition("\n")
        return (first.lstrip("# "), rest.strip("\n")) if rest.strip() else ("", text)


class CommunityFeed(Feed[CommunityPlace]):
    def __init__(self, place: CommunityPlace, tab: str) -> None:
        self.tab = tab
        super().__init__(place)
        self.top = False

    def load(self) -> Page:
        if self.tab != "Waiting":
            self._loaded_up_to = self.session.store.events.last_arrival()
        limit = max(self.limit, _RANKED * self.top)
        posts = self.at.feed(cast(Showing, self.tab.lower()), limit, top=self.top)
        if self.tab == "Waiting":
            return self.feed_page(posts, "No post is waiting for a moderator.")
        return self.feed_page(
            posts,
            "No posts yet. Press i to write the first.",
            "Write a post; of several lines the first is its title",
        )


class TribeFeed(Feed[TribePlace]):
    tab = "Feed"
    with_hidden = False

    def load(self) -> Page:
        self._loaded_up_to = self.session.store.events.last_arrival()
        posts = self.at.feed(self.limit, with_hidden=self.with_hidden)
        prompt = f"Post to {self.at.name}, in public"
        if not self.at.tribe.is_member(self.session.me or ""):
            prompt = "As a guest: post, then give a member its link (Y)"
        return self.feed_page(posts, "No posts yet. Press i to write the first.", prompt)

    def titled(self, text: str) -> tuple[str, str]:
        return "", text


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

    def opened(self) -> None:
        if len(self.at.pinned()) < len(pins := self.at.state.pins):
            for name, value in pins[:50]:
                self.at.fetch(Pointer(event_id=value) if name == "e" else Pointer(address=value))

    def load(self) -> Page:
        return self.feed_page(self.at.pinned(), "Nothing is pinned. Admins pin a message with p.")


class ThreadView(PlaceView[AnyPlace]):
    def __init__(self, place: AnyPlace, root: Event) -> None:
        super().__init__(place)
        self.key = f"{place.key} {root.id}"
        self.root = root
        self._collapsed: set[str] = set()

    def load(self) -> Page:
        rows: list[Row] = []
        skip_below: int | None = None
        gone = not self.session.store.events.would_keep(
            self.root
        ) or self.session.store.events.was_deleted_by(self.root.id, [self.at.key])
        for post in [] if gone else self.at.thread(self.root):
            if skip_below is not None and post.depth > skip_below:
                continue
            key = post.event.id
            collapsed = key in self._collapsed
            skip_below = post.depth if collapsed else None
            is_open = key in self.unfolded or not (post.depth or post.withheld or post.warning)
            rows.append(ThreadRow(key, post, is_open, collapsed=collapsed))
        return self.page(
            rows,
            "This post was deleted. Esc goes back.",
            "Reply; r answers the selected post instead",
        )

    def fold(self, row: Row, *, unfold: bool) -> None:
        if unfold and row.key in self._collapsed:
            self._collapsed.remove(row.key)
        elif not unfold and isinstance(row, ThreadRow) and row.post.replies and row.post.depth:
            self._collapsed.add(row.key)
        else:
            super().fold(row, unfold=unfold)

    def submit(self, draft: Draft) -> None:
        numbers = self.at.write(
            draft.text, parent=self.parent_of(draft) or self.root, warning=draft.warning
        )
        self.wanted_key = self.session.store.outbox.items(numbers)[0].event.id
