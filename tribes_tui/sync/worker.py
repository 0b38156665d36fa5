"""Keeps a `RelayWorker` on each relay in the plan, and the plan in step with the store."""

import asyncio
import time
from collections.abc import Callable, Collection
from concurrent.futures import Future

from tribes_tui import places
from tribes_tui.conversations.ref import UNSORTED
from tribes_tui.errors import StorageError
from tribes_tui.nostr import kinds, urls, wire
from tribes_tui.store import Store, topics, watch
from tribes_tui.store.outbox_items import NO_RELAY_YET, Item
from tribes_tui.sync import follow_ups
from tribes_tui.sync.chore import Chore
from tribes_tui.sync.errands import Errand
from tribes_tui.sync.file_routes import FileRoutes
from tribes_tui.sync.inboxes import Inboxes
from tribes_tui.sync.list_publisher import ListPublisher, Reading
from tribes_tui.sync.net import Network
from tribes_tui.sync.outbox_signer import sign_outbox
from tribes_tui.sync.plans.own import own_lists
from tribes_tui.sync.plans.planner import MAX_RELAYS, Planner, RelayPlan
from tribes_tui.sync.relay_worker import Mode, RelayWorker, Shared
from tribes_tui.sync.routes import Routes
from tribes_tui.sync.signer import Signer
from tribes_tui.sync.state_sharer import StateSharer
from tribes_tui.sync.status import RelayStatus
from tribes_tui.sync.timing import wait
from tribes_tui.sync.uploader import Uploader, Uploading
from tribes_tui.sync.wrap_opener import WrapOpener
from tribes_tui.sync.wrap_sender import WrapSender

_IRRELEVANT_TO_PLANS = {topics.OUTBOX, topics.READ, topics.PROFILES}
_PLANNING_SHARE = 0.1  # Of the worker's time, at most, while events pour in.
_SHARE_IN_A_COMMAND = 0.01  # It plans anyway whenever its relays have nothing left to do.
_OUTBOX_SHARE = 0.02  # For looking through a long outbox.


