"""A `RelayProtocol` over a real socket, as coroutines. Events are matched, not yet verified."""

import asyncio
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from itertools import count

import msgspec
from websockets.asyncio.client import ClientConnection
from websockets.exceptions import ConnectionClosed

from tribes_tui import courtesy
from tribes_tui.nostr import kinds, wire
from tribes_tui.nostr.event import Event, Template
from tribes_tui.nostr.filters import Filter
from tribes_tui.nostr.negentropy import Reconciler
from tribes_tui.sync.net import Unreachable, as_dialled
from tribes_tui.sync.protocol import Answer, RelayProtocol, Request
from tribes_tui.sync.signer import Declined, SignerUnavailable
from tribes_tui.sync.timing import Timing, wait
from tribes_tui.sync.turns import Turns
from tribes_tui.sync.wants import answers

_SILENCES = 2  # In a row.
_MOST_RECONCILIATIONS = 10
_MAX_PAGE_BYTES = 32 * 1024 * 1024
_MAX_JUNK_PER_MINUTE = 5000
_MAX_RECONCILE_ROUNDS = 2000
_FRAMES_PER_TURN = 100
_SILENT = "it stopped answering"
TOO_MUCH_TO_RECONCILE = Answer(False, "more is missing than we would reconcile", is_ours=True)

Receiver = Callable[[Event, int], None]  # An event and its size in bytes.


