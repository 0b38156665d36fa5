"""What the relay puts up with."""

import time

import msgspec


class Limits(msgspec.Struct, frozen=True):
    connections: int = 1000
    message_bytes: int = 512 * 1024
    backlog_bytes: int = 32 * 1024 * 1024  # Unread by a client, before it is dropped.
    subscriptions: int = 200
    filters: int = 20
    filter_values: int = 2000
    page: int = 500
    tags: int = 2000
    pins: int = 50
    # These keep a group's state events within a frame, or anyone could make one that cuts off
    # whoever asks for it.
    listed_members: int = 50_000
    staff: int = 1000
    role_bytes: int = 256  # Of one person's roles together.
    subgroups: int = 1000
    reconciled_events: int = 200_000
    events_per_second: float = 50
    requests_per_second: float = 200
    burst_seconds: float = 10
    file_bytes: int = 25 * 2**20  # With 0, no files are taken.
    quota: int = 250 * 2**20  # For one key's files.
    all_files_bytes: int = 5000 * 2**20
    file_connections: int = 200
    seconds_ahead: int = 900
    seconds_late_in_groups: int = 3600


class Allowance:
    """A token bucket."""

    def __init__(self, per_second: float, burst_seconds: float) -> None:
        self._rate = per_second
        self._most = self._left = per_second * burst_seconds
        self._checked = time.monotonic()

    def take(self) -> bool:
        now = time.monotonic()
        self._left = min(self._most, self._left + (now - self._checked) * self._rate)
        self._checked = now
        if self._left < 1:
            return False
        self._left -= 1
        return True
