"""The user's places: opening one by address or name, joining, leaving and discovering."""

import os
import re
from collections.abc import Sequence
from concurrent.futures import Future
from functools import cache
from importlib import import_module
from typing import TypeVar

from tribes_tui import places
from tribes_tui.client import meanings
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.places.community import CommunityPlace
from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.client.session import Session
from tribes_tui.communities.definition import CommunityRef
from tribes_tui.conversations.ref import conversation_of, is_direct
from tribes_tui.errors import BadInput, Refused
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event
from tribes_tui.nostr.filters import where
from tribes_tui.places import Link, Ref
from tribes_tui.store import notes
from tribes_tui.store.names import folded
from tribes_tui.tribes.definition import TribeRef

P = TypeVar("P", bound=AnyPlace)

MOST_DISCOVERED = 4000
_DEFINITIONS = (kinds.COMMUNITY, kinds.TRIBE)


class Directory:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._store = session.store
        self._opened: dict[Ref, AnyPlace] = {}

    def open(self, ref: Ref) -> AnyPlace:
        if ref not in self._opened:
            self._opened[ref] = self._make(ref)
        return self._opened[ref]

    def joined(self) -> list[AnyPlace]:
        """Groups, then communities, then tribes, each in the order of joining."""
        refs = [place.ref for place in self._store.joined.all()]
        return [self.open(ref) for kind in places.KINDS for ref in refs if type(ref) is kind.ref]

    def joined_of(self, sort: type[P]) -> list[P]:
        """For what only one kind of place can do."""
        return [place for place in self.joined() if isinstance(place, sort)]

    def tribes(self) -> list[TribePlace]:
        return self.joined_of(TribePlace)

    def link(self, given: str) -> Link:
        """Any address, or the name of a joined place."""
        # An address means itself: others choose the names of places, and could choose that one.
        if link := places.parse(given):
            self.open(link.ref).reached_by(link)
            return link
        named = [place for place in self.joined() if folded(given.lstrip("#")) in _names(place)]
        if len(named) == 1:
            meanings.hold(self._store, "place", given.lstrip("#"), named[0].key, is_gone=self._left)
            return Link(named[0].ref)
        if named:
            addresses = ", ".join(place.key for place in named)
            raise BadInput(
                f"{len(named)} of your places are called “{given}”. Say which: {addresses}"
            )
        raise BadInput(
            f"“{given[:80]}” is neither the name of a place you joined nor an address such as "
            "naddr1… or relay.example.com'group."
        )

    def find(self, given: str) -> AnyPlace:
        return self.open(self.link(given).ref)

    def where_is(self, event: Event) -> AnyPlace | None:
        """The place in which to show an event; a joined one if there is a choice."""
        if is_direct(event):  # Whoever wrote it, and whatever its tags say.
            return self.open(conversation_of(event))
        joined = self.joined()
        found = [
            self.open(ref)
            for kind in places.KINDS
            for ref in _class_of(kind.noun).homes_of(
                self.session, event, [place for place in joined if place.noun == kind.noun]
            )
        ]
        return next((place for place in found if place.is_joined), next(iter(found), None))

    def join(self, link: Link, *, reason: str = "", private: bool = False) -> AnyPlace:
        """Follow a place; with a key, also ask its relay and put it on our list."""
        place = self.open(link.ref)
        if self.session.me:
            self.session.author()
        with self._store.db.transaction(durable=True):
            was_joined = place.is_joined
            self.follow(link, private=private)
            if self.session.me:
                place.enter(link, reason, was_joined=was_joined)
        return place

    def follow(self, link: Link, *, private: bool = False) -> None:
        """Keep a place in sync and on our list, without a word to its relay."""
        place, is_new = self.open(link.ref), self._store.joined.get(link.ref) is None
        self._store.joined.add(link)
        self._store.notes.set(notes.LEFT, place.key, "")
        if self.session.me and (is_new or private):
            self.set_listed(place, private=private)

    def set_listed(self, place: AnyPlace, *, private: bool) -> None:
        place.put_on_list(private=private)

    def leave(self, place: AnyPlace, *, quietly: bool = False) -> None:
        """`quietly` tells a group's relay nothing."""
        if not place.is_joined:
            raise Refused(f"You have not joined {place.name}.")
        if not quietly and (obstacle := place.why_not_leave()):
            raise Refused(obstacle)
        with self._store.db.transaction(durable=True):
            self._store.joined.remove(place.ref)
            self._store.notes.set(notes.LEFT, place.key, "yes")
            if self.session.me:
                place.depart(quietly=quietly)

    def new_community(self, name: str) -> CommunityPlace:
        return CommunityPlace(self.session, CommunityRef(self.session.author(), _identifier(name)))

    def new_tribe(self, name: str) -> TribePlace:
        me = self.session.author()
        return TribePlace(self.session, TribeRef(me, f"{kinds.TRIBE}:{me}:{_identifier(name)}"))

    def fetch_discoveries(self) -> list[Future[str]]:
        relays = self._known_relays()
        return [
            done
            for kind in _DEFINITIONS
            for done in self.session.sync.look_up(relays, where([kind]), whole=True)
        ]

    def discoveries(self) -> list[tuple[AnyPlace, Link]]:
        """The communities and tribes that the cache knows of."""
        return [
            (self._make(ref), Link(ref, tuple(self._store.relays.that_gave(event.id))))
            for event in self._store.events.find(where(_DEFINITIONS).but(limit=MOST_DISCOVERED))
            if (ref := places.from_address(event.address or ""))
        ]

    def _left(self, key: str) -> bool:
        return self._store.joined.get(places.from_key(key)) is None

    def _make(self, ref: Ref) -> AnyPlace:
        return _class_of(places.noun(ref))(self.session, ref)

    def _known_relays(self) -> Sequence[str]:
        hosts = (url for place in self.joined() for url in place.relays)
        return [*dict.fromkeys((*self.session.settings.relays, *hosts))][:12]


def _identifier(name: str) -> str:
    """Partly random: another client of ours may have used the plain name, unknown to us."""
    slug = re.sub(r"\W+", "-", name.lower()).strip("-")[:40]
    return f"{slug}-{os.urandom(2).hex()}".lstrip("-")


def _names(place: AnyPlace) -> set[str]:
    return {*map(folded, place.aliases)} - {""}


@cache
def _class_of(noun: str) -> type[AnyPlace]:
    sort: type[AnyPlace] = import_module(f"{__package__}.{noun}").PLACE
    return sort
