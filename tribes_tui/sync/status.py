"""What the worker tells the outside about a relay."""

from typing import Literal

import msgspec


class RelayStatus(msgspec.Struct, frozen=True):
    url: str
    state: Literal["connecting", "connected", "offline"]
    error: str = ""
    auth: str = ""
    notice: str = ""
    latency: float | None = None  # Of the last answer, in seconds.
    remaining: int = 0  # Wants that are still catching up.
    received: int = 0  # New events since the worker started.
    access: dict[str, str] = {}  # The relay's answers to ACCESS, by group id.
