"""Searching the cache with words, `from:` and `in:`."""

from collections.abc import Sequence

from tribes_tui import places
from tribes_tui.client import post as presenting
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.places.directory import Directory
from tribes_tui.client.post import Post
from tribes_tui.client.rations import Circle, widening
from tribes_tui.errors import BadInput
from tribes_tui.nostr.event import Event
from tribes_tui.patterns import pattern
from tribes_tui.store import lanes
from tribes_tui.store.names import folded

HITS = 100
_QUALIFIER = pattern(r'(?:^|\s)(from|in):(?:"([^"]*)"|(\S+))')


def search(
    directory: Directory, query: str, limit: int = HITS
) -> list[tuple[Post, AnyPlace | None]]:
    """Newest first, each hit with its place. If not all fit, strangers' hits give way."""
    session = directory.session
    given = {match[1]: match[2] or match[3] for match in _QUALIFIER.finditer(query)}
    words = _QUALIFIER.sub(" ", query).strip()
    if not (words or given):
        raise BadInput("Give some words to search for, or from:NAME or in:PLACE.")
    authors = None
    if name := given.get("from"):
        authors = {session.author() if name == "me" else session.people.find(name)}
    place = _place_called(directory, given["in"]) if "in" in given else None
    mutes, searched = session.people.mutes(), [place] if place else directory.joined()
    circle = Circle(session, (one.ref for one in searched if not places.is_group(one.key)))
    unmuted: list[Event] = []

    def fetch(window: int) -> list[Event]:
        if place:
            return place.search(words, authors, window)
        return session.store.search.find(words, authors, None, window)

    def is_muted(event: Event) -> bool:
        return bool(mutes.reason(session.cache.as_edited(event) if mutes.words else event))

    def by_insiders(page: Sequence[Event]) -> list[Event]:
        unmuted[:] = (e for e in page if e.pubkey == session.me or not is_muted(e))
        if len(page) < limit:
            return [*unmuted]  # There is room for all, so it does not matter whose they are.
        let_in = {event_id for one in searched for event_id in _let_in(one, unmuted)}
        return [event for event in unmuted if event.id in let_in or event.pubkey in circle]

    hits = [*dict.fromkeys((*widening(fetch, by_insiders, limit), *unmuted))][:limit]
    hits.sort(key=lambda event: event.position, reverse=True)
    posts = presenting.present(session, "", hits, quotes=False)
    found = ((post, place or directory.where_is(post.event)) for post in posts)
    # A poll's votes are counted by its place.
    return [(at.present([p.event])[0] if p.poll and at else p, at) for p, at in found]


def origin(place: AnyPlace) -> str:
    """Where a hit is from, in words."""
    return place.name if place.is_on_relays else f"private: {place.name}"


def _place_called(directory: Directory, name: str) -> AnyPlace:
    """A conversation comes last, for anyone can take the name of a group."""
    try:
        return directory.find(name)
    except BadInput:
        private = (place for place in directory.joined() if not place.is_on_relays)
        named = [place for place in private if folded(place.name) == folded(name.lstrip("@"))]
        if len(named) != 1:
            raise
        return named[0]


def _let_in(place: AnyPlace, events: Sequence[Event]) -> set[str]:
    """Those that a group's relay has taken, or a tribe curates, whoever wrote them."""
    if places.is_group(place.key):
        here = place.store.timelines.within(place.key, lanes.WITH_POSTS, (e.id for e in events))
        events = [event for event in events if event.id in here]
    if lens := place.lens():
        tribe = place.store.readings.tribe(lens)
        return {event.id for event in events if tribe.judge(event.id, event.pubkey).curated}
    return {event.id for event in events} if places.is_group(place.key) else set()
