"""How far a write gate has got with reading its tribe, since it started."""

import time

from tribes_tui.client.places.tribe import TribePlace

_PATIENCE = 5.0  # strfry waits ten seconds for its first answer, and starting up takes some.
POLL = 0.05
_QUIET = 0.25  # What has just arrived may call for more, which takes a moment to be planned.


class CatchUp:
    def __init__(self, place: TribePlace) -> None:
        self._place = place
        self._deadline = self._last_busy = 0.0
        self._read: set[str] = set()  # The relays that have given all they have.

    def start(self) -> None:
        self._last_busy = time.monotonic()
        self._deadline = self._last_busy + _PATIENCE
        self._place.session.sync.start()

    def is_worth_waiting_for(self) -> bool:
        """True only at the start: later writes must not each wait for a relay that is down."""
        now = time.monotonic()
        if now >= self._deadline:
            return False
        if self._is_busy():
            self._last_busy = now
        elif now - self._last_busy > _QUIET or not self._place.relays:
            self._deadline = now
        return now < self._deadline

    def is_complete(self) -> bool:
        """Whether someone who is not in the tree is known to be no member."""
        if not self._place.relays:  # There is only what was imported, or came through the gate.
            return len(self._place.tribe.standings) > 1
        return not self._unread_relays()

    def warning(self) -> str:
        """For the operator; empty if all is well."""
        if not self._place.relays:
            cause = "The tribe has no known relay; give a link that names one"
        elif unread := self._unread_relays():
            cause = f"The tribe has not been read from {', '.join(unread)} yet"
        else:
            return ""
        return f"{cause}. Until then, members whose stamps are missing here are refused."

    def _unread_relays(self) -> list[str]:
        self._note_progress()
        return [url for url in self._place.relays if url not in self._read]

    def _is_busy(self) -> bool:
        self._note_progress()
        statuses = map(self._place.session.sync.statuses.get, self._place.relays)
        return any(not one or one.state == "connecting" or one.remaining for one in statuses)

    def _note_progress(self) -> None:
        place = self._place
        statuses = place.session.sync.statuses.values()
        idle = {one.url for one in statuses if one.state == "connected" and not one.remaining}
        if fresh := idle.intersection(place.relays) - self._read:
            problems = place.store.coverage.problems(place.key)
            self._read.update(url for url in fresh if problems.get(url) == "")
