"""What an operator chooses."""

from collections.abc import Callable

import msgspec

from tribes_tui.nostr.event import Event
from tribes_tui.relay.limits import Limits


class Options(msgspec.Struct, frozen=True):
    name: str = "tribes relay"
    strip_signatures: bool = False
    accept_history: bool = False  # For taking in a group that moves here.
    limits: Limits = Limits()
    gate: Callable[[Event], str | None] | None = None  # Gives the reason to refuse a write.
    replace_metadata: bool = False  # For edits from now on; earlier ones keep their meaning.
    urls: tuple[str, ...] = ()  # The public ones, under which its files are named.
