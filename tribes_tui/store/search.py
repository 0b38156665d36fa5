"""Full-text search of the cache."""

import re
from collections.abc import Collection

from tribes_tui.conversations.ref import is_direct
from tribes_tui.nostr import kinds, roles, social
from tribes_tui.nostr.event import Event, decode_event, now
from tribes_tui.nostr.scripts import UNSPACED
from tribes_tui.patterns import pattern
from tribes_tui.store.database import ANY_OF, Database, as_json, number
from tribes_tui.store.lanes import WITH_POSTS
from tribes_tui.store.timelines import FUTURE_TOLERANCE
from tribes_tui.store.versions import NOT_BEING_REPLACED

_SEARCHED = frozenset((*roles.MESSAGES, kinds.EDIT)).difference(kinds.REPOSTS)
# A message with an overlay is found by the overlay's text, and no longer by its own.
_MATCHING = (
    "SELECT json FROM search CROSS JOIN events e ON e.seq ="
    " coalesce((SELECT applied_to FROM overlays WHERE seq = search.rowid), search.rowid)"
    f" WHERE search MATCH ? AND +kind != {kinds.EDIT}"
    " AND NOT EXISTS (SELECT 1 FROM overlays WHERE applied_to = search.rowid)"
)
_TERMS = pattern(r'"([^"]*)"|(\S+)')


def indexed_text(event: Event) -> str:
    """Part of the database format: removing an entry needs the very text that was added."""
    if event.kind not in _SEARCHED and not is_direct(event):
        return ""
    title = "" if event.kind == kinds.CHAT else social.title_of(event)
    return _spaced(f"{title} {event.content}" if title else event.content)


def _spaced(text: str) -> str:
    return text if text.isascii() else re.sub(UNSPACED, r" \g<0> ", text)


class Search:
    def __init__(self, db: Database) -> None:
        self._db = db

    def find(
        self, words: str, authors: Collection[str] | None, place: str | None, limit: int
    ) -> list[Event]:
        """Posts with all the words (or their beginnings) and "quoted phrases"; latest first."""
        terms = [
            '"{}"{}'.format(_spaced(phrase or word).replace('"', " "), "*" if word else "")
            for phrase, word in _TERMS.findall(words.replace("\0", " "))
        ]
        arguments: list[object] = [" ".join(terms)] if terms else []
        sql = _MATCHING
        if not terms:
            sql = f"SELECT json FROM events e WHERE (kind IN {kinds.PROSE}"
            sql += f" OR kind IN {kinds.DIRECT} AND NOT signed)"
        sql += f" AND +e.created_at <= {now() + FUTURE_TOLERANCE} AND {NOT_BEING_REPLACED}"
        if authors is not None:
            sql += f" AND pubkey IN {ANY_OF}"
            arguments.append(as_json(authors))
        if place is not None:
            sql += (
                " AND EXISTS (SELECT 1 FROM placed WHERE place = ? AND created_at = e.created_at"
                f" AND lane IN {WITH_POSTS} AND seq = e.seq)"
            )
            arguments.append(number(place))
        sql += f" ORDER BY {'search.rowid' if terms else 'seq'} DESC LIMIT ?"
        found = map(decode_event, self._db.column(sql, *arguments, limit))
        return sorted(found, key=lambda event: event.position, reverse=True)
