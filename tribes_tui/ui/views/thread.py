"""One post and the replies below it."""

from collections.abc import Sequence

from tribes_tui.client.bookmarks import Draft
from tribes_tui.client.files.outgoing import Outgoing
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.nostr.event import Event
from tribes_tui.ui.drawing.post_rows import ThreadRow
from tribes_tui.ui.drawing.rows import Row
from tribes_tui.ui.views.base import Page, PlaceView


class ThreadView(PlaceView[AnyPlace]):
    def __init__(self, place: AnyPlace, root: Event) -> None:
        super().__init__(place)
        self.key = f"{place.key} {root.id}"
        self.root = root
        self._collapsed: set[str] = set()

    def load(self) -> Page:
        rows: list[Row] = []
        skip_below: int | None = None
        gone = self.session.cache.is_deleted(self.root, self.at.key)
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
            "This post was deleted.",
            "Reply to this post",
        )

    def tab_among(self, tabs: Sequence[str]) -> str:
        if self.parent and self.parent.place is self.place and self.parent.tab in tabs:
            return self.parent.tab
        return next((tab for tab in ("Threads", "Feed", *tabs) if tab in tabs), "")

    def fold(self, row: Row, *, unfold: bool) -> None:
        if unfold and row.key in self._collapsed:
            self._collapsed.remove(row.key)
        elif not unfold and isinstance(row, ThreadRow) and row.post.replies and row.post.depth:
            self._collapsed.add(row.key)
        else:
            super().fold(row, unfold=unfold)

    def submit(self, draft: Draft, files: Sequence[Outgoing] = ()) -> None:
        numbers = self.at.write(
            draft.text,
            parent=self.parent_of(draft) or self.root,
            warning=draft.warning,
            files=files,
        )
        self.wanted_key = self.session.outbox.items(numbers)[0].event.id
