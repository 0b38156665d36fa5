"""A list of posts, newest first."""

from collections.abc import Sequence
from concurrent.futures import Future

from tribes_tui.client.bookmarks import Draft
from tribes_tui.client.files.outgoing import Outgoing
from tribes_tui.client.post import Post
from tribes_tui.ui.drawing.post_rows import FeedRow
from tribes_tui.ui.views.base import P, Page, PlaceView

_PAGE = 50


class Feed(PlaceView[P]):
    opens = "thread"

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

    def submit(self, draft: Draft, files: Sequence[Outgoing] = ()) -> None:
        parent = self.parent_of(draft)
        title, text = ("", draft.text) if parent else self.titled(draft.text)
        numbers = self.at.write(
            text, title=title, parent=parent, warning=draft.warning, files=files
        )
        if parent is None:
            self.wanted_key = self.session.outbox.items(numbers)[0].event.id

    def titled(self, text: str) -> tuple[str, str]:
        first, _, rest = text.partition("\n")
        return (first.lstrip("# "), rest.strip("\n")) if rest.strip() else ("", text)
