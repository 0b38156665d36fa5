"""A line that a place shows above its posts."""

from typing import Literal, NamedTuple


class Notice(NamedTuple):
    """A line about the state of a place, for above its posts."""

    text: str
    tone: Literal["info", "warning"] = "info"
