"""One connection's requests and answers, with AUTH and time-outs. No sockets, no clock."""

import math
from collections import deque
from collections.abc import Callable
from enum import Enum
from itertools import takewhile

import msgspec

from tribes_tui.nostr import wire
from tribes_tui.nostr.event import Event
from tribes_tui.sync.timing import Timing

_MAX_CHALLENGES = 5


class Auth(Enum):
    NOT_ASKED = "not asked"
    DECLINED = "asked, not answered"
    PENDING = "signing in"
    DONE = "signed in"
    REFUSED = "refused"


class Answer(msgspec.Struct, frozen=True):
    ok: bool
    reason: str = ""
    silent: bool = False  # No answer came; `reason` is the NOTICE that did, if any.
    hints: tuple[str, ...] = ()  # Of an EOSE (NIP-67).
    size: int = 0  # How many events came before the EOSE, usable or not.
    is_ours: bool = False  # Not the relay's verdict: something on our side may yet be mended.
    payload: str = ""  # Of a NEG-MSG (NIP-77).
    is_late: bool = False  # Of a live REQ: it took hold only after reads that were asked later.

    @property
    def problem(self) -> str:
        return "" if self.ok else self.reason or ("no answer" if self.silent else "refused")


class Request(msgspec.Struct, eq=False):
    """A REQ, EVENT or NEG message. A `live` REQ is answered again if the relay closes it."""

    id: str
    frame: bytes
    on_answer: Callable[[Answer], None]
    patience: float
    live: bool = False
    deadline: float | None = None
    notice: str = ""
    sent_anonymously: bool = False
    replayed: bool = False
    overtaken: bool = False  # A later read went out while this had yet to be sent signed in.
    parked_answer: Answer | None = None  # Stands if signing in does not help.


