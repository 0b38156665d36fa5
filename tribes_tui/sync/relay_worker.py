"""One relay: staying connected to it, and reading and delivering while we are."""

import asyncio
import time
from collections import Counter
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Literal

import msgspec
from websockets.asyncio.client import ClientConnection

from tribes_tui.errors import TribesError
from tribes_tui.groups.ref import GroupRef
from tribes_tui.nostr import abilities, kinds, urls, wire
from tribes_tui.nostr.abilities import Lesson
from tribes_tui.nostr.event import Event, Template
from tribes_tui.nostr.relay_info import json_object
from tribes_tui.store import Store, topics
from tribes_tui.store.outbox_items import Item
from tribes_tui.sync import follow_ups
from tribes_tui.sync.admission import Admission
from tribes_tui.sync.amender import Amender
from tribes_tui.sync.careful_writer import CarefulWriter
from tribes_tui.sync.connection import Connection, first_cause
from tribes_tui.sync.errands import Errand, Errands
from tribes_tui.sync.fetcher import Fetcher
from tribes_tui.sync.group_changes import GroupChanges
from tribes_tui.sync.net import Network, Unreachable, as_dialled, their_time
from tribes_tui.sync.outbox_sender import OutboxSender
from tribes_tui.sync.plans.planner import RelayPlan
from tribes_tui.sync.probes import Probes
from tribes_tui.sync.signer import Signer, SignerUnavailable
from tribes_tui.sync.status import RelayStatus
from tribes_tui.sync.timing import wait

Mode = Literal["live", "once", "full"]

_BYTES_PER_HOUR = 512 * 1024 * 1024
_BYTES_PER_HOUR_IN_FULL_SYNC = 16 * _BYTES_PER_HOUR
_STABLE_AFTER = 30  # Seconds of connection after which the back-off starts afresh.
_TRIES_IN_ONE_GO = 3


class Shared(msgspec.Struct, frozen=True):
    """What all relays of one worker have in common."""

    store: Store
    network: Network
    signer: Signer | None
    mode: Mode
    on_progress: Callable[[], None]
    access_relays: frozenset[str]
    open_place: Callable[[], str | None]


