"""Names and profiles, finding a person, and muting."""

import re
from collections.abc import Callable, Iterable
from concurrent.futures import Future

from tribes_tui.client import key_lists, meanings, text
from tribes_tui.client.background import Background
from tribes_tui.client.home.identity import Identity
from tribes_tui.client.home.settings import SettingsFile
from tribes_tui.client.profile_requests import ProfileRequests
from tribes_tui.errors import BadInput, Refused
from tribes_tui.nostr import content, kinds, nip19, scripts, social, urls
from tribes_tui.nostr.event import Event, is_hex32
from tribes_tui.nostr.filters import where
from tribes_tui.nostr.lists import ListEdit
from tribes_tui.nostr.people import Profile, edited_profile, key_in_nip05
from tribes_tui.store import Store, notes
from tribes_tui.store.names import folded

_TELLING_APART = "·"
_REMEMBERED = 5000
_PARSED = 8000  # Characters; further on, a reference is searched as if it were a word.


class Mutes:
    def __init__(self, tags: Iterable[list[str]]) -> None:
        entries = [tag for tag in tags if len(tag) > 1 and tag[1]]
        self.people = {tag[1] for tag in entries if tag[0] == "p" and is_hex32(tag[1])}
        self.words = {tag[1].lower() for tag in entries if tag[0] == "word"}
        self._folded = {*map(scripts.folded, self.words)}

    def reason(self, event: Event) -> str:
        if event.pubkey in self.people:
            return "you muted the author"
        if not self.words:
            return ""
        labels = (word for tag in event.named("option") for word in tag[2:3])
        start, rest = event.content[:_PARSED], event.content[_PARSED:]
        shown = (social.title_of(event), content.readable(start) + rest, *labels)
        seen = scripts.folded(" ".join(shown))
        is_muted = any(scripts.has_word(seen, word) for word in self._folded)
        return "it has a word that you muted" if is_muted else ""


