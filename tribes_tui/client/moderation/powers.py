"""What moderating a place means. A kind of place that has moderators overrides `Powers`.

Its module here is named by its noun, and sets `POWERS`.
"""

from collections.abc import Callable, Iterable, Set
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Generic, Literal, NamedTuple, TypeVar

import msgspec

from tribes_tui.client.places.base import AnyPlace
from tribes_tui.errors import Refused
from tribes_tui.nostr.event import Event

P = TypeVar("P", bound=AnyPlace, covariant=True)

Type = Literal["post", "request", "report", "mention", "reply", "notice"]

NOTHING_TO_ACCEPT = "There is nothing to accept here; dismiss it instead."


class Matter(NamedTuple):
    """Something for the inbox."""

    type: Type
    event: Event
    headline: str  # What happened, to follow the name of the event's author.
    about: Event | None = None


class Decision(msgspec.Struct, frozen=True):
    sent: list[int]  # Outbox numbers.
    undo: Callable[[], object] | None  # None if the protocol has no way back.


class Powers(Generic[P]):
    """As they are here, nobody has any."""

    admitting = "admit"  # The verb for granting a request.

    def __init__(self, place: P) -> None:
        self.place = place
        self.session = place.session
        self.store = place.store

    def has_authority(self, pubkey: str, over: str | None = None) -> bool:
        """Over one person, or else over anybody."""
        return False

    def duties(self) -> Iterable[Matter]:
        """The posts and people that wait for the user's yes."""
        return ()

    def grant(self, waiting: Event) -> Decision:
        """Say yes to one of the duties."""
        raise Refused(NOTHING_TO_ACCEPT)

    def decline(self, waiting: Event) -> Decision:
        raise Refused("Only a join request can be declined.")

    def takedown(self, post: Event) -> str:
        """The verb for what `take_down` would do; empty if it can do nothing."""
        return ""

    def take_down(self, post: Event, reason: str) -> Decision:
        raise Refused(NOTHING_TO_ACCEPT)

    def report_stands(
        self, report: Event, accused: str, post: Event | None, here: Set[str]
    ) -> bool:
        """Whether it concerns this place and has not been overtaken. `here` are the place's ids."""
        return report.id in here or (post is not None and post.id in here)

    def own_news(self, me: str) -> Iterable[Matter]:
        """What has befallen the user here, though no event names them."""
        return ()

    def news_in(self, event: Event, me: str) -> Matter | None:
        """What a moderator's event that names the user means to them."""
        return None


def of(place: AnyPlace) -> Powers[AnyPlace]:
    return _class_of(place.noun)(place)


@cache
def _class_of(noun: str) -> type[Powers[AnyPlace]]:
    name = f"{__package__}.{noun}"
    return import_module(name).POWERS if find_spec(name) else Powers
