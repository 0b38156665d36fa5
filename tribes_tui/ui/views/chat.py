"""A chat: a window of messages that slides over any amount of history."""

from collections.abc import Sequence
from concurrent.futures import Future
from typing import Protocol

from tribes_tui.client import place_names
from tribes_tui.client.bookmarks import Draft
from tribes_tui.client.cache import Position, Span
from tribes_tui.client.files.outgoing import Outgoing
from tribes_tui.client.places.readable import UNREAD_CAP
from tribes_tui.client.post import Post
from tribes_tui.groups.comings import Coming
from tribes_tui.nostr import content
from tribes_tui.nostr.event import Event, now
from tribes_tui.nostr.nip19 import Pointer
from tribes_tui.ui.drawing.post_rows import MessageRow
from tribes_tui.ui.drawing.rows import Aside, Row, Rule
from tribes_tui.ui.drawing.times import day, local_day
from tribes_tui.ui.views.base import P, Page, PlaceView
from tribes_tui.ui.views.chat_notices import QuietNotices

_NEWEST = 80
_WINDOW = 240
_STEP = 80
_RUN_SECONDS = 300


class Timeline(Protocol):
    """What a place needs in order to be shown as a chat."""

    def messages(self, start: Position | None, limit: int) -> list[Post]: ...

    def messages_after(self, start: Position, limit: int) -> list[Event]: ...

    def messages_before(self, position: Position | None, limit: int) -> list[Event]: ...

    def history(self) -> tuple[list[Span], bool]: ...


