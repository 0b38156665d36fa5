"""Joining what other clients put on the user's lists, and leaving what they took off."""

from tribes_tui import places
from tribes_tui.communities.definition import CommunityRef
from tribes_tui.groups.ref import GroupRef, listed_group
from tribes_tui.nostr import kinds, urls
from tribes_tui.nostr.event import Event, Tag
from tribes_tui.places import Link
from tribes_tui.store import Store, notes

_MAX_ADOPTED = 200


def adopt(store: Store, me: str, legacy: Event | None) -> str:
    """Gives words on what was left out, if anything was."""
    words = ""
    old_style = [*legacy.tags, *(store.lists.private_tags(legacy) or [])] if legacy else []
    left = store.notes.all(notes.LEFT)
    still_listed = [tag for tag in old_style if "".join(tag[1:2]) not in left]
    for kind, sort, extra in (
        (kinds.GROUP_LIST, GroupRef, []),
        (kinds.COMMUNITY_LIST, CommunityRef, still_listed),
    ):
        is_published = store.events.replaceable(kind, me) is not None
        if not (is_published or extra):
            continue
        public, private = store.lists.entries(kind, me)
        links = filter(None, map(_listed_place, (*public, *private, *extra)))
        listed = {link.ref: link for link in links if isinstance(link.ref, sort)}
        joined = {place.ref: place for place in store.joined.all()}
        for link in list(listed.values())[:_MAX_ADOPTED]:
            if link.ref not in joined:
                store.joined.add(link)
            if link.ref not in joined or not joined[link.ref].listed:
                store.joined.mark_listed(link.ref)
        if skipped := sum(store.joined.get(ref) is None for ref in [*listed][_MAX_ADOPTED:]):
            words = (
                f"Your list names {skipped} places past the {_MAX_ADOPTED} that are joined unasked."
            )
        if is_published and store.lists.is_readable(kind, me):
            for ref, place in joined.items():
                if isinstance(ref, sort) and place.listed and ref not in listed:
                    store.joined.remove(ref)
    return words


def _listed_place(tag: Tag) -> Link | None:
    if group := listed_group(tag):
        return Link(group)
    ref = places.from_address(tag[1]) if len(tag) > 1 and tag[0] == "a" else None
    return Link(ref, urls.valid(tag[2:3])) if ref else None
