"""What may leave this machine. Every queued event and every filter passes here.

Nothing of a private place goes anywhere but to that place, and no secret key goes anywhere.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from urllib.parse import unquote

from tribes_tui.errors import BadInput, NeedsYes, Refused
from tribes_tui.groups.ref import listed_group
from tribes_tui.nostr import kinds, nip19, secrets, urls
from tribes_tui.nostr.event import Event, Tag, split_address
from tribes_tui.nostr.filters import Filter
from tribes_tui.patterns import pattern
from tribes_tui.store.private_places import Home, PrivatePlaces

_EMBEDDING = (kinds.APPROVAL, *kinds.REPOSTS)  # Their content is someone else's post.
_EVENT_TAGS = ("e", "E", "q")
_SECRET = "That text holds a secret key. Anyone who reads it could act as its owner."

_REFERENCE = pattern(r"(?:note|nevent|naddr)1[02-9ac-hj-np-z]{20,5000}", re.IGNORECASE)

_has_consent = ContextVar("has_consent", default=False)
_is_exempt = ContextVar("is_exempt", default=False)


def consent() -> AbstractContextManager[None]:
    """The user has read a `NeedsYes`, and has said yes. What is refused outright stays so."""
    return _setting(_has_consent)


def exemption() -> AbstractContextManager[None]:
    """For what has passed the gate in another form, or is the very thing that was asked for."""
    return _setting(_is_exempt)


@contextmanager
def _setting(flag: ContextVar[bool]) -> Iterator[None]:
    token = flag.set(True)
    try:
        yield
    finally:
        flag.reset(token)


def check_text(texts: Iterable[str], author: str = "") -> None:
    if not _has_consent.get() and any(secrets.are_in(text, author) for text in texts):
        raise NeedsYes(_SECRET)


def check_agreed(doubt: str) -> None:
    if doubt and not _has_consent.get():
        raise NeedsYes(doubt)


class ExitGate:
    def __init__(self, private: PrivatePlaces) -> None:
        self._private = private

    def check(self, place: str, event: Event, relays: Iterable[str], basis: Sequence[Tag]) -> None:
        """Raises Refused, or NeedsYes. The tags in `basis` are out already."""
        if _is_exempt.get():
            return
        group = self._private.at(place)
        if group and any(url != group.relay for url in relays):
            name = self._private.name_of(group)
            raise Refused(f"Nothing of {name} goes to another relay: it is private.")
        if self._private.is_published(event):
            self._keep_in(place, self._private.holding([event.id]).values())
            return
        tags = [tag for tag in event.tags if tag and tag not in basis]
        cited = [tag[1] for tag in tags if len(tag) > 1 and tag[0] in _EVENT_TAGS]
        self._keep_in(place, self._private.holding(cited).values())
        for ref in filter(None, map(listed_group, tags)):
            if self._private.is_ours_to_guard(ref) and ref.key != place and not _has_consent.get():
                name = self._private.name_of(ref)
                raise NeedsYes(f"That would tell everyone of {name}, which is private.")
        words = [word for tag in tags for word in tag[2 if tag[0] in _EVENT_TAGS else 1 :]]
        text = "" if event.kind in _EMBEDDING else event.content
        self.check_words(place, [text, *words], event.pubkey)

    def check_words(self, place: str, texts: Iterable[str], author: str) -> None:
        """Raises NeedsYes."""
        check_text([text := "\n".join(texts)], author)
        for homes in () if _has_consent.get() else self._mentioned(text):
            if place not in (home.key for home in homes):
                name = self._private.name_of(homes[0])
                raise NeedsYes(f"That text points into {name}, which is private.")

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

    def _mentioned(self, text: str) -> Iterator[list[Home]]:
        """Wherever it stands: in prose, in code or inside a web link."""
        pointers = []
        for reference in _REFERENCE.findall(text):
            with suppress(BadInput):
                pointers.append(nip19.parse(reference))
        if ids := [*secrets.hex_words(text), *(p.event_id for p in pointers if p.event_id)]:
            yield from self._private.holding(ids).values()
        linked = {parts[2] for p in pointers if (parts := split_address(p.address))}
        text = unquote(text).replace("/'", "'")
        for ref in self._private.all() if linked or "'" in text or "h=" in text else ():
            host, group_id = re.escape(urls.short(ref.relay)), re.escape(ref.id)
            if ref.id in linked or re.search(rf"{host}('|\S*[?&]h=){group_id}(?![\w-])", text):
                yield [ref]

    def _elsewhere(self, relay: str, homes: dict[str, list[Home]]) -> set[str]:
        there = f"{relay}'"
        return {
            key for key, refs in homes.items() if not any(r.key.startswith(there) for r in refs)
        }
