"""What a search has found, in all places."""

from tribes_tui.client import text as safe
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.places.directory import Directory
from tribes_tui.client.search import HITS, origin, search
from tribes_tui.errors import TribesError
from tribes_tui.ui.drawing.post_rows import FeedRow
from tribes_tui.ui.drawing.rows import Row
from tribes_tui.ui.views.base import Page, View


class SearchView(View):
    opens = "go there"

    def __init__(self, directory: Directory, query: str) -> None:
        super().__init__(directory.session, "search")
        self.query = query
        self._directory = directory
        self._places: dict[str, AnyPlace | None] = {}

    def load(self) -> Page:
        if not self.query:
            return Page("Search", empty="Type some words. from:NAME and in:PLACE narrow it down.")
        try:
            hits = search(self._directory, self.query)
        except TribesError as error:
            return Page("Search", self.query, empty=str(error))
        self._places = {post.event.id: place for post, place in hits}
        rows = [
            FeedRow(p.event.id, p, p.event.id in self.unfolded, origin(place) if place else "")
            for p, place in hits
        ]
        empty = "Nothing found in the cache. Try fewer words, from:NAME or in:PLACE."
        found = safe.count(len(rows), "hit") + ", and perhaps more" * (len(rows) == HITS)
        return Page("Search", f"{self.query} · {found}", rows, empty)

    def place_of(self, row: Row | None) -> AnyPlace | None:
        return self._places.get(row.key) if row else None
