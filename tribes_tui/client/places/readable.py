"""What every kind of place can say and show: its name, our standing, its posts and threads."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from concurrent.futures import Future
from typing import Generic, NamedTuple, Self, TypeVar

from tribes_tui import places
from tribes_tui.client import clock
from tribes_tui.client import post as presenting
from tribes_tui.client import text as safe
from tribes_tui.client.places import lenses, threads
from tribes_tui.client.places.freshness import Freshness, freshness
from tribes_tui.client.places.notice import Notice
from tribes_tui.client.places.stamp_request import awaited_stamp
from tribes_tui.client.post import Post
from tribes_tui.client.session import Session
from tribes_tui.errors import Refused
from tribes_tui.nostr import nip19, urls, wire
from tribes_tui.nostr.event import Event, split_address
from tribes_tui.nostr.filters import where
from tribes_tui.places import Link, Ref
from tribes_tui.store import lanes, notes, topics
from tribes_tui.tribes.definition import TribeRef

R = TypeVar("R", bound=Ref, covariant=True)

UNREAD_CAP = 100


class Admission(NamedTuple):
    """How far joining has come."""

    state: str  # One word, for scripts.
    is_in: bool
    words: str = ""  # Empty if there is nothing to add.
    is_assumed: bool = False  # We have asked nobody, or nobody had to let us in.


class ReadablePlace(ABC, Generic[R]):
    is_public = True  # Its posts stand on their own, so they may be shown in other places.
    is_on_relays = True  # Relays hold its posts in the clear, so they have links and take reports.
    takes_lens = True  # It can be read through a tribe.

    def __init__(self, session: Session, ref: R) -> None:
        self.session = session
        self.store = session.store
        self.ref = ref
        self.key: str = ref.key

    @property
    @abstractmethod
    def name(self) -> str: ...

    @abstractmethod
    def tabs(self) -> list[str]:
        """The names of its views that the user may open; the first is the usual one."""

    @abstractmethod
    def facts(self) -> list[str]:
        """A few words each, for beside its name. Not yet safe to print."""

    @property
    @abstractmethod
    def qualifier(self) -> str:
        """What tells it from a namesake."""

    @abstractmethod
    def recent(self, limit: int) -> list[Post]:
        """The newest posts and replies that the screen would show, oldest first."""

    @abstractmethod
    def unread(self) -> list[Event]: ...

    @abstractmethod
    def mark_read(self, up_to_arrival: int) -> None: ...

    @classmethod
    def homes_of(cls, session: Session, event: Event, joined: Sequence[Self]) -> Iterable[Ref]:
        """The places of this kind that an event belongs to."""
        return ()

    @property
    def noun(self) -> str:
        return places.noun(self.ref)

    @property
    def fetched_as(self) -> str:
        """The key under which the worker asks relays for it."""
        return self.key

    @property
    def sigil(self) -> str:
        return places.kind_of(self.ref).sigil

    @property
    def description(self) -> str:
        """As its founder wrote it: not yet safe to print."""
        return ""

    @property
    def aliases(self) -> list[str]:
        """What the user may call it."""
        return [self.name]

    def standing(self, pubkey: str) -> str:
        """In a few words, what someone is here."""
        return ""

    def reached_by(self, link: Link) -> None:
        """Take note of what a link that the user gave says of it."""
        self.session.routes.typed[self.ref] = link.relays

    def admission(self) -> Admission:
        return Admission("joined", True)

    def enter(self, link: Link, reason: str, *, was_joined: bool) -> None:
        """Tell whoever must know that we join."""
        return

    @property
    def leaving_matters(self) -> bool:
        """Whether `why_not_leave` depends on its latest state."""
        return False

    def why_not_leave(self) -> str:
        return ""

    def depart(self, *, quietly: bool) -> None:
        """Take it off our list and, unless `quietly`, tell whoever must know."""
        return

    def put_on_list(self, *, private: bool) -> None:
        """The list by which our other clients learn of it."""
        return

    def problems(self) -> dict[str, str]:
        """Why catching up failed, by relay."""
        return {url: why for url, why in self.store.coverage.problems(self.key).items() if why}

    def is_out_of_reach(self) -> bool:
        """Whether its relay keeps us out; `admission` then says how we stand."""
        return False

    def catch_up(self) -> Freshness:
        """Before signing on the strength of its state. It waits, so not on the screen's thread."""
        failed = self.session.sync.catch_up(self.key, self.relays, is_joined=self.is_joined)
        coverage = self.store.coverage
        return freshness(
            *(self.name, self.relays, coverage.problems(self.key) | failed),
            coverage.current_at(self.key),
            lambda: next(self.events(), None) is not None,
        )

    def may_have_news(self, changed: Collection[str]) -> bool:
        """Whether a change to the database can have brought unread posts."""
        return self.key in changed or topics.POSTS in changed

    def search(self, words: str, authors: set[str] | None, limit: int) -> list[Event]:
        return self.store.search.find(words, authors, self.key, limit)

    def events(self) -> Iterator[Event]:
        """All that is cached of it, for an export."""
        yield from self.store.timelines.everything(self.key)

    @property
    def relays(self) -> tuple[str, ...]:
        return self.session.routes.of_place(self.ref)

    @property
    def relay_hint(self) -> str:
        return next(iter(self.relays), "")

    @property
    def is_joined(self) -> bool:
        return self.store.joined.get(self.ref) is not None

    def visible(self, limit: int) -> list[Post]:
        """The newest posts that are not folded away, oldest first."""
        window = limit
        while limit:
            posts = self.recent(window)
            shown = [post for post in posts if not post.withheld]
            if len(shown) >= limit or len(posts) < window:
                return shown[-limit:]
            window *= 4
        return []

    def people_in_view(self) -> list[str]:
        """Whose names a reader is about to need."""
        return [post.event.pubkey for post in self.recent(200)]

    def event_at(self, link: str) -> Event:
        """The event behind an id or a link, fetched if need be. Not for use while sync is live."""
        pointer = nip19.parse_event_link(link)
        if presenting.pointed_at(self.session, pointer) is None:
            self.fetch(pointer, typed=True)
            self.session.sync.once([])
        if event := presenting.pointed_at(self.session, pointer):
            return event
        raise Refused("That post is neither in the cache nor on the relays that were asked.")

    def link(self) -> str:
        return places.share(Link(self.ref, self.relays))

    def link_to(self, event: Event) -> str:
        return f"nostr:{nip19.nevent(event, self.relays[:2])}"

    def notices(self) -> list[Notice]:
        found = []
        if lens := self.lens():
            name = self.store.readings.definition(lens).name
            found.append(Notice(f"Curated by the tribe {safe.line(name, 40)}."))
        if held := self.store.notes.get(notes.AWAITS_YES, self.key):
            found.append(Notice(f"{held} Use /keep-in-line.", "warning"))
        found += awaited_stamp(self.session, self.key, lens) if lens else []
        problems = self.store.coverage.problems(self.key)
        if self.relays and all(problems.get(url) for url in self.relays):
            why = f"{urls.short(self.relays[0])}: {wire.in_words(problems[self.relays[0]])}"
            found.append(Notice(f"Not up to date. {why}", "warning"))
        if doubt := self.clock_doubt():
            found.append(Notice(doubt, "warning"))
        return found

    def clock_doubt(self) -> str:
        return clock.complaint(self.store) or clock.held_back(self.store, self.key)[0]

    def holds(self, event: Event) -> bool:
        return bool(self.store.timelines.within(self.key, lanes.WITH_POSTS, [event.id]))

    def present(self, events: Sequence[Event], *, quotes: bool = True) -> list[Post]:
        lens = self.lens()
        posts = presenting.present(self.session, self.key, events, quotes=quotes, lens=lens)
        return posts if lens is None else [*lenses.judged(self.session, lens, posts)]

    def thread(self, root: Event) -> list[Post]:
        """A post and the replies below it, in reading order."""
        return threads.thread(self, root)

    def root_of(self, event: Event) -> Event:
        return threads.root_of(self.store, event)

    def with_reply_counts(self, posts: Sequence[Post]) -> list[Post]:
        return threads.with_reply_counts(self, posts)

    def replies_below(self, roots: Sequence[Event]) -> threads.Children:
        """The replies to each event in the trees under some posts, oldest first."""
        return threads.replies_below(self, roots)

    def lens(self) -> TribeRef | None:
        """The tribe through which this place is read."""
        return lenses.lens_of(self.session, self.ref)

    def set_lens(self, tribe: TribeRef | None) -> None:
        lenses.choose(self.session, self.ref, tribe)

    def fetch_older(self) -> list[Future[str]]:
        return self.session.sync.go_further_back(self.key, self.relays)

    def fetch(self, pointer: nip19.Pointer, *, typed: bool = False) -> list[Future[str]]:
        """Look for an event on this place's relays; on a link's own too, if the user pasted it."""
        parts = split_address(pointer.address)
        wanted = (
            where([parts[0]], authors=[parts[1]], d=[parts[2]])
            if parts
            else where(ids=[pointer.event_id])
        )
        relays = (
            *self.relays,
            *((*pointer.relays[:3], *self.session.settings.relays) if typed else ()),
        )
        if {ref.relay for ref in self.store.private_places.all()} & {*pointer.relays[:3]} and typed:
            relays = pointer.relays[:3]  # It may be in a private group there.
        return self.session.sync.look_up(relays, wanted, place=self.key)

    def fetch_profiles(self, pubkeys: Sequence[str] = ()) -> None:
        relays = (*self.relays, *self.session.routes.of_place(self.ref, "author"))
        self.session.people.fetch_profiles(relays, pubkeys)

    def _shown_replies(self, replies: set[Event]) -> set[Event]:
        return {reply for reply in replies if not reply.value("h")}

    def _worth_reading(self, events: Sequence[Event]) -> list[Event]:
        """Of newly arrived posts, those that should count as unread."""
        others = [event for event in events if event.pubkey != self.session.me]
        if not others:
            return []
        mutes, lens = self.session.people.mutes(), self.lens()
        tribe = self.store.readings.tribe(lens) if lens else None
        return [
            event
            for event in others
            if not mutes.reason(self.session.cache.as_edited(event) if mutes.words else event)
            and (not tribe or tribe.judge(event.id, event.pubkey).curated)
        ]
