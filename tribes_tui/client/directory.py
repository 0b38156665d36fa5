"""The user's places: opening one by address or name, joining, leaving and discovering."""

import os
import re
from collections.abc import Sequence
from concurrent.futures import Future

from tribes_tui import places
from tribes_tui.client.community import CommunityPlace
from tribes_tui.client.group import GroupPlace
from tribes_tui.client.session import Session
from tribes_tui.client.tribe import TribePlace
from tribes_tui.communities.definition import CommunityRef
from tribes_tui.communities.posts import communities_of
from tribes_tui.errors import BadInput, Refused
from tribes_tui.groups.ref import GroupRef, group_id_of, list_entry
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event
from tribes_tui.nostr.filters import where
from tribes_tui.nostr.lists import ListEdit
from tribes_tui.places import Link, Ref
from tribes_tui.store import notes
from tribes_tui.store.names import folded
from tribes_tui.tribes.definition import TribeRef

AnyPlace = GroupPlace | CommunityPlace | TribePlace

_DEFINITIONS = (kinds.COMMUNITY, kinds.TRIBE)


class Directory:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._store = session.store
        self._opened: dict[Ref, AnyPlace] = {}

    def open(self, ref: Ref) -> AnyPlace:
        if ref not in self._opened:
            match ref:
                case GroupRef():
                    self._opened[ref] = GroupPlace(self.session, ref)
                case CommunityRef():
                    self._opened[ref] = CommunityPlace(self.session, ref)
                case TribeRef():
                    self._opened[ref] = TribePlace(self.session, ref)
        return self._opened[ref]

    def joined(self) -> list[AnyPlace]:
        """Groups, then communities, then tribes, each in the order of joining."""
        refs = [place.ref for place in self._store.joined.all()]
        return [self.open(ref) for sort in places.NOUNS for ref in refs if isinstance(ref, sort)]

    def tribes(self) -> list[TribePlace]:
        return [place for place in self.joined() if isinstance(place, TribePlace)]

    def link(self, given: str) -> Link:
        """Any address, or the name of a joined place."""
        named = [place for place in self.joined() if folded(given.lstrip("#")) in _names(place)]
        if len(named) == 1:
            return Link(named[0].ref)
        if named:
            addresses = ", ".join(place.key for place in named)
            raise BadInput(
                f"{len(named)} of your places are called “{given}”. Say which: {addresses}"
            )
        if link := places.parse(given):
            relays = (link.ref.relay,) if isinstance(link.ref, GroupRef) else link.relays
            self.session.routes.typed[link.ref] = relays
            return link
        raise BadInput(
            f"“{given[:80]}” is neither the name of a place you joined nor an address such as "
            "naddr1… or relay.example.com'group."
        )

    def find(self, given: str) -> AnyPlace:
        return self.open(self.link(given).ref)

    def where_is(self, event: Event) -> AnyPlace | None:
        """The place in which to show an event; a joined one if there is a choice."""
        group_id = group_id_of(event)
        refs: list[Ref | None] = []
        if group_id is not None:
            refs = [GroupRef(url, group_id) for url in self._store.relays.sources(event.id)]
        refs += map(places.from_address, sorted(communities_of(event)))
        if not event.value("h"):
            contexts = event.values("c")
            refs += [
                place.ref
                for place in self.tribes()
                if place.ref.context in contexts
                or (not contexts and place.tribe.judge(event.id, event.pubkey).basis != "stranger")
            ]
        found = [self.open(ref) for ref in refs if ref]
        return next((place for place in found if place.is_joined), next(iter(found), None))

    def join(self, link: Link, *, reason: str = "", private: bool = False) -> AnyPlace:
        """Follow a place; with a key, also ask its relay and put it on our list."""
        place = self.open(link.ref)
        if self.session.me:
            self.session.author()
        with self._store.db.transaction(durable=True):
            was_joined = place.is_joined
            self.follow(link, private=private)
            if isinstance(place, GroupPlace) and self.session.me:
                settled = was_joined and place.membership()[0].is_in and not link.invite
                if not settled:
                    place.ask_to_join(reason, link.invite)
        return place

    def follow(self, link: Link, *, private: bool = False) -> None:
        """Keep a place in sync and on our list, without a word to its relay."""
        place, is_new = self.open(link.ref), self._store.joined.get(link.ref) is None
        self._store.joined.add(link)
        self._store.notes.set(notes.LEFT, place.key, "")
        if self.session.me and (is_new or private):
            self.set_listed(place, private=private)

    def set_listed(self, place: AnyPlace, *, private: bool) -> None:
        if isinstance(place, GroupPlace):
            relay = place.ref.relay
            entry = list_entry(place.ref, place.state.metadata.name)
            edits = [ListEdit(kinds.GROUP_LIST, f"group {place.key}", entry, private)]
            public, _ = self._store.lists.entries(kinds.GROUP_LIST, self.session.me)
            shown = any(
                t != entry and t[:1] == ["group"] and relay in t[1:3] and t[1] != place.ref.id
                for t in public
            )
            if not (private and shown):
                edits.append(ListEdit(kinds.GROUP_LIST, f"r {relay}", ["r", relay], private))
            self._store.lists.queue(*edits)
        elif isinstance(place, CommunityPlace):
            entry = ["a", place.key, *place.relays[:1]]
            self._store.lists.queue(
                ListEdit(kinds.COMMUNITY_LIST, f"a {place.key}", entry, private)
            )

    def leave(self, place: AnyPlace, *, quietly: bool = False) -> None:
        """`quietly` tells a group's relay nothing."""
        if not place.is_joined:
            raise Refused(f"You have not joined {place.name}.")
        with self._store.db.transaction(durable=True):
            self._store.joined.remove(place.ref)
            self._store.notes.set(notes.LEFT, place.key, "yes")
            if isinstance(place, CommunityPlace) and self.session.me:
                self._store.lists.queue(ListEdit(kinds.COMMUNITY_LIST, f"a {place.key}"))
            elif isinstance(place, GroupPlace) and self.session.me:
                if not quietly:
                    place.say_goodbye()
                self._store.lists.queue(ListEdit(kinds.GROUP_LIST, f"group {place.key}"))
                relay = place.ref.relay
                if all(
                    other.relays != (relay,)
                    for other in self.joined()
                    if isinstance(other, GroupPlace)
                ):
                    self._store.lists.queue(ListEdit(kinds.GROUP_LIST, f"r {relay}"))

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

    def discoveries(self) -> list[tuple[CommunityPlace | TribePlace, Link]]:
        """The communities and tribes that the cache knows of."""
        found: list[tuple[CommunityPlace | TribePlace, Link]] = []
        for event in self._store.events.find(where(_DEFINITIONS).but(limit=4000)):
            match places.from_address(event.address or ""):
                case CommunityRef() as ref:
                    place: CommunityPlace | TribePlace = CommunityPlace(self.session, ref)
                case TribeRef() as tribe:
                    place = TribePlace(self.session, tribe)
                case _:
                    continue
            found.append((place, Link(place.ref, tuple(self._store.relays.that_gave(event.id)))))
        return found

    def _known_relays(self) -> Sequence[str]:
        hosts = (url for place in self.joined() for url in place.relays)
        return [*dict.fromkeys((*self.session.settings.relays, *hosts))][:12]


def _identifier(name: str) -> str:
    """Partly random: another client of ours may have used the plain name, unknown to us."""
    slug = re.sub(r"\W+", "-", name.lower()).strip("-")[:40]
    return f"{slug}-{os.urandom(2).hex()}".lstrip("-")


def _names(place: AnyPlace) -> set[str]:
    return {
        folded(place.name),
        *([folded(place.ref.id)] if isinstance(place, GroupPlace) else []),
    } - {""}
