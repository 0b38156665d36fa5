"""Finding where someone takes direct messages: found, known to be absent, or not known yet."""

import asyncio
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from typing import NamedTuple

from tribes_tui.nostr import kinds, urls, wire
from tribes_tui.nostr.filters import where
from tribes_tui.store import Store, notes, topics
from tribes_tui.sync.errands import Errand
from tribes_tui.sync.routes import Routes
from tribes_tui.sync.timing import Timing
from tribes_tui.sync.wants import Depth, Want

_FRESH_FOR = 10  # Seconds; enough for one look-up to serve a burst of lines.
_MOST_ASKED = 12
_FINAL = ("blocked", "restricted", "invalid", "unsupported", "auth-required")


class Inbox(NamedTuple):
    relays: tuple[str, ...] = ()
    doubt: str = ""  # Why it is not known whether they have any.


class Inboxes:
    def __init__(
        self,
        store: Store,
        routes: Routes,
        timing: Timing,
        run_errand: Callable[[str, Errand, Future[str]], None],
    ) -> None:
        self._store = store
        self._routes = routes
        self._timing = timing
        self._run_errand = run_errand
        self._found_at: dict[str, float] = {}

    async def of(self, pubkey: str, hints: Iterable[str]) -> Inbox:
        """Their list is asked for afresh, so that nothing goes to an inbox that they have left."""
        routes, asked = self._routes, dict[str, asyncio.Future[str]]()
        if time.monotonic() < self._found_at.get(pubkey, -_FRESH_FOR) + _FRESH_FOR:
            return Inbox(routes.inbox_of(pubkey))
        profile = self._store.events.replaceable(kinds.PROFILE, pubkey)
        near = (
            *routes.own(),
            *hints,
            *(self._store.relays.that_gave(profile.id) if profile else ()),
        )
        while True:
            for url in (*routes.of_person(pubkey, "write"), *near):
                if url not in asked and len(asked) < _MOST_ASKED:
                    asked[url] = self._ask(url, pubkey)
            if not (pending := [answer for answer in asked.values() if not answer.done()]):
                break
            # With a list at hand, a dead relay is not waited for.
            patience = self._timing.probe if routes.inbox_of(pubkey) else None
            done, _ = await asyncio.wait(pending, timeout=patience, return_when="FIRST_COMPLETED")
            if not done:
                break
        if relays := routes.inbox_of(pubkey):
            self._found_at[pubkey] = time.monotonic()
            return Inbox(relays)
        doubt = _doubt({url: answer.result() for url, answer in asked.items() if answer.done()})
        self._store.notes.set(notes.NO_INBOX, pubkey, "" if doubt else "yes", topics.LISTS)
        return Inbox((), doubt)

    def _ask(self, url: str, pubkey: str) -> asyncio.Future[str]:
        wanted = where([kinds.PROFILE, kinds.RELAY_LIST, kinds.INBOX_LIST], authors=[pubkey])
        want, done = Want("", "inbox", wanted, Depth.SNAPSHOT), Future[str]()
        done.set_running_or_notify_cancel()  # Whoever stops waiting does not cancel it.
        self._run_errand(url, lambda fetcher: fetcher.look_up(want), done)
        return asyncio.wrap_future(done)


def _doubt(problems: dict[str, str]) -> str:
    """A relay that refuses the question holds no such lists; one that is down may."""
    for url, problem in problems.items():
        if problem and (wire.is_passing(problem) or wire.prefix_of(problem) not in _FINAL):
            return f"{urls.short(url)} could not be asked: {wire.in_words(problem)}"
    return "" if "" in problems.values() else "no relay to ask; see `tribes relays add`"