class RelayWorker:
    def __init__(self, url: str, shared: Shared, plan: RelayPlan) -> None:
        self.url = url
        self.plan = plan
        self.fetcher: Fetcher | None = None
        self.errands = Errands(shared.on_progress)
        self._shared = shared
        self._store = shared.store
        self._timing = shared.network.timing
        self._connection: Connection | None = None
        self._sender: OutboxSender | None = None
        self._probes = Probes(self._store, url, self._open_socket, self._timing)
        self._admission: Admission | None = None
        self._retry_now = asyncio.Event()
        self._error = ""
        self._gave_up = self._has_come_in = False
        self._access: dict[str, str] = {}
        self._hang_ups: Counter[str] = Counter()
        self._followed_up = -1
        self._received = 0
        self._spent = (0, 0)  # Hour and bytes.

    @property
    def settled(self) -> bool:
        """Whether nothing more can be done for now."""
        if self.fetcher is None or self._sender is None:
            return self._gave_up
        return not (self.fetcher.remaining or self._sender.busy or self.errands)

    def waits_for(self) -> str:
        """What keeps it from being settled, to follow "Waiting for"."""
        relay = urls.short(self.url)
        if self.settled:
            return ""
        if self.fetcher is None or self._sender is None:
            return f"{relay} to answer" if self._connection else f"a connection to {relay}"
        if label := next(filter(None, self._sender.sending.values()), ""):
            return f"{relay} to take “{label}”"
        return f"{relay} to send what is new"

    def status(self) -> RelayStatus:
        connection, fetcher = self._connection, self.fetcher
        if connection is None or fetcher is None:
            state: Literal["offline", "connecting"] = "offline" if self._error else "connecting"
            return RelayStatus(self.url, state, self._error, received=self._received)
        return RelayStatus(
            self.url,
            "connected",
            self._error or connection.protocol.auth_problem,
            connection.protocol.auth.value,
            connection.protocol.notice,
            connection.latency,
            fetcher.remaining,
            self._received + fetcher.pages.saver.received,
            dict(self._access),
        )

    def assign(self, plan: RelayPlan) -> None:
        self.plan = plan
        if self.fetcher:
            self.fetcher.assign(plan.wants)

    def deliver(self) -> None:
        if self._sender:
            self._sender.wake()

    def retry_now(self) -> None:
        self._retry_now.set()
        if self._sender:
            self._sender.try_all_again()

    def run_errand(self, errand: Errand, done: Future[str]) -> None:
        """`done` gets the problem, or the empty string."""
        if self.errands.is_full or self._gave_up:
            done.set_result(self._error or "too much is being asked of it")
        else:
            self.errands.add(errand, done)

    async def run(self) -> None:
        pauses, failures = self._timing.backoff(), 0
        while True:
            started, received = time.monotonic(), self._received
            try:
                await self._session()
            except Exception as error:
                cause = first_cause(error)
                if not isinstance(cause, TribesError):
                    raise
                self._error = str(cause)
            if (task := asyncio.current_task()) and task.cancelling():
                return  # A task group that fails while being cancelled raises only the failure.
            lasted = time.monotonic() - started
            is_live, made_progress = self._shared.mode == "live", self._received > received
            if made_progress or (is_live and lasted > _STABLE_AFTER):
                pauses, failures = self._timing.backoff(), 0
            failures += 1
            # A command tries again only where trying is quick or gets it somewhere.
            was_slow = lasted >= self._timing.connect and not made_progress
            self._gave_up = not is_live and (failures >= _TRIES_IN_ONE_GO or was_slow)
            self._report_failure()
            if self._gave_up:
                return
            await wait(self._retry_now, next(pauses))

    def _report_failure(self) -> None:
        self.errands.fail(self._error)
        with suppress(TribesError):  # The store itself may be what failed.
            for place in {want.place for want in self.plan.wants if want.essential}:
                self._store.coverage.set_problem(place, self.url, f"unreachable: {self._error}")
        self._shared.on_progress()

    async def _session(self) -> None:
        self._spend(0)
        needs_slash = self._store.relays.abilities(self.url).lacks(abilities.BARE_PATH)
        expected = urls.slashed(self.url) if needs_slash else self.url
        document = asyncio.create_task(self._fetch_info(expected))  # Meanwhile, to save time.
        try:
            socket = await self._open_socket()
            if (url := as_dialled(self.url, socket)) != expected:
                document.cancel()
                document = asyncio.create_task(self._fetch_info(url))
            await self._talk(socket, document)
        finally:
            document.cancel()

    async def _talk(self, socket: ClientConnection, document: Awaitable[bytes]) -> None:
        shared = self._shared
        may_sign_in = self.plan.may_sign_in and shared.signer is not None
        connection = Connection(self.url, socket, self._timing, self._sign if may_sign_in else None)
        connection.protocol.signs_in_unasked = self.plan.signs_in_unasked
        connection.on_bytes, connection.on_message = self._spend, self._heard
        is_live = shared.mode == "live"
        fetcher = Fetcher(
            self._store,
            connection,
            self._timing,
            self._probes,
            live=is_live,
            full=shared.mode == "full",
        )
        admission = self._admission = Admission(
            self._store, connection, self._sign, shared.access_relays
        )
        amender = Amender(self._store, self.url, shared.signer.pubkey if shared.signer else None)
        changes = GroupChanges(self._store, fetcher, admission, amender, self._timing)
        sender = OutboxSender(
            self._store,
            connection,
            self._timing,
            amender,
            changes,
            CarefulWriter(self._store, connection, fetcher.pages.saver),
            self._hang_ups,
            persistent=is_live,
        )
        fetcher.on_progress, sender.on_idle = shared.on_progress, self._after_sending
        fetcher.on_caught_up, sender.on_sent = self._follow_up, self._on_sent
        fetcher.open_place = shared.open_place
        admission.on_admitted = fetcher.ask_again
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(connection.run())
                self._connection = connection
                self._note_handshake(socket)
                learning = tasks.create_task(self._learn_info(admission, document))
                if not (is_live and self._store.relays.info(self.url).nips):
                    await asyncio.wait([learning], timeout=self._timing.probe)
                if self._store.relays.abilities(self.url).lacks(abilities.QUICK_REQUESTS):
                    connection.protocol.keep_pace()
                self.fetcher, self._sender, self._error = fetcher, sender, ""
                fetcher.assign(self.plan.wants)
                tasks.create_task(sender.run())
                tasks.create_task(fetcher.run())
                shared.on_progress()
                await self.errands.run(fetcher)
        finally:
            self._received += fetcher.pages.saver.received
            self._connection = self.fetcher = self._sender = self._admission = None

    async def _open_socket(self) -> ClientConnection:
        needs_slash = self._store.relays.abilities(self.url).lacks(abilities.BARE_PATH)
        return await self._shared.network.open_socket(
            self.url, public_only=self._public_only, with_slash=needs_slash
        )

    def _note_handshake(self, socket: ClientConnection) -> None:
        relays = self._store.relays
        is_bare = as_dialled(self.url, socket) == self.url
        if not is_bare or relays.abilities(self.url).lacks(abilities.BARE_PATH):
            relays.learn(self.url, Lesson(abilities.BARE_PATH, is_bare))
        if time := their_time(socket):
            self._note_time(time)

    def _note_time(self, time: int) -> None:
        if self.plan.may_sign_in:
            self._store.relays.set_clock(self.url, time)

    @property
    def _public_only(self) -> bool:
        return not (self.plan.chosen or urls.is_private(self.url))

    async def _fetch_info(self, url: str) -> bytes:
        try:
            return await self._shared.network.get(
                "http" + url[2:],
                "application/nostr+json",
                public_only=self._public_only,
                on_date=self._note_time,
            )
        except Unreachable:  # Many relays have no document; we keep the last one we saw.
            return b""

    async def _learn_info(self, admission: Admission, coming: Awaitable[bytes]) -> None:
        if self._store.relays.info(self.url).nips and self._shared.mode == "live":
            admission.has_info.set()
        if json_object(document := await coming):
            self._store.relays.set_info(self.url, document.decode(errors="replace"))
            for group in self._groups():
                self._store.intake.apply_group_deletions(group)
        admission.has_info.set()
        self._ask_access()

    def _groups(self) -> list[GroupRef]:
        refs = (joined.ref for joined in self._store.joined.all())
        return [ref for ref in refs if isinstance(ref, GroupRef) and ref.relay == self.url]

    def _ask_access(self) -> None:
        if self._admission and self.plan.may_sign_in:
            self._admission.ask_access()

    def _after_sending(self) -> None:
        if self._has_come_in and self._sender and not self._sender.busy:
            self._has_come_in = False
            self._store.outbox.offer_again(self.url)
            self._sender.wake()
        self._shared.on_progress()

    def _follow_up(self) -> None:
        """Only on what this relay has just said: an invite may have been revoked meanwhile."""
        signer, places = self._shared.signer, {want.place for want in self.plan.wants}
        if signer and self._followed_up != (version := self._store.db.version(topics.GROUPS)):
            self._followed_up = version
            for ref in self._groups():
                if ref.key in places and self._store.coverage.problems(ref.key).get(self.url) == "":
                    follow_ups.forget_refusal(self._store, ref, signer.pubkey)
                    follow_ups.honour_invites(self._store, ref, signer.pubkey)

    def _spend(self, size: int) -> None:
        hour = int(time.monotonic() // 3600)
        self._spent = (hour, size + (self._spent[1] if self._spent[0] == hour else 0))
        most = _BYTES_PER_HOUR_IN_FULL_SYNC if self._shared.mode == "full" else _BYTES_PER_HOUR
        if self._spent[1] > most:
            raise Unreachable(f"paused: it sent more than {most // 2**20} MiB within an hour")

    def _heard(self, message: wire.Message) -> None:
        if message.verb == "ACCESS" and len(self._access) < 1000:
            self._access[message.text(0)] = message.text(2) or message.text(1) or "none"
        if self._connection and self._connection.protocol.must_ask_again:
            self._connection.protocol.must_ask_again = False
            self._ask_access()
            if self.fetcher and self._sender:
                self.fetcher.ask_again()
                self._sender.try_all_again()

    async def _sign(self, template: Template) -> Event:
        if (signer := self._shared.signer) is None:
            raise SignerUnavailable("Your key is locked.")
        return await signer.sign(template.by(signer.pubkey))

    async def _on_sent(self, item: Item) -> None:
        self._has_come_in |= item.event.kind in (kinds.JOIN_REQUEST, kinds.CREATE_GROUP)
        if item.event.kind in kinds.GROUP_CONTROL and self.fetcher:
            if parent := item.event.value("parent"):
                self.fetcher.ask_again(GroupRef(self.url, parent).key)
            self._ask_access()
        if item.event.kind == kinds.EVENT_STAMP:
            await self._probes.shows_stamp(item.event)
