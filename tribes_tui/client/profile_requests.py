"""Asking relays for profiles: once each, and a few times more for someone who stays nameless.

A newcomer's first message often gets to a relay before their profile does.
"""

import heapq
import time
from collections.abc import Callable, Collection, Iterable
from itertools import islice

from tribes_tui.client.background import Background
from tribes_tui.nostr import kinds
from tribes_tui.nostr.filters import where
from tribes_tui.sync.wants import spread

_PAUSES = (2, 10, 60, 300)  # Seconds before each further try.
_MOST_TRIED_AGAIN = 100  # Of one request. A large tribe has many who never will have a name.
_MOST_REMEMBERED = 100_000


class ProfileRequests:
    def __init__(self, sync: Background, has_name: Callable[[str], bool]) -> None:
        self._sync = sync
        self._has_name = has_name
        self._asked: set[tuple[str, str]] = set()
        self._due: list[tuple[float, int, str, list[str]]] = []  # When, which try, where, who.

    def ask(self, url: str, pubkeys: Iterable[str]) -> None:
        if len(self._asked) > _MOST_REMEMBERED:
            self._asked.clear()
        fresh = [pubkey for pubkey in pubkeys if (url, pubkey) not in self._asked]
        self._asked.update((url, pubkey) for pubkey in fresh)
        self._send(url, fresh, 0)

    def ask_again(self) -> float | None:
        """Repeat what is due. Gives the seconds until more is."""
        while self._due and self._due[0][0] <= time.monotonic():
            _, tries, url, pubkeys = heapq.heappop(self._due)
            if url in self._sync.statuses:  # Else the user has no more use for that relay.
                nameless = (pubkey for pubkey in pubkeys if not self._has_name(pubkey))
                self._send(url, [*islice(nameless, _MOST_TRIED_AGAIN)], tries)
        return self._due[0][0] - time.monotonic() if self._due else None

    def _send(self, url: str, pubkeys: Collection[str], tries: int) -> None:
        for some in spread(pubkeys, lambda keys: where([kinds.PROFILE], authors=keys)):
            self._sync.look_up([url], some)
        if pubkeys and tries < len(_PAUSES):
            due = time.monotonic() + _PAUSES[tries]
            heapq.heappush(self._due, (due, tries + 1, url, [*pubkeys]))
