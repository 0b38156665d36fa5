"""Publishing the user's lists and profile, and following what other clients put on them."""

from collections.abc import Callable

from tribes_tui import places
from tribes_tui.communities.definition import CommunityRef
from tribes_tui.groups.ref import GroupRef, listed_group
from tribes_tui.nostr import kinds, urls
from tribes_tui.nostr.event import Event, Tag, revision
from tribes_tui.nostr.lists import parse_private_tags
from tribes_tui.nostr.people import edited_profile
from tribes_tui.places import Link
from tribes_tui.store import Store, notes
from tribes_tui.store.database import as_json
from tribes_tui.store.lists import edited
from tribes_tui.store.outbox import Parcel
from tribes_tui.sync.routes import Routes
from tribes_tui.sync.signer import Signer

_LABELS = {
    kinds.PROFILE: "Your profile",
    kinds.RELAY_LIST: "Your relay list",
    kinds.GROUP_LIST: "Your group list",
    kinds.COMMUNITY_LIST: "Your community list",
    kinds.MUTE_LIST: "Your mute list",
}
_SEALED = (kinds.GROUP_LIST, kinds.COMMUNITY_LIST, kinds.MUTE_LIST)
_MAX_ADOPTED = 200


class ListPublisher:
    def __init__(
        self, store: Store, routes: Routes, signer: Signer, has_loaded_lists: Callable[[str], bool]
    ) -> None:
        self._store = store
        self._routes = routes
        self._signer = signer
        self._me = signer.pubkey
        self._has_loaded_lists = has_loaded_lists
        self._unreadable: set[str] = set()

    async def catch_up(self) -> None:
        """Raises SignerUnavailable; whatever is left waits for the next call."""
        legacy = self._store.events.at(f"{kinds.LEGACY_LIST}:{self._me}:communities")
        for event in (*map(self._published, _SEALED), legacy):
            if event:
                await self._unseal(event)
        self._adopt_places(legacy)
        for kind in _LABELS:
            if self._store.lists.waiting(kind) and self._knows_latest(kind):
                await self._publish_edits(kind)
        self._spread_profile()

    def _published(self, kind: int) -> Event | None:
        return self._store.events.replaceable(kind, self._me)

    async def _unseal(self, event: Event) -> None:
        if self._store.lists.private_tags(event) is not None or event.id in self._unreadable:
            return
        try:
            tags = parse_private_tags(await self._signer.unseal(event.content))
        except ValueError:
            tags = None
        if tags is None:
            self._unreadable.add(event.id)
        else:
            self._store.lists.set_private_tags(event, tags)

    def _knows_latest(self, kind: int) -> bool:
        """Whether an edit can be made without overwriting a version that we have not seen."""
        loaded = [self._has_loaded_lists(url) for url in self._routes.own()]
        made_here = bool(self._store.notes.get(notes.SELF, self._me))
        if made_here and kind == kinds.PROFILE and not (loaded and self._published(kind)):
            return True
        return any(loaded) and (all(loaded) or made_here or self._published(kind) is not None)

    async def _publish_edits(self, kind: int) -> None:
        lists, current = self._store.lists, self._published(kind)
        edits = lists.waiting(kind)
        tags, content = (current.tags, current.content) if current else ([], "")
        private = lists.private_tags(current) if current and kind in _SEALED else []
        if private is None:  # We cannot read the private part, so it stays as it is.
            edits = {number: edit for number, edit in edits.items() if not edit.private}
        new_private = private or []
        if kind == kinds.PROFILE:
            for edit in edits.values():
                content = edited_profile(content, edit.profile or {})
        else:
            tags, new_private = edited(tags, private or [], edits.values())
            if new_private != (private or []):
                content = await self._signer.seal(as_json(new_private)) if new_private else ""
        event = revision(current, kind, tags, content).by(self._me)
        unchanged = (tags, content) == ((current.tags, current.content) if current else ([], ""))
        event = event if unchanged else await self._signer.sign(event)
        with self._store.db.transaction(durable=True):
            # Another process may have got here first while the signer worked.
            if self._published(kind) != current or not edits.keys() <= lists.waiting(kind).keys():
                return
            lists.take(edits)
            if not unchanged:
                own = self._routes.own()
                if own:
                    elsewhere = self._routes.of_person(self._me, "write")
                    self._store.outbox.add("", [Parcel(event, _LABELS[kind], own, elsewhere)])
                else:  # A first profile; it goes out with the first place that is joined.
                    self._store.intake.save([event])
                if private is not None and kind in _SEALED:
                    lists.set_private_tags(event, new_private)

    def _place_relays(self) -> list[str]:
        joined = self._store.joined.all()
        return [*dict.fromkeys(url for place in joined for url in self._routes.of_place(place.ref))]

    def _spread_profile(self) -> None:
        """Offer our name to each relay where we talk. Many group relays refuse it; no matter."""
        profile = self._published(kinds.PROFILE)
        if profile is None or not profile.is_signed:
            return
        offered = self._store.notes.all(notes.PROFILE_SENT)
        has_it = self._store.relays.that_gave(profile.id)
        relays = dict.fromkeys((*self._routes.own(), *self._place_relays()))
        lacking = [url for url in relays if offered.get(url) != profile.id and url not in has_it]
        if lacking:
            with self._store.db.transaction():
                self._store.outbox.add("", [Parcel(profile, _LABELS[kinds.PROFILE], (), lacking)])
                for url in lacking:
                    self._store.notes.set(notes.PROFILE_SENT, url, profile.id)

    def _adopt_places(self, legacy: Event | None) -> None:
        """Join what other clients put on our lists, and leave what they took off."""
        store = self._store
        old_style = [*legacy.tags, *(store.lists.private_tags(legacy) or [])] if legacy else []
        left = store.notes.all(notes.LEFT)
        for kind, sort, extra in (
            (kinds.GROUP_LIST, GroupRef, []),
            (
                kinds.COMMUNITY_LIST,
                CommunityRef,
                [t for t in old_style if "".join(t[1:2]) not in left],
            ),
        ):
            published = self._published(kind)
            if published is None and not extra:
                continue
            public, private = store.lists.entries(kind, self._me)
            links = filter(None, map(_listed_place, (*public, *private, *extra)))
            listed = {link.ref: link for link in links if isinstance(link.ref, sort)}
            joined = {place.ref: place for place in store.joined.all()}
            for link in list(listed.values())[:_MAX_ADOPTED]:
                if link.ref not in joined:
                    store.joined.add(link)
                if link.ref not in joined or not joined[link.ref].listed:
                    store.joined.mark_listed(link.ref)
            if published and store.lists.private_tags(published) is not None:
                for ref, place in joined.items():
                    if isinstance(ref, sort) and place.listed and ref not in listed:
                        store.joined.remove(ref)


def _listed_place(tag: Tag) -> Link | None:
    if group := listed_group(tag):
        return Link(group)
    ref = places.from_address(tag[1]) if len(tag) > 1 and tag[0] == "a" else None
    return Link(ref, urls.valid(tag[2:3])) if ref else None
