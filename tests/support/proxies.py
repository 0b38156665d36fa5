"""Things to put between a client and a relay: a faulty link, and a SOCKS5 proxy."""

import asyncio
import json
import random
from collections import Counter
from contextlib import asynccontextmanager, suppress

import httpx
from websockets.asyncio.client import connect
from websockets.asyncio.server import serve
from websockets.exceptions import ConnectionClosed

from tests.support.relays import Server

FAULTS = ("drop", "stall", "duplicate", "reorder", "cap", "rate-limit", "lose-ok")


class FaultyLink(Server):
    """Passes messages on, and spoils one for each fault that it is armed with."""

    def __init__(self, target, seed=0):
        self.target, self.fired = target, Counter()
        self._armed, self._random = [], random.Random(seed)

    def arm(self, fault):
        self.call(lambda: self._armed.append(fault))

    @property
    def is_spent(self):
        return not self._armed

    @asynccontextmanager
    async def serving(self):
        document = self._document()

        def http(socket, request):
            if "Upgrade" in request.headers:
                return None
            is_asked = document and request.path == "/"
            return socket.respond(200, document) if is_asked else socket.respond(404, "")

        async with serve(
            self._talk, "127.0.0.1", self.port, process_request=http, close_timeout=0.1
        ) as server:
            yield next(iter(server.sockets)).getsockname()[1]

    def _document(self):
        try:
            headers = {"Accept": "application/nostr+json"}
            return httpx.get(f"http{self.target[2:]}", headers=headers, trust_env=False).text
        except httpx.HTTPError:
            return ""

    def _fires(self, fault):
        if fault in self._armed and self._random.random() < 0.2:
            self._armed.remove(fault)
            self.fired[fault] += 1
            return True
        return False

    async def _talk(self, client):
        options = {"max_size": None, "close_timeout": 0.1, "compression": None}
        async with connect(self.target, proxy=None, **options) as relay:
            ways = [asyncio.create_task(way(client, relay)) for way in (self._up, self._down)]
            await asyncio.wait(ways, return_when=asyncio.FIRST_COMPLETED)
            for way in ways:
                way.cancel()
            client.transport.abort()

    async def _up(self, client, relay):
        cap = None  # Like a real cap, it holds for the whole connection once set.
        with suppress(ConnectionClosed):
            async for data in client:
                verb, *parts = json.loads(data)
                subject, *rest = parts or [None]
                if self._fires("drop"):
                    return
                if verb in ("EVENT", "REQ") and self._fires("rate-limit"):
                    refusal = (
                        ["OK", subject["id"], False] if verb == "EVENT" else ["CLOSED", subject]
                    )
                    await client.send(json.dumps([*refusal, "rate-limited: slow down"]))
                    continue
                if verb == "REQ" and (cap := cap or self._fires("cap") * 20):
                    data = json.dumps(
                        [
                            verb,
                            subject,
                            *({**f, "limit": min(f.get("limit", cap), cap)} for f in rest),
                        ]
                    )
                for _ in range(1 + (verb == "EVENT" and self._fires("duplicate"))):
                    await relay.send(data)

    async def _down(self, client, relay):
        held = None
        with suppress(ConnectionClosed):
            async for data in relay:
                is_event = data.startswith('["EVENT"')
                if self._fires("stall"):
                    await asyncio.sleep(self._random.uniform(0.1, 1))
                if data.startswith('["OK"') and self._fires("lose-ok"):
                    return
                if is_event and held is None and self._fires("reorder"):
                    held = data
                    continue
                copies = [data] * (1 + (is_event and self._fires("duplicate")))
                for frame in [*copies, held] if is_event else [held, *copies]:
                    if frame:
                        await client.send(frame)
                held = None


class Tunnel(Server):
    """Raw TCP to a port on loopback, which can go silent. With `socks`, a SOCKS5 proxy to it."""

    def __init__(self, target_port, socks=False):
        self.target_port, self.socks = target_port, socks
        self.asked_for, self.connections = [], 0

    def pause(self):
        """Existing connections go silent; new ones work."""
        self.call(lambda: [gate.clear() for gate in self._gates])

    def resume(self):
        self.call(lambda: [gate.set() for gate in self._gates])

    @asynccontextmanager
    async def serving(self):
        self._gates = []
        server = await asyncio.start_server(self._talk, "127.0.0.1", self.port)
        yield server.sockets[0].getsockname()[1]
        server.close()

    async def _talk(self, reader, writer):
        self.connections += 1
        self._gates.append(gate := asyncio.Event())
        gate.set()
        if self.socks:
            await reader.readexactly((await reader.readexactly(2))[1])
            writer.write(b"\5\0")
            by_name = (await reader.readexactly(4))[3] == 3
            host = await reader.readexactly((await reader.readexactly(1))[0] if by_name else 4)
            await reader.readexactly(2)
            self.asked_for.append(host.decode() if by_name else host)
            writer.write(b"\5\0\0\1\0\0\0\0\0\0")
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self.target_port)

        async def pump(source, sink):
            try:
                while data := await source.read(65536):
                    await gate.wait()
                    sink.write(data)
            finally:
                sink.close()

        with suppress(asyncio.CancelledError):
            await asyncio.gather(
                pump(reader, far_writer), pump(far_reader, writer), return_exceptions=True
            )
