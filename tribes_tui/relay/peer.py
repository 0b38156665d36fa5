"""The relay's side of the conversation with one client."""

import secrets
from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

import msgspec

from tribes_tui.errors import TribesError
from tribes_tui.nostr import kinds, urls, wire
from tribes_tui.nostr.event import Event
from tribes_tui.nostr.filters import Filter
from tribes_tui.nostr.keys import is_authentic
from tribes_tui.nostr.negentropy import Reconciler
from tribes_tui.relay import access, queries, visibility
from tribes_tui.relay.core import Relay
from tribes_tui.relay.limits import Allowance

_MAX_IDENTITIES = 16
_MAX_RECONCILIATIONS = 32
_AUTH_WINDOW = 600
_REFUSED_WITH = {"REQ": "CLOSED", "COUNT": "CLOSED", "NEG-OPEN": "NEG-ERR", "NEG-MSG": "NEG-ERR"}


class _Refusal(Exception):
    pass


class Peer:
    def __init__(self, relay: Relay, send: Callable[[bytes], None], hosts: set[str]) -> None:
        """`hosts` are the names by which the client may address this relay in its AUTH."""
        self._relay = relay
        self._limits = limits = relay.limits
        self._send = send
        self._hosts = hosts
        self._challenge = secrets.token_hex(16)
        self._signed_in: set[str] = set()
        self._subscriptions: dict[str, list[Filter]] = {}
        self._reconcilers: dict[str, tuple[Reconciler, int]] = {}  # With how many it holds.
        self._events = Allowance(limits.events_per_second, limits.burst_seconds)
        self._requests = Allowance(limits.requests_per_second, limits.burst_seconds)
        self._say("AUTH", self._challenge)

    def receive(self, data: str | bytes) -> None:
        message = wire.parse(data) or wire.Message("", [])
        subject = message.text(0)
        handle = {
            "EVENT": self._event,
            "AUTH": self._auth,
            "REQ": self._request,
            "COUNT": self._count,
            "CLOSE": self._close,
            "NEG-OPEN": self._open_reconciliation,
            "NEG-MSG": self._reconcile,
            "NEG-CLOSE": self._close_reconciliation,
            "ACCESS": self._answer_access,
            "JOIN": self._answer_access,
            "LEAVE": self._answer_access,
        }.get(message.verb, self._unknown)
        refusing = _REFUSED_WITH.get(message.verb)
        complaint = (refusing, subject) if refusing else ("NOTICE",)
        try:
            if message.verb not in ("EVENT", "CLOSE", "NEG-CLOSE") and not self._requests.take():
                raise _Refusal("rate-limited: too many requests")
            handle(message)
        except _Refusal as refusal:
            self._say(*complaint, str(refusal))
        except TribesError:
            self._say(*complaint, "error: the relay cannot use its database")

    def offer(self, event: Event) -> None:
        """Pass on a new event, if it is wanted and allowed."""
        for name, filters in self._subscriptions.items():
            for wanted in filters:
                if wanted.matches(event):
                    if visibility.may_read(self._relay.groups, event, self._signed_in):
                        self._say("EVENT", name, queries.as_served(self._relay, event))
                    break

    def _say(self, *parts: object) -> None:
        self._send(wire.frame(*parts))

    def _unknown(self, message: wire.Message) -> None:
        raise _Refusal("invalid: that is not a message that this relay knows")

    def _event(self, message: wire.Message) -> None:
        event = message.event(0)
        if event is None:
            claimed = message.get(0, dict[str, Any], dict[str, Any]()).get("id")
            if not isinstance(claimed, str):
                raise _Refusal("invalid: that is not an event")
            self._say("OK", claimed[:64], False, "invalid: that is not a well-formed event")
        elif not self._events.take():
            self._say("OK", event.id[:64], False, "rate-limited: too many events")
        else:
            try:
                verdict = self._relay.accept(event, self._signed_in)
            except TribesError:
                verdict = False, "error: the relay cannot store events now"
            self._say("OK", event.id[:64], *verdict)

    def _auth(self, message: wire.Message) -> None:
        event = message.event(0)
        if event is None:
            raise _Refusal("invalid: that is not an event")
        addressed = {urlsplit(url).hostname for url in urls.valid(event.values("relay")[:1])}
        valid = (
            event.kind == kinds.AUTH
            and event.value("challenge") == self._challenge
            and bool(addressed & self._hosts)
            and abs(event.created_at - self._relay.clock()) <= _AUTH_WINDOW
            and len(self._signed_in) < _MAX_IDENTITIES
            and is_authentic(event)
        )
        if valid:
            self._signed_in.add(event.pubkey)
        self._say("OK", event.id[:64], valid, "" if valid else "invalid: that AUTH does not hold")

    def _filters(self, message: wire.Message, count: int | None = None) -> list[Filter]:
        if not 0 < len(message.text(0)) <= 64:
            raise _Refusal("invalid: a subscription id has 1 to 64 characters")
        count = len(message.arguments) - 1 if count is None else count
        if not 0 < count <= self._limits.filters:
            raise _Refusal(f"invalid: give 1 to {self._limits.filters} filters")
        filters = []
        for index in range(1, count + 1):
            fields: dict[str, Any] | None = message.get(index, dict[str, Any], None)
            if fields is None or "search" in fields:
                raise _Refusal("unsupported: a filter is an object, without search")
            try:
                wanted = Filter.from_wire(fields)
            except msgspec.ValidationError:
                raise _Refusal("invalid: a filter has a field of the wrong type") from None
            lists = (wanted.ids, wanted.authors, wanted.kinds, *(v for _, v in wanted.tags))
            if (
                len(wanted.tags) > 8
                or sum(len(v or ()) for v in lists) > self._limits.filter_values
            ):
                raise _Refusal("invalid: a filter has too many values")
            if problem := visibility.read_refusal(self._relay.groups, wanted, self._signed_in):
                raise _Refusal(problem)
            filters.append(wanted)
        return filters

    def _request(self, message: wire.Message) -> None:
        name = message.text(0)
        self._subscriptions.pop(name, None)
        filters = self._filters(message)
        if len(self._subscriptions) >= self._limits.subscriptions:
            raise _Refusal("blocked: too many subscriptions")
        sent: set[str] = set()
        finished, room = True, self._limits.backlog_bytes // 4
        share = room // len(filters)  # Large matches of one filter must not crowd out the next.
        for wanted in filters:
            room = max(room, share)
            events, is_all = queries.page(self._relay, wanted, self._signed_in)
            for event in (event for event in events if event.id not in sent):
                if room > 0:
                    sent.add(event.id)
                    self._send(
                        frame := wire.frame("EVENT", name, queries.as_served(self._relay, event))
                    )
                    room -= len(frame)
            finished &= is_all and room > 0
        self._subscriptions[name] = [wanted.but(limit=None) for wanted in filters]
        self._say("EOSE", name, ["finish" if finished else "more"])

    def _close(self, message: wire.Message) -> None:
        self._subscriptions.pop(message.text(0), None)

    def _all_matches(self, wanted: Filter) -> list[tuple[int, str]]:
        most = self._limits.reconciled_events
        matches = queries.everything(self._relay, wanted, self._signed_in, most + 1)
        found = [event.position for event in matches]
        if len(found) > most:
            raise _Refusal("blocked: too many events match")
        return found

    def _count(self, message: wire.Message) -> None:
        found = {match for wanted in self._filters(message) for match in self._all_matches(wanted)}
        self._say("COUNT", message.text(0), {"count": len(found)})

    def _open_reconciliation(self, message: wire.Message) -> None:
        self._close_reconciliation(message)
        (wanted,) = self._filters(message, 1)
        held = sum(count for _, count in self._reconcilers.values())
        if len(self._reconcilers) >= _MAX_RECONCILIATIONS or held > self._limits.reconciled_events:
            raise _Refusal("blocked: too many reconciliations at once")
        matches = self._all_matches(wanted)
        self._reconcilers[message.text(0)] = Reconciler(matches, 200_000), len(matches)
        self._reconcile(message, 2)

    def _reconcile(self, message: wire.Message, index: int = 1) -> None:
        name = message.text(0)
        if name not in self._reconcilers:
            raise _Refusal("closed: there is no such reconciliation")
        try:
            reply = self._reconcilers[name][0].answer(bytes.fromhex(message.get(index, str, "")))
        except ValueError:
            del self._reconcilers[name]
            raise _Refusal("invalid: that is not a negentropy message") from None
        self._say("NEG-MSG", name, (reply or b"").hex())

    def _close_reconciliation(self, message: wire.Message) -> None:
        self._reconcilers.pop(message.text(0), None)

    def _answer_access(self, message: wire.Message) -> None:
        if message.verb == "JOIN" and not self._signed_in:
            raise _Refusal("auth-required: sign in before you JOIN")
        for reply in access.answer(self._relay, self._signed_in, message):
            self._say(*reply)
