"""What goes into the outbox, and what is read back from it."""

from collections.abc import Sequence
from typing import Literal

import msgspec

from tribes_tui.nostr.event import Event, Tag

State = Literal["waiting", "sent", "failed"]

NO_RELAY_YET = ""  # Stands in until the user has a relay of their own.
# How the reasons begin that are ours and not a relay's.
WITHOUT_EFFECT = "the relay accepted it, but"
BROKEN_CHAIN = "not sent, because"
NOT_UPLOADED = "could not upload"


class Parcel(msgspec.Struct, frozen=True):
    """An event to send. Failing to reach the `optional` relays is no failure."""

    event: Event
    label: str
    relays: Sequence[str]
    optional: Sequence[str] = ()
    basis: list[Tag] | None = None  # If it replaces a whole: the tags that its author saw.


class Target(msgspec.Struct, frozen=True):
    relay: str
    required: bool
    state: State
    reason: str


class Item(msgspec.Struct, frozen=True):
    number: int
    batch: int
    chained: bool
    place: str
    label: str
    event: Event
    targets: tuple[Target, ...]
    basis: list[Tag] | None = None
    unconfirmed: bool = False  # Its relay accepted it, and its effect has yet to be read back.
    remark: str = ""  # What the user should know of how it was carried out.

    @property
    def state(self) -> State:
        """One relay that has it is enough for it to be out in the world."""
        states = {target.state for target in self._deciding}
        return "sent" if "sent" in states else "waiting" if "waiting" in states else "failed"

    @property
    def is_done(self) -> bool:
        return self.state == "sent" and not self.unconfirmed

    @property
    def reason(self) -> str:
        return next((t.reason for t in self._deciding if t.state == self.state and t.reason), "")

    @property
    def _deciding(self) -> Sequence[Target]:
        return [target for target in self.targets if target.required] or self.targets
