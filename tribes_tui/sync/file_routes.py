"""Where a place's files go, and from which private addresses a post's files may come."""

from contextlib import suppress
from urllib.parse import urlsplit

from tribes_tui import places
from tribes_tui.conversations.ref import ConversationRef, is_direct
from tribes_tui.errors import BadInput
from tribes_tui.groups.ref import GroupRef
from tribes_tui.nostr import blossom, kinds, urls
from tribes_tui.nostr.event import Event
from tribes_tui.store import Store, notes
from tribes_tui.sync.routes import Routes

NO_SERVER = "add a file server with /servers, or `tribes servers add URL`"
_LOOPBACK = {"localhost", "127.0.0.1", "::1"}


class FileRoutes:
    def __init__(self, store: Store, routes: Routes, me: str | None) -> None:
        self._store = store
        self._routes = routes
        self._me = me or ""

    def own_servers(self) -> list[str]:
        found = []
        for tag in self._store.lists.entries(kinds.SERVER_LIST, self._me)[0]:
            with suppress(BadInput):
                found += [blossom.server(tag[1])] if len(tag) > 1 and tag[0] == "server" else []
        return [*dict.fromkeys(found)]

    def relay_hosts(self, place: str) -> list[str]:
        """The relays that might keep a place's files. Only a group's goes before our servers."""
        ref = places.from_key(place)
        if not isinstance(ref, GroupRef) and self.own_servers():
            return []
        is_private = isinstance(ref, ConversationRef)
        relays = self._routes.own_inbox(self._me) if is_private else self._routes.of_place(ref)
        return [*dict.fromkeys(map(blossom.origin, relays))]

    def likely_server(self, place: str) -> str | None:
        hosts, notes_ = self.relay_hosts(place), self._store.notes
        possible = (host for host in hosts if notes_.get(notes.KEEPS_FILES, host) != "no")
        return next(iter([*possible, *self.own_servers(), *hosts]), None)

    def exposure(self, place: str, server: str) -> str:
        """Why the user must agree before a place's file goes there; empty if they need not."""
        group = self._store.private_places.at(place)
        if group is None or server == blossom.origin(group.relay):
            return ""
        return (
            f"The relay of {self._store.private_places.name_of(group)} keeps no files. The group "
            f"is private, but on {blossom.short(server)} the server's operator and anyone with "
            "the link can see the file."
        )

    def is_chosen(self, url: str) -> bool:
        """Whether the user named its host and port, as a relay or as a file server."""
        chosen = (*self._routes.chosen(), *self._routes.own_inbox(self._me), *self.own_servers())
        try:
            return blossom.origin(url) in map(blossom.origin, chosen)
        except (BadInput, ValueError):
            return False

    def may_be_private(self, event: Event, url: str) -> bool:
        """A post that only private relays gave us may point at their machines, and no others."""
        if self.is_chosen(url):
            return True
        inbox = self._routes.own_inbox(self._me)
        sources = inbox if is_direct(event) else self._store.relays.that_gave(event.id)
        return all(map(urls.is_private, sources)) and _machine(url) in map(_machine, sources)


def _machine(url: str) -> str:
    try:
        host = urlsplit(url).hostname or ""
    except ValueError:
        return ""
    return "localhost" if host in _LOOPBACK else host
