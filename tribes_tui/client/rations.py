"""Authority first, cap afterwards: sharing limited room so that strangers cannot fill it."""

from collections.abc import Callable, Iterable, Sequence, Set
from functools import cached_property
from typing import TypeVar

from tribes_tui.client.session import Session
from tribes_tui.nostr import urls
from tribes_tui.places import Ref
from tribes_tui.store import notes
from tribes_tui.tribes.definition import TribeRef

T = TypeVar("T")
K = TypeVar("K")


class Circle:
    """The user, the insiders of some places, and the members of the user's tribes."""

    def __init__(self, session: Session, refs: Iterable[Ref]) -> None:
        self._session = session
        self._refs = list(refs)

    def __contains__(self, pubkey: str) -> bool:
        return pubkey == self._session.me or any(pubkey in keys for keys in self._insiders)

    @cached_property
    def _insiders(self) -> list[Set[str]]:
        store = self._session.store
        tribes = (place.ref for place in store.joined.all() if isinstance(place.ref, TribeRef))
        return [store.insiders.of(ref) for ref in {*self._refs, *tribes}]


class Rations:
    """Room for so many things by people in a circle, and as many again by everyone else."""

    def __init__(self, circle: Circle, most: int) -> None:
        self._circle = circle
        self._most = most
        self._unsorted: list[str] = []  # While there is room for all, nobody is looked up.
        self._asked = {True: 0, False: 0}

    def take(self, author: str) -> bool:
        """Whether there is room for one more thing by them."""
        self._unsorted.append(author)
        if len(self._unsorted) + max(self._asked.values()) <= self._most:
            return True
        while self._unsorted:
            self._asked[self._unsorted.pop() in self._circle] += 1
        return not self.has_refused(author)

    def has_refused(self, author: str) -> bool:
        """If so, the rest of theirs need no closer look."""
        return max(self._asked.values()) > self._most and (
            self._asked[author in self._circle] > self._most
        )

    def notice(self, things: str) -> str:
        """Empty if there was room for all."""
        sides = (("people who are known there", True), ("strangers", False))
        whose = " and of ".join(words for words, side in sides if self._asked[side] > self._most)
        return whose and (
            f"Of {things}, only the newest {self._most} of {whose} are listed. "
            "More follow as you clear them."
        )


def widening(
    fetch: Callable[[int], Sequence[T]], keep: Callable[[Sequence[T]], list[K]], limit: int
) -> list[K]:
    """The first `limit` that are kept, however many come before them that are not."""
    window = limit
    while True:
        page = fetch(window)
        kept = keep(page)
        if len(kept) >= limit or len(page) < window:
            return kept[:limit]
        window *= 4


def crowding(session: Session, place: str, relays: Iterable[str]) -> list[str]:
    """What the last catch-up left on each relay for lack of room."""
    return [
        f"{urls.short(url)} has more than {int(most):,} replies, reactions, reports or deletions "
        "on one subject here. Some by strangers were not fetched."
        for url in relays
        if (most := session.store.notes.get(notes.CROWDED, f"{place} {url}"))
    ]
