"""Full-text search of the cache."""

import re
from collections.abc import Collection

from tribes_tui.nostr import kinds, social
from tribes_tui.nostr.event import Event, decode_event, now
from tribes_tui.store.database import ANY_OF, Database, as_json, number
from tribes_tui.store.lanes import WITH_POSTS
from tribes_tui.store.timelines import FUTURE_TOLERANCE

# Scripts that put no spaces between words, and emoji: each character is indexed as a word.
_UNSPACED = (
    "[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u2600-\u27bf\u3040-\u30ff\u3400-\u9fff"
    "\uac00-\ud7af\uf900-\ufaff\uff66-\uff9f\U0001f000-\U0003ffff]"
)
_TERMS = re.compile(r'"([^"]*)"|(\S+)')


def indexed_text(event: Event) -> str:
    """Part of the database format: removing an entry needs the very text that was added."""
    if event.kind not in kinds.PROSE:
        return ""
    title = "" if event.kind == kinds.CHAT else social.title_of(event)
    return _spaced(f"{title} {event.content}" if title else event.content)


def _spaced(text: str) -> str:
    return text if text.isascii() else re.sub(_UNSPACED, r" \g<0> ", text)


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
        sql = (
            "SELECT json FROM search CROSS JOIN events e ON seq = search.rowid WHERE search MATCH ?"
        )
        if not terms:
            sql = f"SELECT json FROM events e WHERE kind IN {kinds.PROSE}"
        sql += f" AND +e.created_at <= {now() + FUTURE_TOLERANCE}"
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