class People:
    def __init__(
        self, settings: SettingsFile, identity: Identity, store: Store, sync: Background
    ) -> None:
        self._settings = settings
        self._identity = identity
        self._store = store
        self._sync = sync
        self.on_new_name: Callable[[], None] = lambda: None  # Time to `fetch_profiles`.
        self._names: dict[str, str] = {}
        self._wanted: set[str] = set()
        self._requests = ProfileRequests(sync, lambda pubkey: bool(store.names.of(pubkey)[0]))

    def name(self, pubkey: str) -> str:
        """Safe to print, and never the same for two people."""
        if (known := self._names.get(pubkey)) is None:
            if len(self._names) > _REMEMBERED:
                self.forget_names()
            name, shared = self._store.names.of(pubkey)
            if pubkey == self._identity.pubkey:
                name = self.profile(pubkey).name
            name = text.line(name, 32).replace(_TELLING_APART, ".")
            poses = folded(name).startswith("npub1")  # As someone who has no name.
            suffix = _TELLING_APART + nip19.npub(pubkey)[-6:] if shared or poses else ""
            known = self._names[pubkey] = name + suffix if name else nip19.short_npub(pubkey)
            if len(self._wanted) < _REMEMBERED:
                self._wanted.add(pubkey)
                self.on_new_name()
        return known

    def forget_names(self) -> None:
        self._names = {}

    def profile(self, pubkey: str) -> Profile:
        event = self._store.events.replaceable(kinds.PROFILE, pubkey)
        fields = event.content if event else ""
        if pubkey == self._identity.pubkey:
            for edit in self._store.lists.waiting(kinds.PROFILE).values():
                fields = edited_profile(fields, edit.profile or {})
        return Profile.parse(fields)

    def edit_profile(self, **changes: str) -> None:
        me = self._identity.author()
        self._store.lists.queue(ListEdit(kinds.PROFILE, "", profile=changes), author=me)
        self.forget_names()

    def why_profile_waits(self) -> str:
        if self._settings.current.relays or self._store.notes.get(
            notes.SELF, self._identity.pubkey or ""
        ):
            return ""
        return "It stays here until you add a relay, where any earlier profile can be read first."

    def fetch_profiles(self, relays: Iterable[str], pubkeys: Iterable[str] = ()) -> None:
        """Ask, once per relay, for these people and all whose names were shown since last time."""
        wanted, self._wanted = self._wanted.union(pubkeys), set()
        for url in {*relays, *self._settings.current.relays}:
            self._requests.ask(url, wanted)

    def fetch_missing_profiles(self) -> float | None:
        """Ask again for those who are still nameless. Gives the seconds until it is next due."""
        return self._requests.ask_again()

    def fetch_profile(self, pubkey: str) -> list[Future[str]]:
        """From our own relays, because the user asks for it."""
        wanted = where([kinds.PROFILE], authors=[pubkey])
        return self._sync.look_up(self._settings.current.relays, wanted, asked=True)

    def find(self, given: str, among: Iterable[str] | None = None) -> str:
        """The key behind an npub, nprofile, hex, NIP-05 name or unambiguous name."""
        given = nip19.tidy(given).removeprefix("@")
        if is_hex32(given.lower()) or given.lower().startswith(("npub1", "nprofile1", "nsec1")):
            return nip19.parse_pubkey(given)
        if "@" in given:
            import asyncio

            return asyncio.run(self._look_up_nip05(given, typed=True))
        name, _, suffix = given.partition(_TELLING_APART)
        found = [key for key in self._store.names.exactly(name) if nip19.npub(key).endswith(suffix)]
        found = [*{*found}.intersection(among)] if among is not None else found
        if len(found) == 1:
            if among is None:
                meanings.hold(self._store, "person", given, found[0], spelt=nip19.npub)
            return found[0]
        if found:
            choices = ", ".join(nip19.npub(key) for key in sorted(found)[:5])
            raise BadInput(f"{len(found)} people are called “{name}”. Say which: {choices}")
        raise BadInput(f"Nobody called “{given[:60]}” is known here. Give an npub or name@domain.")

    def find_all(self, listing: str) -> list[str]:
        """The keys in a pasted or saved list. Text beside a key is its label."""
        return key_lists.read(
            listing, self.find, lambda name: bool(self._store.names.exactly(name))
        )

    def is_known(self, pubkey: str) -> bool:
        """Whether it is our key, or has signed something in the cache."""
        theirs = where(authors=[pubkey]).but(limit=1)
        return pubkey == self._identity.pubkey or bool(self._store.events.positions(theirs))

    async def check_nip05(self, pubkey: str) -> str:
        """In words, whether the domain in someone's profile confirms their key."""
        try:
            confirmed = await self._look_up_nip05(self.profile(pubkey).nip05, typed=False)
        except (BadInput, Refused) as error:
            return f"? not confirmed: {error}"
        return "✓ confirmed" if confirmed == pubkey else "✕ the domain names another key"

    async def _look_up_nip05(self, address: str, *, typed: bool) -> str:
        match = re.fullmatch(r"([a-z0-9._-]+)@([a-z0-9.-]+)(:\d+)?", address.lower())
        if not match:
            raise BadInput(f"“{address[:60]}” is not a name like alice@example.com.")
        private = urls.is_private_host(match[2])
        if private and not typed:
            raise Refused("it names a private address")
        scheme = "http" if private or match[2].endswith(".onion") else "https"
        url = f"{scheme}://{match[2]}{match[3] or ''}/.well-known/nostr.json?name="
        # NIP-05 has names in lower case, but some servers keep capitals and insist on them.
        for spelling in dict.fromkeys((match[1], address.partition("@")[0])):
            try:
                document = await self._sync.network().get(
                    url + spelling, "application/json", public_only=not typed
                )
            except Refused as error:
                if spelling == address.partition("@")[0]:
                    raise Refused(f"Cannot reach {match[2]}: {error}.") from None
                continue
            if pubkey := key_in_nip05(document, spelling):
                return pubkey
        raise BadInput(f"{match[2]} does not know “{match[1]}”.")

    def mutes(self) -> Mutes:
        public, private = self._store.lists.entries(kinds.MUTE_LIST, self._identity.pubkey)
        return Mutes([*public, *private])

    def set_muted(self, muted: bool, *, pubkey: str = "", word: str = "") -> None:
        """New entries go in the encrypted part of the list."""
        entry = ["p", pubkey] if pubkey else ["word", word.lower()]
        self._store.lists.queue(
            ListEdit(kinds.MUTE_LIST, " ".join(entry), entry if muted else None, True)
        )