class ChatView(PlaceView[P]):
    tab = "Chat"
    grows_downward = True

    def __init__(self, place: P, timeline: Timeline) -> None:
        super().__init__(place)
        self._timeline = timeline
        self._start: Position | None = None  # None while the window ends at the newest message.
        self._posts: Sequence[Post] = ()
        self._first_unread: str | None = None
        self._fetching: list[Future[str]] = []
        self._looked_for: set[str] = set()

    @property
    def is_slow(self) -> bool:
        lens = self.at.lens()
        return lens is not None and not self.session.cache.has_worked_out(lens)

    @property
    def starts_writing(self) -> bool:
        return bool(self.session.me and self.prompt())

    def prompt(self) -> str:
        """Empty if nothing can be written here."""
        return f"Message {self.at.name}"

    def when_empty(self) -> str:
        return "No messages yet. Say hello!"

    def comings(self, since: int, until: int) -> list[Coming]:
        """Who came and went in a period, oldest first."""
        return []

    def opened(self) -> None:
        if self.spot.following and not self.is_slow:
            first = min(self.at.unread(), key=lambda event: event.position, default=None)
            self._first_unread = first.id if first else None
            if first and len(self._timeline.messages_after(first.position, 9)) > 8:
                self._centre_on(first)
                self.spot.anchor, self.spot.line = "unread", 0

    def jump_to(self, event: Event) -> None:
        self._centre_on(event)
        self.wanted_key = event.id

    def to_newest(self) -> None:
        self._start, self._posts, self.spot.following = None, (), True

    def load(self) -> Page:
        place = self.at
        self._loaded_up_to = self.session.cache.last_arrival()
        if self.spot.following and len(self._posts) < _WINDOW:
            self._start = None
        elif self._start is None and self._posts:
            self._start = self._posts[0].event.position  # So that new messages push nothing out.
        self._posts = self._timeline.messages(self._start, _WINDOW if self._start else _NEWEST)
        self._look_for_originals()
        unseen = 0 if self.spot.following else len(place.unread())
        return self.page(
            self._rows(*self._timeline.history()),
            self.when_empty(),
            self.prompt(),
            f"{unseen}{'+' * (unseen >= UNREAD_CAP)} new" if unseen else "",
        )

    def seen(self) -> int | None:
        return super().seen() if self.spot.following and len(self._posts) < _WINDOW else None

    def scrolled(self, near_start: bool, near_end: bool) -> bool:
        if not self._posts:
            return False
        if near_end and len(self._posts) == _WINDOW:
            self._start, self.spot.following = self._posts[_STEP].event.position, False
            return True
        if near_start and not self.spot.following:
            if earlier := self._timeline.messages_before(self._posts[0].event.position, _STEP):
                self._start = earlier[0].position
                self._hold_on_to_a_message()
                return True
            if all(done.done() for done in self._fetching) and not self._timeline.history()[1]:
                self._fetching = self.at.fetch_older()
        return False

    def submit(self, draft: Draft, files: Sequence[Outgoing] = ()) -> None:
        self.at.write(draft.text, parent=self.parent_of(draft), warning=draft.warning, files=files)
        self._first_unread = None
        self.to_newest()

    def _centre_on(self, event: Event) -> None:
        self._start = next(
            iter(self._timeline.messages_before(event.position, _STEP // 2)), event
        ).position
        self.spot.following = False

    def _hold_on_to_a_message(self) -> None:
        """The rules above the first message move when older ones come; a message does not."""
        if self.spot.anchor in ("start", f"day {local_day(self._posts[0].event.created_at)}"):
            self.spot.anchor, self.spot.line = self._posts[0].event.id, 0

    def _look_for_originals(self) -> None:
        missing = {post.quote.id for post in self._posts if post.quote and not post.quote.author}
        linking = (
            post.text[:5000]
            for post in self._posts
            if "nostr:" in post.text or "naddr1" in post.text
        )
        cited = {pointer for text in linking for pointer in content.pointers(text)}
        missing |= self.session.cache.absent({pointer.event_id for pointer in cited} - {""})
        for pointer in [p for p in cited if p.address and p.address not in self._looked_for][:10]:
            self._looked_for.add(pointer.address)
            ref = place_names.ref_behind(pointer)
            if ref and not place_names.sign_of(self.session, ref).is_known:
                self.at.fetch(pointer)  # Of this place's own relays only.
        for event_id in sorted(missing - self._looked_for)[:10]:
            self._looked_for.add(event_id)
            self.at.fetch(Pointer(event_id=event_id))

    def _rows(self, gaps: list[Span], knows_beginning: bool) -> list[Row]:
        rows: list[Row] = []
        previous: Post | None = None
        first = self._posts[0].event if self._posts else None
        is_oldest = first is None or not self._timeline.messages_before(first.position, 1)
        since = first.created_at if first and not (is_oldest and knows_beginning) else 0
        until = self._posts[-1].event.created_at if len(self._posts) == _WINDOW else now() + 60
        notices = QuietNotices(self.comings(since, until), self.session.people.name)
        for post in self._posts:
            if previous and _only_announces(post, previous):
                continue
            event, before = post.event, len(rows)
            if previous is None and is_oldest:
                rows.append(
                    Rule(
                        "start",
                        "The beginning" if knows_beginning else "Looking for older messages",
                    )
                )
            if previous and any(
                previous.event.created_at <= low <= event.created_at
                and low != previous.event.created_at
                for low, _ in gaps
            ):
                rows.append(
                    Rule(f"gap {event.id}", "⚠ Some messages may be missing here", urgent=True)
                )
            rows += notices.up_to(event.created_at, event.id)
            if previous is None or local_day(previous.event.created_at) != local_day(
                event.created_at
            ):
                rows.append(Rule(f"day {local_day(event.created_at)}", day(event.created_at)))
            if event.id == self._first_unread:
                rows.append(Rule("unread", "New", urgent=True))
            continues = previous is not None and len(rows) == before and _is_run(previous, post)
            rows.append(MessageRow(event.id, post, event.id in self.unfolded, continues))
            previous = post
        rows += notices.up_to(until, "last")
        if rows and first is None:
            rows.append(Aside("empty", self.when_empty()))
        if previous and self._posts[0].event.created_at in (low for low, _ in gaps):
            rows.insert(0, Rule("gap", "⚠ Some messages may be missing here", urgent=True))
        return rows


def _only_announces(post: Post, previous: Post) -> bool:
    """For a poll's announcement whose link does not say that it leads to a poll."""
    is_bare = previous.poll and not post.text and post.event.pubkey == previous.event.pubkey
    return bool(is_bare and post.quote and post.quote.id == previous.event.id)


def _is_run(previous: Post, post: Post) -> bool:
    return (
        previous.event.pubkey == post.event.pubkey
        and post.event.created_at - previous.event.created_at < _RUN_SECONDS
        and not (post.quote or post.mentions_me or previous.withheld or previous.warning)
        and not (post.poll or previous.poll)
    )
