"""A conversation is its people: add or drop one, and it is another."""

from collections.abc import Iterable

import msgspec

from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, is_hex32

_PREFIX = "dm:"


class ConversationRef(msgspec.Struct, frozen=True, cache_hash=True):
    people: tuple[str, ...]  # Sorted, and with the user among them.

    @classmethod
    def of(cls, people: Iterable[str]) -> "ConversationRef":
        return cls(tuple(sorted(set(people))))

    @classmethod
    def from_key(cls, key: str) -> "ConversationRef | None":
        people = [*filter(None, key.removeprefix(_PREFIX).split(","))]
        return cls.of(people) if key.startswith(_PREFIX) and all(map(is_hex32, people)) else None

    @property
    def key(self) -> str:
        return _PREFIX + ",".join(self.people)


# Stands for all that has yet to be sorted into conversations: unopened wraps, and requests.
UNSORTED = ConversationRef(())


def is_direct(event: Event) -> bool:
    """Whether it is an opened message. Nothing unsigned and without `h` gets in any other way."""
    return event.kind in kinds.DIRECT and not event.sig and not event.has("h")


def conversation_of(rumor: Event) -> ConversationRef:
    return ConversationRef.of([rumor.pubkey, *rumor.references("p")])