class Connection:
    def __init__(
        self,
        url: str,
        socket: ClientConnection,
        timing: Timing,
        sign: Callable[[Template], Awaitable[Event]] | None = None,
    ) -> None:
        self.url = url
        self.protocol = RelayProtocol(timing, can_sign_in=sign is not None)
        self.latest_state: dict[str | None, Event] = {}  # By address, what came last.
        self.publishing = asyncio.Lock()  # Hold it: some refusals do not say which event they mean.
        self.turns = Turns()
        self.largest_answer = 0  # In events. No cap is lower.
        self.latency: float | None = None  # Of the last answer.
        self.round_trip: float | None = None  # Of the quickest.
        self.on_message: Callable[[wire.Message], None] = lambda message: None
        self.on_bytes: Callable[[int], None] = lambda size: None
        self._socket = socket
        self._timing = timing
        self._sign = sign
        self._receivers: dict[str, tuple[Sequence[Filter], Receiver]] = {}
        self._unusable: Counter[str] = Counter()  # Malformed events, by subscription.
        self._numbers = count(1)
        self._reconciliations = Turns(_MOST_RECONCILIATIONS)  # Relays limit these apart.
        self._wake = asyncio.Event()
        self._replied_at, self._silences = 0.0, 0
        self._junk = (0, 0)  # Minute and count.
        self._on_their_way = 0  # Events that may still come for requests that we gave up.

    async def run(self) -> None:
        """Carry the protocol until the connection ends, which raises Unreachable."""
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._read())
                await self._write(tasks)
        except* ConnectionClosed as closed:
            raise Unreachable(_why_closed(closed.exceptions[0])) from None
        finally:
            await self._socket.close()

    async def fetch(self, *filters: Filter, is_trial: bool = False) -> tuple[list[Event], Answer]:
        """One page of stored events. Silence after a trial says nothing of the relay's health."""

        def was_too_much(page: tuple[list[Event], Answer]) -> bool:
            return _was_too_much(page[1]) or (page[1].silent and not is_trial)

        return await self.turns.take(lambda: self._fetch(filters, is_trial), was_too_much)

    def subscribe(
        self, filters: Sequence[Filter], receive: Receiver, on_answer: Callable[[Answer], None]
    ) -> str:
        name = self._new_name()
        self._receivers[name] = (filters, receive)
        frame = wire.frame("REQ", name, *(wanted.to_wire() for wanted in filters))
        self.protocol.ask(
            Request(name, frame, on_answer, self._timing.answer, True), time.monotonic()
        )
        self._wake.set()
        return name

    def unsubscribe(self, name: str) -> None:
        self._receivers.pop(name, None)
        self._unusable.pop(name, None)
        self.protocol.drop(name, wire.frame("CLOSE", name))
        self._wake.set()

    async def publish(self, event: Event, patience: float | None = None) -> Answer:
        frame = wire.frame("EVENT", event)
        return await self._ask(event.id, frame, patience or self._timing.answer)

    def tell(self, *parts: object) -> None:
        """Send a message that has no certain answer."""
        self.protocol.outgoing.append(wire.frame(*parts))
        self._wake.set()

    async def reconcile(
        self, wanted: Filter, held: list[tuple[int, str]], patience: float, most_missing: int
    ) -> Reconciler | Answer:
        """By NIP-77, how what the relay accounts for differs from what we hold; or its refusal."""
        ask = partial(self._reconcile, wanted, held, patience, most_missing)
        in_turn = partial(self.turns.take, ask, lambda _: False)
        return await self._reconciliations.take(in_turn, _was_too_much)

    def count_junk(self, amount: int) -> None:
        minute = int(time.monotonic() // 60)
        self._junk = (minute, amount + (self._junk[1] if self._junk[0] == minute else 0))
        if self._junk[1] > _MAX_JUNK_PER_MINUTE:
            raise Unreachable("it keeps sending forged, malformed or unrequested data")

    async def _fetch(self, filters: Sequence[Filter], is_trial: bool) -> tuple[list[Event], Answer]:
        events: list[Event] = []
        total, asked_for = 0, sum(wanted.limit or 0 for wanted in filters)
        outcome = asyncio.get_running_loop().create_future()

        def receive(event: Event, size: int) -> None:
            nonlocal total
            if not outcome.done():
                events.append(event)
                total += size
                if len(events) > 2 * asked_for + 100:
                    outcome.set_result(Answer(False, "it sends far more events than were asked"))
                elif total > _MAX_PAGE_BYTES:
                    outcome.set_result(Answer(True, hints=("more",), is_ours=True))

        name, began = self._new_name(), time.monotonic()
        self._receivers[name] = (filters, receive)
        try:
            frame = wire.frame("REQ", name, *(wanted.to_wire() for wanted in filters))
            answer = await self._ask(name, frame, self._timing.answer, outcome)
            if not (is_trial and answer.silent):
                self._note_reply(answer, began)
            size = len({event.id for event in events}) + self._unusable[name]
            self.largest_answer = max(self.largest_answer, size)
            return events, msgspec.structs.replace(answer, size=size)
        except asyncio.CancelledError:
            self._on_their_way += asked_for
            raise
        finally:
            self.unsubscribe(name)

    async def _reconcile(
        self, wanted: Filter, held: list[tuple[int, str]], patience: float, most_missing: int
    ) -> Reconciler | Answer:
        name, ours = self._new_name(), Reconciler(held, frame_limit=25_000)
        frame = wire.frame("NEG-OPEN", name, wanted.to_wire(), ours.initiate().hex())
        try:
            for _ in range(_MAX_RECONCILE_ROUNDS):
                answer = await self._ask(name, frame, patience)
                if not answer.ok:
                    return answer
                message = ours.answer(bytes.fromhex(answer.payload))
                if message is None or len(ours.missing) > most_missing:
                    break
                frame, patience = wire.frame("NEG-MSG", name, message.hex()), self._timing.answer
        except ValueError as error:
            return Answer(False, str(error), silent=True)
        finally:
            self.protocol.drop(name)
        self.tell("NEG-CLOSE", name)
        if len(ours.missing) > most_missing:
            return TOO_MUCH_TO_RECONCILE
        return ours if message is None else Answer(False, "its reconciliation does not end")

    def _note_reply(self, answer: Answer, asked_at: float) -> None:
        """A relay that answers no request at all would cost a time-out for each."""
        if not answer.silent or answer.reason:
            self._replied_at, self._silences = time.monotonic(), 0
        elif self._replied_at < asked_at:
            self._silences += 1
            if self._silences >= _SILENCES:
                raise Unreachable("it keeps the connection open, but answers no request")

    def _new_name(self) -> str:
        return f"t{next(self._numbers)}"

    async def _ask(
        self, name: str, frame: bytes, patience: float, future: asyncio.Future[Answer] | None = None
    ) -> Answer:
        outcome = future or asyncio.get_running_loop().create_future()
        asked_at = time.monotonic()

        def answered(answer: Answer) -> None:
            if not outcome.done():
                outcome.set_result(answer)
            if not answer.silent:
                self.latency = time.monotonic() - asked_at
                self.round_trip = min(self.latency, self.round_trip or self.latency)

        self.protocol.ask(Request(name, frame, answered, patience), asked_at)
        self._wake.set()
        return await outcome

    async def _read(self) -> None:
        for turn in count(1):
            data = await self._socket.recv(decode=False)
            self.on_bytes(len(data))
            if self._understood(data):
                pass
            elif self._on_their_way:
                self._on_their_way -= 1
            else:
                self.count_junk(1)
            if turn % _FRAMES_PER_TURN == 0:
                courtesy.give_way()
                await asyncio.sleep(0)  # A busy socket never blocks; let the other relays in.

    def _understood(self, data: bytes) -> bool:
        if delivery := wire.parse_delivery(data):
            name, event = delivery
            filters, receive = self._receivers.get(name, ((), None))
            for wanted in filters:
                if receive and answers(wanted, event):
                    if event.kind in kinds.GROUP_STATE:
                        self.latest_state[event.address] = event
                    self.protocol.heard_from(name, time.monotonic())
                    receive(event, len(data))
                    return True
            return False
        message = wire.parse(data)
        if message is None:
            return False
        if message.verb == "EVENT" and message.text(0) in self._receivers:
            self._unusable[message.text(0)] += 1
        understood = self.protocol.receive(message, time.monotonic())
        self.on_message(message)
        self._wake.set()
        return understood

    async def _write(self, tasks: asyncio.TaskGroup) -> None:
        protocol = self.protocol
        while True:
            protocol.tick(time.monotonic())
            if protocol.to_sign is not None:
                tasks.create_task(self._sign_in(protocol.to_sign))
                protocol.to_sign = None
            while protocol.outgoing:
                await self._send(protocol.outgoing.popleft())
            deadline = protocol.next_deadline
            await wait(self._wake, None if deadline is None else deadline - time.monotonic())

    async def _send(self, frame: bytes) -> None:
        try:  # If the relay reads no more, even our pings would wait behind this.
            async with asyncio.timeout(2 * self._timing.ping):
                await self._socket.send(frame, text=True)
        except TimeoutError:
            self._socket.transport.abort()
            raise Unreachable(_SILENT) from None

    async def _sign_in(self, challenge: str) -> None:
        assert self._sign
        tags = [["relay", as_dialled(self.url, self._socket)], ["challenge", challenge]]
        for pause in self._timing.backoff():
            try:
                event = await self._sign(Template(kinds.AUTH, tags))
                self.protocol.sign_in(event, time.monotonic())
                return
            except SignerUnavailable as error:
                self.protocol.cannot_sign_in(str(error), time.monotonic())
                if isinstance(error, Declined):
                    return
            finally:
                self._wake.set()
            await asyncio.sleep(pause)


def _was_too_much(outcome: Reconciler | Answer) -> bool:
    return isinstance(outcome, Answer) and wire.is_overload(outcome.reason)


def _why_closed(error: BaseException) -> str:
    if not isinstance(error, ConnectionClosed) or not error.sent or error.rcvd_then_sent:
        return "the connection was closed"
    reasons = {1009: "it sent a message of more than 4 MiB", 1011: _SILENT}
    return reasons.get(error.sent.code, "the connection was closed")


async def briefly(connection: Connection, talk: Awaitable[object]) -> None:
    """Keep a connection up for as long as `talk` takes."""
    try:
        async with asyncio.TaskGroup() as tasks:
            carrier = tasks.create_task(connection.run())
            await talk
            carrier.cancel()
    except BaseExceptionGroup as group:
        raise first_cause(group) from None


def first_cause(error: BaseException) -> BaseException:
    while isinstance(error, BaseExceptionGroup):
        error = error.exceptions[0]
    return error