class RelayProtocol:
    def __init__(self, timing: Timing, can_sign_in: bool) -> None:
        self.outgoing: deque[bytes] = deque()
        self.to_sign: str | None = None  # A challenge, for the caller to take and `sign_in` with.
        self.auth = Auth.NOT_ASKED
        self.auth_problem = ""
        self.notice = ""
        self.must_ask_again = False  # Answers came before we were signed in, and may be partial.
        self.signs_in_unasked = True  # Else only once the relay has refused something for it.
        self._unanswered_challenge = ""
        self._timing = timing
        self._can_sign_in = can_sign_in
        self._requests: dict[str, Request] = {}
        self._held: deque[Request] = deque()
        self._paced_until = -math.inf
        self._next_turn = -math.inf
        self._hold_until: float | None = None
        self._challenges: set[str] = set()
        self._auth_id = ""
        self._answered_anonymously = False
        self._lacks_signature = False

    def ask(self, request: Request, now: float) -> None:
        self._requests[request.id] = request
        self._held.append(request)
        self._send_what_may_go(now)

    def keep_pace(self) -> None:
        """Keep requests apart from now on, not just for a while after the relay complains."""
        self._paced_until = math.inf

    def drop(self, request_id: str, farewell: bytes | None = None) -> None:
        self._requests.pop(request_id, None)
        if farewell:
            self.outgoing.append(farewell)

    def sign_in(self, event: Event, now: float = 0) -> None:
        self._auth_id, self._lacks_signature = event.id, False
        self.outgoing.append(wire.frame("AUTH", event))
        for request in self._requests.values():
            if request.parked_answer:
                request.deadline = now + self._timing.auth

    def cannot_sign_in(self, why: str, now: float) -> None:
        self._lacks_signature = True
        self._finish_auth(f"not signed in: {why}", now)

    def heard_from(self, request_id: str, now: float) -> None:
        """An event came for this request, so the relay is slow, not silent."""
        request = self._requests.get(request_id)
        if request and request.deadline is not None:
            request.deadline, request.notice = now + request.patience, ""

    def receive(self, message: wire.Message, now: float) -> bool:
        """False if the message made no sense, or concerned nothing of ours."""
        subject = message.text(0)
        match message.verb:
            case "EOSE":
                hints = tuple(message.get(1, list[str], list[str]()))
                return self._answer(subject, self._ending(subject, hints), now)
            case "CLOSED" | "NEG-ERR" | "NEG-ERROR":
                return self._answer(subject, Answer(False, message.text(1)), now)
            case "NEG-MSG":
                return self._answer(subject, Answer(True, payload=message.get(1, str, "")), now)
            case "OK":
                answer = Answer(message.get(1, bool, False), message.text(2))
                if subject and subject == self._auth_id:
                    self._finish_auth(
                        "" if answer.ok else f"sign-in refused: {answer.problem}", now
                    )
                    return True
                return self._answer(subject or self._only_event(), answer, now)
            case "AUTH":
                self._challenged(subject, now)
            case "NOTICE":
                self._noticed(subject, now)
        return False

    def tick(self, now: float) -> None:
        if self._hold_until is not None and now >= self._hold_until:
            self._hold_until = None
        self._send_what_may_go(now)
        for request in list(self._requests.values()):
            if request.deadline is not None and now >= request.deadline:
                silence = Answer(False, request.notice, silent=True)
                self._deliver(request, request.parked_answer or silence)

    @property
    def next_deadline(self) -> float | None:
        turn = self._next_turn if self._held and self._hold_until is None else None
        deadlines = [
            turn,
            self._hold_until,
            *(request.deadline for request in self._requests.values()),
        ]
        return min((deadline for deadline in deadlines if deadline is not None), default=None)

    def _send(self, request: Request, now: float) -> None:
        request.deadline = now + request.patience
        request.sent_anonymously = self.auth is not Auth.DONE
        request.parked_answer, request.notice = None, ""
        self.outgoing.append(request.frame)
        is_final = not request.sent_anonymously or request.frame.startswith(b'["NEG-')
        if is_final and not (request.live or _is_event(request)):
            for earlier in takewhile(lambda other: other is not request, self._requests.values()):
                earlier.overtaken |= earlier.live and earlier.sent_anonymously

    def _ending(self, request_id: str, hints: tuple[str, ...]) -> Answer:
        """A relay that is too busy may say so in a NOTICE, and then end as if it had nothing."""
        notice = request.notice if (request := self._requests.get(request_id)) else ""
        is_turned_away = wire.is_rate_limit(notice) or wire.is_overload(notice)
        return Answer(False, notice) if is_turned_away else Answer(True, hints=hints)

    def _answer(self, request_id: str, answer: Answer, now: float) -> bool:
        request = self._requests.get(request_id)
        if request is None:
            return False
        is_too_fast = wire.is_rate_limit(answer.reason) and "subscriptions" not in answer.reason
        if is_too_fast and not (answer.ok or _is_event(request)):
            self._slow_down(now)
        if wire.prefix_of(answer.reason) == "auth-required" and not self.signs_in_unasked:
            self.signs_in_unasked = True
            if self._unanswered_challenge:
                self._challenged(self._unanswered_challenge, now)
        if not self._may_change_after_auth(request, answer):
            self._deliver(request, answer)
        elif self.auth is Auth.DONE:
            self._replay(request, now)
        else:
            # The signer has a time limit of its own, and tells us when it has run out.
            is_signing = self.auth is Auth.PENDING and not self._auth_id
            patience = self._timing.approval if is_signing else self._timing.auth
            request.parked_answer, request.deadline = answer, now + patience
        return True

    def _may_change_after_auth(self, request: Request, answer: Answer) -> bool:
        if request.replayed or not request.sent_anonymously or not self._can_sign_in:
            return False
        if self.auth is Auth.REFUSED or (answer.ok and _is_event(request)) or answer.payload:
            return False
        # Some relays hide private events behind an ordinary, empty EOSE.
        under_way = self.auth is Auth.DONE or self._hold_until is not None
        return under_way or wire.prefix_of(answer.reason) == "auth-required"

    def _replay(self, request: Request, now: float) -> None:
        request.replayed, request.deadline, request.parked_answer = True, None, None
        (self._held.appendleft if request.live else self._held.append)(request)
        self._send_what_may_go(now)

    def _deliver(self, request: Request, answer: Answer) -> None:
        request.deadline = request.parked_answer = None
        if not (request.live and answer.ok):
            del self._requests[request.id]
        self._answered_anonymously |= request.sent_anonymously
        if self.auth_problem and wire.prefix_of(answer.reason) == "auth-required":
            answer = Answer(False, self.auth_problem, is_ours=self._lacks_signature)
        if request.overtaken and request.replayed:
            answer = msgspec.structs.replace(answer, is_late=True)
        request.on_answer(answer)

    def _challenged(self, challenge: str, now: float) -> None:
        if not self._can_sign_in:
            self.auth = Auth.DECLINED
        elif not self.signs_in_unasked:
            self._unanswered_challenge = challenge
        elif challenge not in self._challenges and len(self._challenges) < _MAX_CHALLENGES:
            self._challenges.add(challenge)
            self.auth, self.to_sign = Auth.PENDING, challenge
            self._hold_until = now + self._timing.auth
            for request in self._requests.values():
                if request.parked_answer:
                    request.deadline = now + self._timing.approval

    def _finish_auth(self, problem: str, now: float) -> None:
        self._auth_id, self._hold_until = "", None
        self.auth, self.auth_problem = Auth.REFUSED if problem else Auth.DONE, problem
        self.must_ask_again = not problem and self._answered_anonymously
        for request in list(self._requests.values()):
            if request.parked_answer and not problem:
                self._replay(request, now)
            elif request.parked_answer:
                self._deliver(request, request.parked_answer)
        self._send_what_may_go(now)

    def _send_what_may_go(self, now: float) -> None:
        while self._held and self._hold_until is None and now >= self._next_turn:
            request = self._held.popleft()
            if self._requests.get(request.id) is request:
                self._send(request, now)
                if now < self._paced_until:
                    self._next_turn = now + self._timing.between_requests

    def _slow_down(self, now: float) -> None:
        self._paced_until = max(self._paced_until, now + self._timing.slowed_for)

    def _noticed(self, text: str, now: float) -> None:
        self.notice = text
        if wire.is_rate_limit(text):
            self._slow_down(now)
        for request in self._requests.values():
            if request.deadline is not None and not request.parked_answer:
                request.notice = text
                request.deadline = min(request.deadline, now + self._timing.answer_after_notice)

    def _only_event(self) -> str:
        """Whom an OK with an empty id concerns. We send events one at a time."""
        return next((r.id for r in self._requests.values() if _is_event(r)), "")


def _is_event(request: Request) -> bool:
    return request.frame.startswith(b'["EVENT"')
