"""Searching the cache with words, `from:` and `in:`."""

import re

from tribes_tui.client import post as presenting
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.places.directory import Directory
from tribes_tui.client.post import Post
from tribes_tui.errors import BadInput

_QUALIFIER = re.compile(r'(?:^|\s)(from|in):(?:"([^"]*)"|(\S+))')


def search(
    directory: Directory, query: str, limit: int = 100
) -> list[tuple[Post, AnyPlace | None]]:
    """Newest first, each hit with its place."""
    session = directory.session
    given = {match[1]: match[2] or match[3] for match in _QUALIFIER.finditer(query)}
    words = _QUALIFIER.sub(" ", query).strip()
    if not (words or given):
        raise BadInput("Give some words to search for, or from:NAME or in:PLACE.")
    authors = None
    if name := given.get("from"):
        authors = {session.author() if name == "me" else session.people.find(name)}
    place = directory.find(given["in"]) if "in" in given else None
    if place:
        hits = place.search(words, authors, limit)
    else:
        hits = session.store.search.find(words, authors, None, limit)
    posts = presenting.present(session, "", hits, quotes=False)
    return [(post, place or directory.where_is(post.event)) for post in posts if not post.withheld]
