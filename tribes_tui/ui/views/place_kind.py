"""How the screen shows a kind of place. Each kind has a module here, named by its noun.

That module sets `VIEWS`, a `PlaceViews`, and `DETAILS`, a `PlaceDetails`.
"""

from collections.abc import Mapping
from importlib import import_module
from typing import Any, Generic, TypeVar

from tribes_tui.client.places.base import AnyPlace
from tribes_tui.nostr.event import Event
from tribes_tui.ui.drawing.rows import Sheet

P = TypeVar("P", bound=AnyPlace)


class PlaceDetails(Generic[P]):
    """What a kind adds to the detail pane. These run off the screen's thread."""

    def about(self, sheet: Sheet, place: P) -> None:
        """Below the place's name and description."""

    def people(self, place: P) -> Mapping[str, str]:
        """Who belongs there, the most notable first, each with their role if they have one."""
        return {}

    def person(self, sheet: Sheet, place: P, pubkey: str) -> None:
        """Below someone's profile."""

    def post(self, sheet: Sheet, place: P, event: Event) -> None:
        """Below a post's author and delivery."""

    def verdict(self, sheet: Sheet, place: P, event: Event) -> None:
        """What this place makes of a post in another that is read through it."""


def details_of(place: AnyPlace) -> PlaceDetails[Any]:
    found: PlaceDetails[Any] = import_module(f"{__package__}.{place.noun}").DETAILS
    return found
