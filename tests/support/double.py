"""A stand-in relay with switches for the ways in which real ones differ.

It shares only the NIP-77 codec with the embedded relay, and keeps events as plain dicts.
"""

import asyncio
import json
from contextlib import asynccontextmanager, suppress

from websockets.asyncio.server import serve
from websockets.exceptions import ConnectionClosed

from tests.support.relays import Server
from tribes_tui.nostr.negentropy import Reconciler


def values(event, name):
    return [tag[1] for tag in event["tags"] if len(tag) > 1 and tag[0] == name]


class Client:
    def __init__(self, socket):
        self.socket, self.subscriptions, self.key = socket, {}, None
        self.reconciling = {}
        self.outgoing = asyncio.Queue()

    def say(self, *parts):
        self.outgoing.put_nowait(json.dumps(parts))


class Double(Server):
    info = None  # The NIP-11 document.
    path = ""  # If set, the only one that it answers at.
    default_page = max_page = 500
    until_is_exclusive = False
    negentropy = "notice"  # Or "silence", or how many of the newest matches it reconciles.
    on_deletion = ("store",)  # What it does with a kind 5: "store", "delete", or both.
    ties_go_to = "the later arrival"  # Of replaceable events; or "the first".
    duplicate = (True, "duplicate: have it")
    max_values = max_subscriptions = 10**6  # Past these, only a NOTICE.
    refuses_with = "ok"  # Or "notice", or "empty id".
    reason_prefix = ""
    auth = ""  # Who needs it: "all", "read" or "write".
    challenges_at_once = True
    refuses_auth = False

    def __init__(self, **quirks):
        vars(self).update(quirks)
        self.events, self.clients, self.log, self.connections = {}, set(), [], 0

    # What a test may replace.

    def intercept(self, client, message):
        """True if the message has been dealt with."""

    def write_refusal(self, client, event):
        return None

    def read_refusal(self, client, wanted):
        return None

    def as_served(self, client, event):
        """None hides it."""
        return event

    def accepted(self, event):
        pass

    # What a test may do.

    def put(self, *events):
        self.call(lambda: [self.store(json.loads(event.json())) for event in events])

    def heard(self, verb):
        return [message for message in list(self.log) if message[0] == verb]

    def contents(self, kind=9):
        return [e["content"] for e in list(self.events.values()) if e["kind"] == kind]

    @asynccontextmanager
    async def serving(self):
        def http(socket, request):
            if self.path and request.path != self.path:
                return socket.respond(404, "nothing here")
            if "Upgrade" not in request.headers:
                return socket.respond(200 if self.info else 404, json.dumps(self.info))
            return None

        options = {"process_request": http, "max_size": None, "close_timeout": 0.1}
        async with serve(self._talk, "127.0.0.1", self.port, **options) as server:
            yield next(iter(server.sockets)).getsockname()[1]

    def store(self, event):
        kind = event["kind"]
        if kind == 0 or 10000 <= kind < 20000 or 30000 <= kind < 40000:
            for old in list(self.events.values()):
                same = (old["kind"], old["pubkey"], values(old, "d")) == (
                    kind,
                    event["pubkey"],
                    values(event, "d"),
                )
                if (
                    same
                    and old["created_at"] + (self.ties_go_to == "the first") > event["created_at"]
                ):
                    return
                if same:
                    del self.events[old["id"]]
        if kind == 5 and "delete" in self.on_deletion:
            for target in filter(None, map(self.events.get, values(event, "e"))):
                if target["pubkey"] == event["pubkey"]:
                    del self.events[target["id"]]
        if kind == 5 and "store" not in self.on_deletion:
            return
        if not 20000 <= kind < 30000:
            self.events[event["id"]] = event
        for client in self.clients:
            for name, filters in client.subscriptions.items():
                served = self.as_served(client, event)
                if served and any(self._matching(wanted, [event]) for wanted in filters):
                    client.say("EVENT", name, served)

    async def _talk(self, socket):
        client = Client(socket)

        async def write():
            with suppress(ConnectionClosed):
                while True:
                    await socket.send(await client.outgoing.get())
                    await asyncio.sleep(0)

        writer = asyncio.create_task(write())
        self.clients.add(client)
        self.connections += 1
        if self.auth and self.challenges_at_once:
            client.say("AUTH", "challenge")
        with suppress(ConnectionClosed):
            async for data in socket:
                self.log.append(message := json.loads(data))
                if not self.intercept(client, message):
                    self._handle(client, *message)
        self.clients.discard(client)
        writer.cancel()

    def _handle(self, client, verb, *arguments):
        if verb == "AUTH":
            client.key = None if self.refuses_auth else arguments[0]["pubkey"]
            client.say(
                "OK",
                arguments[0]["id"],
                not self.refuses_auth,
                "blocked: not you" * self.refuses_auth,
            )
        elif verb == "EVENT":
            self._event(client, arguments[0])
        elif verb == "REQ":
            self._request(client, arguments[0], arguments[1:])
        elif verb == "CLOSE":
            client.subscriptions.pop(arguments[0], None)
        elif verb.startswith("NEG-") and isinstance(self.negentropy, int):
            self._reconcile(client, verb, *arguments)
        elif self.negentropy == "notice":
            client.say("NOTICE", "unknown message type")

    def _auth_refusal(self, client, use):
        if client.key or self.auth not in ("all", use):
            return None
        if not self.challenges_at_once:
            client.say("AUTH", "challenge")
        return "auth-required: who are you?"

    def _event(self, client, event):
        if event["id"] in self.events:
            client.say("OK", event["id"], *self.duplicate)
        elif reason := self._auth_refusal(client, "write") or self.write_refusal(client, event):
            if self.refuses_with == "notice":
                client.say("NOTICE", reason)
            else:
                client.say(
                    "OK",
                    event["id"] * (self.refuses_with == "ok"),
                    False,
                    self.reason_prefix + reason,
                )
        else:
            self.store(event)
            client.say("OK", event["id"], True, "")
            self.accepted(event)

    def _request(self, client, name, filters):
        longest = max(len(v) for f in filters for v in [[], *f.values()] if isinstance(v, list))
        if longest > self.max_values or len(client.subscriptions) >= self.max_subscriptions:
            self.log.append(["OVER LIMIT"])
            client.say("NOTICE", "too much")
            return
        for wanted in filters:
            if reason := self._auth_refusal(client, "read") or self.read_refusal(client, wanted):
                client.say("CLOSED", name, self.reason_prefix + reason)
                return
        for wanted in filters:
            found = self._find(client, wanted)
            for event in found[: min(wanted.get("limit", self.default_page), self.max_page)]:
                client.say("EVENT", name, event)
        client.subscriptions[name] = filters
        client.say("EOSE", name)

    def _reconcile(self, client, verb, name, *arguments):
        if verb == "NEG-OPEN":
            wanted = arguments[0]
            if reason := self._auth_refusal(client, "read") or self.read_refusal(client, wanted):
                client.say("NEG-ERROR", name, reason)
                return
            newest = self._find(client, wanted)[: self.negentropy]
            client.reconciling[name] = Reconciler((e["created_at"], e["id"]) for e in newest)
        if verb != "NEG-CLOSE":
            client.say(
                "NEG-MSG", name, client.reconciling[name].answer(bytes.fromhex(arguments[-1])).hex()
            )

    def _find(self, client, wanted):
        found = (self.as_served(client, e) for e in self._matching(wanted, self.events.values()))
        return sorted(filter(None, found), key=lambda e: (-e["created_at"], e["id"]))

    def _matching(self, wanted, events):
        """One condition at a time, since the tests spend much of their time here."""
        since, until = wanted.get("since", 0), wanted.get("until", 2**63) - self.until_is_exclusive
        for name, field in (("ids", "id"), ("kinds", "kind"), ("authors", "pubkey")):
            if name in wanted:
                asked = set(wanted[name])
                events = [e for e in events if e[field] in asked]
        events = [e for e in events if since <= e["created_at"] <= until]
        for name in (name for name in wanted if name.startswith("#")):
            asked = set(wanted[name])
            events = [e for e in events if self._is_tagged(e, name[1:], asked)]
        return events

    def _is_tagged(self, event, name, asked):
        return not asked.isdisjoint(values(event, name))


GENERAL_RELAYS = {
    "strfry without NIP-77": {"reason_prefix": "ERROR: ", "auth": "all", "max_values": 2000},
    "npm nostr-relay": {
        "default_page": 100,
        "max_page": 100,
        "duplicate": (True, ""),
        "max_values": 256,
    },
    "PyPI nostr-relay": {
        "until_is_exclusive": True,
        "negentropy": "silence",
        "duplicate": (False, "duplicate: exists"),
        "max_subscriptions": 32,
        "refuses_with": "empty id",
        "max_page": 120,
    },
}
