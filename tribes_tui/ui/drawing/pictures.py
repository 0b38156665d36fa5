"""What drawing needs to know of a picture, and from whom."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from tribes_tui.nostr.attachments import Attachment
from tribes_tui.nostr.event import Event


class Exhibit(NamedTuple):
    """A file, and where it was posted."""

    file: Attachment
    event: Event
    place: str
    may_load: bool = True  # If the place's rule says so. Never in a post that is withheld.


class Sight(NamedTuple):
    """A picture as it stands now."""

    runs: Sequence[str] = ()  # See `picture_lines.py`.
    is_loaded: bool = False
    progress: str = ""  # While it is being fetched.
    problem: str = ""


class Pictures(Protocol):
    @property
    def are_shown(self) -> bool: ...

    def sight(self, row: str, exhibit: Exhibit, box: tuple[int, int]) -> Sight:
        """At once. The row with that key is drawn again when there is more to see."""
