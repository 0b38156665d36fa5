"""What may leave this machine. Every queued event and every filter passes here.

Nothing of a private place goes anywhere but to that place, and no secret key goes anywhere.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from tribes_tui.errors import NeedsYes, Refused
from tribes_tui.groups.ref import listed_group
from tribes_tui.nostr import content, kinds, secrets, urls
from tribes_tui.nostr.event import Event, Tag, is_hex32, split_address
from tribes_tui.nostr.filters import Filter
from tribes_tui.store.private_places import Home, PrivatePlaces

_EMBEDDING = (kinds.APPROVAL, *kinds.REPOSTS)  # Their content is someone else's post.
_EVENT_TAGS = ("e", "E", "q")
_SECRET = "That text holds a secret key. Anyone who reads it could act as its owner."

_has_consent = ContextVar("has_consent", default=False)


@contextmanager
def consent() -> Iterator[None]:
    """The user has read what would leave, and has said yes."""
    token = _has_consent.set(True)
    try:
        yield
    finally:
        _has_consent.reset(token)


def check_text(texts: Iterable[str], author: str = "") -> None:
    if not _has_consent.get() and any(secrets.are_in(text, author) for text in texts):
        raise NeedsYes(_SECRET)


class ExitGate:
    def __init__(self, private: PrivatePlaces) -> None:
        self._private = private

    def check(self, place: str, event: Event, relays: Iterable[str], basis: Sequence[Tag]) -> None:
        """Raises Refused, or NeedsYes. The tags in `basis` are out already."""
        if _has_consent.get():
            return
        group = self._private.at(place)
        if group and any(url != group.relay for url in relays):
            raise Refused(
                f"Nothing of {self._private.name_of(group)} goes to another relay: it is private."
            )
        tags = [tag for tag in event.tags if tag not in basis]
        if self._private.is_published(event):
            self._keep_in(place, self._private.holding([event.id]).values())
            return
        text = "" if event.kind in _EMBEDDING else event.content
        check_text(
            [text, *(word for tag in tags for word in tag[1:] if len(tag[0]) > 1)], event.pubkey
        )
        check_text(word for tag in tags for word in tag[1:] if len(tag[0]) == 1)
        self._keep_in(place, self._tagged(tags))
        for homes in self._mentioned(text):
            if place not in (home.key for home in homes):
                raise NeedsYes(
                    f"That text points into {self._private.name_of(homes[0])}, which is private."
                )

    def narrow(self, wanted: Filter, relay: str, place: str, *, asked: bool) -> Filter | None:
        """The filter without what that relay may not learn; None if nothing is left.

        `asked` is for a profile that the user has asked for.
        """
        if (group := self._private.at(place)) is not None:
            return wanted if group.relay == relay else None
        cited = {
            *(wanted.ids or ()),
            *(value for name in _EVENT_TAGS for value in wanted.tag(name)),
        }
        kept_back = self._elsewhere(relay, self._private.holding(cited))
        if wanted.kinds == frozenset([kinds.PROFILE]) and wanted.authors and not asked:
            kept_back |= self._elsewhere(relay, self._private.only_homes_of(wanted.authors))
        if not kept_back:
            return wanted
        ids, authors = (None if s is None else s - kept_back for s in (wanted.ids, wanted.authors))
        tags = tuple((name, values - kept_back) for name, values in wanted.tags)
        is_empty = frozenset() in (ids, authors, *(values for _, values in tags))
        return None if is_empty else wanted.but(ids=ids, authors=authors, tags=tags)

    def _keep_in(self, place: str, cited: Iterable[list[Home]]) -> None:
        for homes in cited:
            if place not in (home.key for home in homes):
                name = self._private.name_of(homes[0])
                raise Refused(
                    f"That would tell others of {name}, which is private. Nothing was sent."
                )

    def _tagged(self, tags: list[Tag]) -> Iterator[list[Home]]:
        ids = (
            tag[1] for tag in tags if len(tag) > 1 and tag[0] in _EVENT_TAGS and is_hex32(tag[1])
        )
        yield from self._private.holding(ids).values()
        for ref in filter(None, map(listed_group, tags)):
            if self._private.is_ours_to_guard(ref):
                yield [ref]

    def _mentioned(self, text: str) -> Iterator[list[Home]]:
        pointers = content.pointers(text)
        ids = [*secrets.hex_words(text), *(p.event_id for p in pointers if p.event_id)]
        yield from self._private.holding(ids).values()
        linked = {parts[2] for p in pointers if (parts := split_address(p.address))}
        for ref in self._private.all() if linked or "'" in text else ():
            if ref.id in linked or f"{urls.short(ref.relay)}'{ref.id}" in text:
                yield [ref]

    def _elsewhere(self, relay: str, homes: dict[str, list[Home]]) -> set[str]:
        there = f"{relay}'"
        return {
            key for key, refs in homes.items() if not any(r.key.startswith(there) for r in refs)
        }