class Worker:
    """Its methods belong to the thread that runs it; any may read `statuses` and `problem`."""

    def __init__(
        self,
        store: Store,
        routes: Routes,
        network: Network,
        signer: Signer | None,
        mode: Mode = "live",
        *,
        me: str | None = None,
        only: Collection[str] | None = None,
        deliver_to: Collection[str] = (),
        access_relays: Collection[str] = (),
        open_place: Callable[[], str | None] = lambda: None,
    ) -> None:
        """With `only`, it dials just the relays of those places, and those in `deliver_to`."""
        self.statuses: dict[str, RelayStatus] = {}
        self.on_status: Callable[[], None] = lambda: None
        self._store = store
        self._routes = routes
        self._timing = network.timing
        self._only = only
        self._deliver_to = set(deliver_to)
        self._me = me
        self._shared = Shared(
            store, network, signer, mode, self._stir, frozenset(access_relays), open_place
        )
        self._planner = Planner(store, routes, me)
        self._signer = signer
        self._lists = ListPublisher(store, routes, signer, self._reading) if signer else None
        self._relays: dict[str, tuple[RelayWorker, asyncio.Task[None]]] = {}
        self._plans: dict[str, RelayPlan] = {}
        self._errands: list[tuple[str, Errand, Future[str]]] = []
        self._readings: list[Reading] = []
        self._plan_is_stale = True
        self._disk_problem = self._told_problem = ""
        self._last_troubles: list[str] = []  # Kept for after the connections have closed.
        self._next_plan = self._time_to_staff = 0.0
        self._version_when_settled = -1
        self._wake = asyncio.Event()
        self._signing, self._wrapping, self._opening = self._chores = [
            Chore(work, self._timing, self._chore_done, persistent=mode == "live")
            for work in (self._sign_what_waits, self._wrap_what_waits, self._open_what_came)
        ]
        # Its trouble is told by the post that waits, and is no problem of the worker's.
        self._uploading = Chore(
            self._upload_what_waits, self._timing, self._chore_done, persistent=mode == "live"
        )
        self._sharing = Chore(
            self._share_state, self._timing, self._chore_done, persistent=mode == "live"
        )
        self._chores = [*self._chores, self._sharing, self._uploading]
        self._sender = self._opener = self._uploader = self._sharer = None
        if signer:
            pause = self._timing.poll / (1 if signer.is_remote else 4) if mode == "live" else 0
            self._sharer = StateSharer(store, routes, signer, pause)
            self._uploader = Uploader(
                store, FileRoutes(store, routes, me), network, signer, lambda: self.on_status()
            )
            inboxes = Inboxes(store, routes, self._timing, self.run_errand)
            self._sender = WrapSender(store, routes, signer, inboxes, self._deliver_to.update)
            self._opener = WrapOpener(
                store, signer, self._timing, self._needs_signer, persistent=mode == "live"
            )

    @property
    def problem(self) -> str:
        """With the signer or the disk, not with one relay."""
        problems = [
            self._disk_problem,
            self._signer.request if self._signer else "",
            *(chore.problem for chore in self._chores if chore is not self._uploading),
        ]
        problems.append(self._lists.problem if self._lists else "")
        problems += self._last_troubles or self._inbox_troubles()
        problems.append(self._sharer.problem if self._sharer else "")
        if self._opener and self._opener.left and not self._opening.is_busy:
            problems.append(
                f"{self._opener.left:,} private messages wait to be opened; sync again."
            )
        return next(filter(None, problems), "")

    @property
    def uploading(self) -> Uploading | None:
        return self._uploader.under_way if self._uploader else None

    async def run(self, before_finishing: Callable[[], bool] = lambda: False) -> None:
        """Live, until cancelled; else until all is done and `before_finishing` adds no errand."""
        async with asyncio.TaskGroup() as tasks:
            helpers = [tasks.create_task(chore.run()) for chore in self._chores]
            helpers += [
                tasks.create_task(self._watch()),
                tasks.create_task(self._ask_for_inboxes_again()),
            ]
            while True:
                self._steer(tasks)
                if self._shared.mode != "live" and self._is_done(tasks) and not before_finishing():
                    break
                delay = max(0, self._next_plan - time.monotonic())
                await wait(self._wake, delay if self._plan_is_stale else None)
            self._last_troubles = self._inbox_troubles()
            for task in (*helpers, *(task for _, task in self._relays.values())):
                task.cancel()

    def _inbox_troubles(self) -> list[str]:
        remedy = "Choose another inbox relay." if self._signer else "Your key is locked."
        return [
            f"Private messages may be missing. {urls.short(url)}: {wire.in_words(why)}. {remedy}"
            for url, (relay, _) in list(self._relays.items())
            for want, why in (list(relay.fetcher.problems.items()) if relay.fetcher else ())
            if why and want.place == UNSORTED.key and want.essential
        ]

    def waits_for(self) -> str:
        """What keeps it from being done, to follow "Waiting for". Any thread may ask."""
        if upload := self.uploading:
            return f"the upload of {upload.name}"
        what = [words for relay, _ in list(self._relays.values()) if (words := relay.waits_for())]
        others = f", and {len(what) - 1} more" if len(what) > 1 else ""
        if not what and self._opener and self._opener.left:
            return "private messages to be opened"
        return what[0] + others if what else "the last checks"

    def run_errand(self, url: str, errand: Errand, done: Future[str]) -> None:
        self._errands.append((url, errand, done))
        self._stir()

    def retry_now(self) -> None:
        if self._sender:
            self._sender.in_doubt.clear()
        self._wake_chores()
        for relay, _ in self._relays.values():
            relay.retry_now()

    def _stir(self) -> None:
        self._wake.set()

    def _all_settled(self) -> bool:
        relays = (relay for relay, _ in self._relays.values())
        return not self._errands and all(relay.settled for relay in relays)

    def _is_done(self, tasks: asyncio.TaskGroup) -> bool:
        if any(chore.is_busy for chore in self._chores) or not self._all_settled():
            return False
        # What has just arrived may call for more, and word of it may still be on its way.
        version = self._store.db.version()
        if version != self._version_when_settled:
            self._version_when_settled = version
            self._plan_is_stale = True
            self._wake_chores()
            for relay, _ in self._relays.values():
                relay.deliver()
            self._steer(tasks)
            return False
        return True

    def _steer(self, tasks: asyncio.TaskGroup) -> None:
        if self._plan_is_stale and (time.monotonic() >= self._next_plan or self._is_waited_for()):
            started = time.monotonic()
            self._plan_is_stale = False
            self._plans = self._planner.plan(self._only)
            share = _PLANNING_SHARE if self._shared.mode == "live" else _SHARE_IN_A_COMMAND
            self._next_plan = started + max(0.05, (time.monotonic() - started) / share)
        started = time.thread_time()
        self._staff(tasks)
        self._time_to_staff = time.thread_time() - started
        readings = [self._reading(url) for url in self._relays]
        if readings != self._readings:
            self._readings = readings
            self._signing.wake()
        statuses = {url: relay.status() for url, (relay, _) in self._relays.items()}
        if statuses != self.statuses:
            self.statuses = statuses
            self.on_status()

    def _is_waited_for(self) -> bool:
        return self._shared.mode != "live" and self._all_settled()

    def _staff(self, tasks: asyncio.TaskGroup) -> None:
        """Start and stop relay workers so that there is one for each relay with something to do."""
        plans = dict(self._plans)
        for url, required in self._store.outbox.relays_owed().items():
            is_ours = self._only is None or url in self._deliver_to
            if is_ours and url not in plans and (required or len(plans) < MAX_RELAYS):
                chosen = url in self._routes.chosen()
                plans[url] = RelayPlan(may_sign_in=bool(required) or chosen, chosen=chosen)
        for url, _, _ in self._errands:
            chosen = url in self._routes.chosen()
            plans.setdefault(url, RelayPlan(may_sign_in=chosen, chosen=chosen))
        for url, (relay, task) in list(self._relays.items()):
            plan = plans.get(url)
            spare = plan is None and not relay.errands and self._shared.mode == "live"
            if spare or (plan and plan.signs_in_more_than(relay.plan)):
                task.cancel()
                self._errands += [(url, *errand) for errand in relay.errands.hand_over()]
                del self._relays[url]
            elif plan is not relay.plan:
                relay.assign(plan or RelayPlan([], relay.plan.may_sign_in, relay.plan.chosen))
        for url in plans.keys() - self._relays.keys():
            relay = RelayWorker(url, self._shared, plans[url])
            self._relays[url] = relay, tasks.create_task(relay.run())
        while self._errands:
            url, errand, done = self._errands.pop(0)
            self._relays[url][0].run_errand(errand, done)

    def _reading(self, url: str) -> Reading:
        want, relay = (
            own_lists(self._me or ""),
            self._relays[url][0] if url in self._relays else None,
        )
        if relay is None or want not in relay.plan.wants:
            return Reading.NOT_ASKED
        problem = (
            relay.fetcher.problems.get(want) if relay.fetcher else relay.status().error or None
        )
        return Reading.UNDER_WAY if problem is None else Reading.FAILED if problem else Reading.DONE

    def _wake_chores(self) -> None:
        for chore in self._chores:
            chore.wake()

    def _chore_done(self) -> None:
        if self._told_problem != self.problem:
            self._told_problem = self.problem
            self.on_status()
        self._stir()

    def _needs_signer(self) -> bool:
        return self._signing.is_busy or bool(self._sender and self._sender.is_sealing)

    async def _watch(self) -> None:
        own_relays: Collection[str] | None = None
        chatted = False
        async for changed in watch.changes(self._store.db, self._store.db.version()):
            try:
                self._store.intake.remove_expired()
                if own_relays != (own_relays := self._routes.own()):
                    changed.add(topics.PLACES)
                if topics.PLACES in changed:
                    self._store.outbox.give_up_on_optional_relays()
                if changed & {topics.PLACES, topics.OUTBOX}:
                    self._store.outbox.give_relays(self._routes.own())
                self._disk_problem = ""
            except StorageError as error:
                self._disk_problem = str(error)
            if changed & {topics.OUTBOX, topics.LISTS}:
                self._wrapping.wake()
            if changed & {topics.POSTS, topics.STAMPS, topics.PLACES}:
                self._opening.wake()
            if changed & {topics.READ, topics.PLACES, topics.LISTS, topics.POSTS}:
                self._sharing.wake()
            if topics.OUTBOX in changed:
                self._uploading.wake()
                for relay, _ in self._relays.values():
                    relay.deliver()
            if (
                changed & {topics.LISTS, topics.PLACES, topics.STAMPS, topics.GROUPS}
                or (topics.OUTBOX in changed and self._store.outbox.unsigned())
                or (changed and own_relays and self._store.lists.waiting(kinds.GROUP_LIST))
            ):
                self._signing.wake()
            # Chat is most of the traffic and seldom changes the plan, so it counts only at times.
            relevant = changed - _IRRELEVANT_TO_PLANS
            chatted |= bool(relevant)
            is_due = chatted and time.monotonic() > self._next_plan + self._timing.poll / 2
            if is_due or not all(map(places.is_group, relevant)):
                self._plan_is_stale, chatted = True, False
                self._stir()
            if changed:
                self._stir()
            if topics.OUTBOX in changed:  # Each item sent is a change, and has all the rest read.
                await asyncio.sleep(min(self._time_to_staff / _OUTBOX_SHARE, 1))

    async def _sign_what_waits(self) -> None:
        if self._signer and self._lists:
            await sign_outbox(self._store, self._signer)
            follow_ups.resend_what_is_let_in(self._store)
            await self._lists.catch_up()

    async def _wrap_what_waits(self) -> None:
        """A command for something else leaves direct messages alone."""
        if self._sender and (self._only is None or NO_RELAY_YET in self._deliver_to):
            await self._sender.catch_up()

    async def _upload_what_waits(self) -> None:
        def is_wanted(item: Item) -> bool:
            return self._only is None or any(t.relay in self._deliver_to for t in item.targets)

        if self._uploader:
            await self._uploader.catch_up(is_wanted)

    async def _open_what_came(self) -> None:
        if self._opener and self._only is None:
            await self._opener.catch_up()

    async def _share_state(self) -> None:
        if self._sharer and (self._only is None or self._only):
            await self._sharer.catch_up()

    async def _ask_for_inboxes_again(self) -> None:
        while self._sender and self._shared.mode == "live":
            await asyncio.sleep(self._timing.longest_retry)
            if self._sender.in_doubt:
                self._sender.in_doubt.clear()
                self._wrapping.wake()
