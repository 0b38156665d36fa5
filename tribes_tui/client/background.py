"""Running the sync worker: on a thread of its own for the screen, or once for a command.

The worker's modules are imported on first use, so that the first frame does not wait for them.
"""

import threading
from collections.abc import Callable, Collection, Iterable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import TYPE_CHECKING

from tribes_tui.client.home import Home, crash
from tribes_tui.client.home.identity import Identity
from tribes_tui.client.home.settings import SettingsFile
from tribes_tui.groups.ref import GroupRef
from tribes_tui.nostr.filters import Filter
from tribes_tui.store import Store
from tribes_tui.sync.routes import Routes
from tribes_tui.sync.status import RelayStatus
from tribes_tui.sync.wants import Depth, Want
from tribes_tui.waiting import waiting_for

if TYPE_CHECKING:
    import asyncio

    from tribes_tui.sync.errands import Errand
    from tribes_tui.sync.fetcher import Fetcher
    from tribes_tui.sync.net import Network
    from tribes_tui.sync.relay_worker import Mode
    from tribes_tui.sync.timing import Timing
    from tribes_tui.sync.uploader import Uploading
    from tribes_tui.sync.worker import Worker

__all__ = ["Background", "RelayStatus"]

_LOOKUP_BUDGET = 2000


class Background:
    def __init__(
        self,
        home: Home,
        settings: SettingsFile,
        identity: Identity,
        store: Store,
        routes: Routes,
        timing: "Timing | None" = None,
    ) -> None:
        self.on_status: Callable[[], None] = lambda: None  # Called on the worker's thread.
        self.open_place: str | None = None  # The key of the place that is fetched first.
        self._home = home
        self._settings = settings
        self._identity = identity
        self._store = store
        self._routes = routes
        self._timing = timing
        self._worker: Worker | None = None
        self._loop: asyncio.AbstractEventLoop | None = None
        self._thread: threading.Thread | None = None
        self._halt: Future[None] = Future()
        self._errands: list[tuple[str, Errand, Future[str]]] = []
        self._crash = ""

    @property
    def statuses(self) -> dict[str, RelayStatus]:
        return self._worker.statuses if self._worker else {}

    @property
    def problem(self) -> str:
        return self._crash or (self._worker.problem if self._worker else "")

    @property
    def uploading(self) -> "Uploading | None":
        return self._worker.uploading if self._worker else None

    def network(self) -> "Network":
        from tribes_tui.sync.net import Network
        from tribes_tui.sync.timing import Timing

        proxy = self._settings.current.proxy
        return Network(proxy, self._timing or Timing(), forbidden=self._settings.lost_proxy)

    def start(self) -> None:
        if self._thread is None:
            self._halt = Future()
            self._thread = threading.Thread(target=self._live, name="sync", daemon=True)
            self._thread.start()

    def stop(self) -> None:
        if self._thread:
            self._halt.set_result(None)
            self._thread.join()
            self._thread = None

    def restart(self) -> None:
        """After the key has changed."""
        if self._thread:
            self.stop()
            self.start()

    def once(
        self,
        only: Collection[str] | None = None,
        *,
        items: Iterable[int] = (),
        full: bool = False,
        then: Callable[[], None] = lambda: None,
    ) -> None:
        """Sync everything; or only some places and outbox items. `then` may ask for more."""
        import asyncio

        self._store.db.spend_memory_on_speed()
        outbox = self._store.outbox
        outbox.give_relays(self._settings.current.relays)
        relays = {target.relay for item in outbox.items(items) for target in item.targets}
        worker = self._worker = self._new_worker("full" if full else "once", only, relays)
        self._hand_over()

        def before_finishing() -> bool:
            then()
            return self._hand_over()

        with waiting_for(worker.waits_for):
            asyncio.run(worker.run(before_finishing))

    def look_up(
        self,
        relays: Iterable[str],
        wanted: Filter,
        *,
        whole: bool = False,
        place: str = "",
        asked: bool = False,
    ) -> list[Future[str]]:
        """Fetch into the cache. Each relay's future gets its problem, or the empty string.

        Someone known only from private groups is asked for elsewhere only if the user `asked`.
        """
        depth = Depth.WHOLE if whole else Depth.SNAPSHOT
        want = Want(place, "lookup", wanted, depth, budget=_LOOKUP_BUDGET)
        return self._ask(relays, lambda fetcher: fetcher.look_up(want, asked=asked))

    def go_further_back(self, place: str, relays: Iterable[str]) -> list[Future[str]]:
        return self._ask(relays, lambda fetcher: fetcher.go_further_back(place))

    def catch_up(self, place: str, relays: Sequence[str], *, is_joined: bool) -> dict[str, str]:
        """Wait until a place is current. Gives the problems that the store does not hold yet."""
        if self._thread is None:
            self.once([place])
            return {}
        if not is_joined:
            return dict.fromkeys(relays, "you have not joined it")
        errands = self._ask(relays, lambda fetcher: fetcher.catch_up(place))
        return dict(zip(dict.fromkeys(relays), (done.result() for done in errands), strict=True))

    def read_group(self, ref: GroupRef) -> list[Future[str]]:
        """Its state alone, whether or not it is joined."""

        async def read(fetcher: "Fetcher") -> None:
            await fetcher.groups.read(ref.key)

        return self._ask([ref.relay], read)

    def fetch_claim(self, relay: str) -> list[Future[str]]:
        """Ask a relay for an invite to itself (NIP-43)."""
        return self._ask([relay], lambda fetcher: fetcher.groups.fetch_claim())

    def finish(self, errands: Iterable[Future[str]]) -> list[str]:
        """See errands through, and give the problems they met. Not on the screen's thread."""
        errands = list(errands)
        if self._thread is None:
            self.once([])
        return [problem for done in errands if (problem := done.result())]

    def retry_now(self) -> None:
        if self._worker:
            self._on_loop(self._worker.retry_now)

    def _ask(self, relays: Iterable[str], errand: "Errand") -> list[Future[str]]:
        errands = [(url, errand, Future[str]()) for url in dict.fromkeys(relays)]
        for _, _, done in errands:
            done.set_running_or_notify_cancel()  # Whoever stops waiting does not cancel it.
        self._errands += errands
        self._on_loop(self._hand_over)
        return [done for _, _, done in errands]

    def _on_loop(self, call: Callable[[], object]) -> None:
        if loop := self._loop:
            with suppress(RuntimeError):  # It has just closed.
                loop.call_soon_threadsafe(call)

    def _hand_over(self) -> bool:
        any_waited = bool(self._errands)
        while self._worker and self._errands:
            self._worker.run_errand(*self._errands.pop(0))
        return any_waited

    def _new_worker(
        self, mode: "Mode", only: Collection[str] | None = None, deliver_to: Collection[str] = ()
    ) -> "Worker":
        from tribes_tui.sync.worker import Worker

        network = self.network()
        worker = Worker(
            *(
                self._store,
                self._routes,
                network,
                self._identity.signer(network, patient=mode == "live"),
                mode,
            ),
            me=self._identity.pubkey,
            only=only,
            deliver_to=deliver_to,
            access_relays=self._settings.current.access_relays,
            open_place=lambda: self.open_place,
        )
        worker.on_status = lambda: self.on_status()
        return worker

    def _live(self) -> None:
        import asyncio

        from tribes_tui.sync.connection import first_cause

        async def run() -> None:
            self._worker, self._loop = self._new_worker("live"), asyncio.get_running_loop()
            self._hand_over()
            async with asyncio.TaskGroup() as tasks:
                working = tasks.create_task(self._worker.run())
                await asyncio.shield(asyncio.wrap_future(self._halt))
                working.cancel()

        while not self._halt.done():
            self._crash = ""
            try:
                asyncio.run(run())
            except Exception as error:  # Whatever it was, the cache stays readable and we go on.
                self._crash = crash.report(first_cause(error), self._home)
                self.on_status()
                with suppress(TimeoutError):
                    self._halt.result(timeout=30)
            finally:
                self._loop = None
