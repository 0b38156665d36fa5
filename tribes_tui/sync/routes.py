"""Which relays serve a place or a person, and which hints are safe to follow."""

from collections.abc import Callable, Iterable, Sequence

from tribes_tui.communities.definition import CommunityRef
from tribes_tui.conversations.ref import ConversationRef
from tribes_tui.groups.ref import GroupRef
from tribes_tui.nostr import kinds, urls
from tribes_tui.nostr.event import Event
from tribes_tui.nostr.filters import where
from tribes_tui.nostr.people import listed_relays
from tribes_tui.places import Ref
from tribes_tui.store import Store

MAX_PER_PLACE = 8
_INBOX_RELAYS = 5


class Routes:
    def __init__(
        self,
        store: Store,
        own_relays: Callable[[], Sequence[str]],
        shares_state: Callable[[], bool] = lambda: True,
    ) -> None:
        self._store = store
        self.own = own_relays
        self.shares_state = shares_state
        self.typed: dict[Ref, tuple[str, ...]] = {}  # From links that were opened but not joined.

    def chosen(self) -> set[str]:
        """The relays that the user named: their own, and those in the links they joined."""
        found = set(self.own()).union(*list(self.typed.values()))
        for joined in self._store.joined.all():
            found.update([joined.ref.relay] if isinstance(joined.ref, GroupRef) else joined.relays)
        return found

    def of_place(self, ref: Ref, use: str = "requests") -> tuple[str, ...]:
        """Where a place lives. `use` is a community's relay marker."""
        if isinstance(ref, GroupRef):
            return (ref.relay,)
        if isinstance(ref, ConversationRef):
            return ()
        if isinstance(ref, CommunityRef):
            named = self._store.readings.community(ref).relays_for(use)
        else:
            named = self._store.readings.definition(ref).relays
        named = self.followable(named, self._store.events.at(ref.key))
        return (named or self._linked(ref) or tuple(self.own()))[:MAX_PER_PLACE]

    def of_definition(self, ref: Ref) -> tuple[str, ...]:
        """Where to look for a newer definition, which may name other relays."""
        found = (*self.of_place(ref), *self._linked(ref), *self.own())
        return tuple(dict.fromkeys(found))[: 2 * MAX_PER_PLACE]

    def of_person(self, pubkey: str, use: str) -> tuple[str, ...]:
        relay_list = self._store.events.replaceable(kinds.RELAY_LIST, pubkey)
        return self.followable(listed_relays(relay_list, use), relay_list)

    def of_people(self, pubkeys: Sequence[str], use: str) -> dict[str, tuple[str, ...]]:
        """In their order, and without those who list no relays."""
        found = self._store.events.find(where([kinds.RELAY_LIST], authors=pubkeys))
        lists = {event.pubkey: event for event in found}
        return {
            key: self.followable(listed_relays(lists[key], use), lists[key])
            for key in pubkeys
            if key in lists
        }

    def inbox_of(self, pubkey: str) -> tuple[str, ...]:
        """Where someone takes direct messages. There is no falling back to other relays."""
        listed = self._store.events.replaceable(kinds.INBOX_LIST, pubkey)
        named = urls.valid(listed.values("relay")) if listed else ()
        return self.followable(named, listed)[:_INBOX_RELAYS]

    def own_inbox(self, me: str) -> tuple[str, ...]:
        public, _ = self._store.lists.entries(kinds.INBOX_LIST, me)
        return urls.valid(t[1] for t in public if len(t) > 1 and t[0] == "relay")[:MAX_PER_PLACE]

    def of_own_lists(self, me: str) -> tuple[str, ...]:
        """Every relay that gets our lists, and so must be read before they are written."""
        return tuple(dict.fromkeys((*self.own(), *self.of_person(me, "write"))))

    def followable(self, hints: Iterable[str], source: Event | None) -> tuple[str, ...]:
        """Drop the private addresses among hints that only public relays gave us."""
        hints = tuple(hints)
        if source is None or not any(map(urls.is_private, hints)):
            return hints
        if all(map(urls.is_private, self._store.relays.that_gave(source.id))):
            return hints
        chosen = self.chosen()
        return tuple(url for url in hints if url in chosen or not urls.is_private(url))

    def followable_from(self, relay: str, hints: Iterable[str]) -> tuple[str, ...]:
        """The same for what one relay says."""
        if urls.is_private(relay):
            return tuple(hints)
        chosen = self.chosen()
        return tuple(url for url in hints if url in chosen or not urls.is_private(url))

    def _linked(self, ref: Ref) -> tuple[str, ...]:
        joined = self._store.joined.get(ref)
        return (joined.relays if joined else self.typed.get(ref, ()))[:MAX_PER_PLACE]
