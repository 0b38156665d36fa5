"""What a relay's distance costs: requests, and round trips that wait for each other."""

import asyncio
import json
import statistics
import tempfile
import time
from contextlib import asynccontextmanager, suppress

from websockets.asyncio.client import connect
from websockets.asyncio.server import serve
from websockets.exceptions import ConnectionClosed

from tests.bench import data
from tests.bench.intake import cold_sync
from tests.bench.measure import report, report_runs, timed
from tests.support.cli import Cli
from tests.support.events import CLUB, chat
from tests.support.relays import Server, publish, sdk_relay
from tribes_tui.nostr import nip19

ROUND_TRIP = 0.1


class DistantLink(Server):
    """Holds each frame for half a round trip, any number at once, and counts the requests."""

    def __init__(self, target):
        self.target, self.round_trip, self.requests = target, 0, 0

    @asynccontextmanager
    async def serving(self):
        async def handshake(socket, request):
            await asyncio.sleep(self.round_trip)
            return None if "Upgrade" in request.headers else socket.respond(404, "")

        options = {"process_request": handshake, "close_timeout": 0.1, "compression": None}
        async with serve(self._talk, "127.0.0.1", self.port, **options) as server:
            yield next(iter(server.sockets)).getsockname()[1]

    async def _talk(self, client):
        options = {"proxy": None, "max_size": None, "close_timeout": 0.1, "compression": None}
        async with connect(self.target, **options) as relay:
            up, down = asyncio.Queue(), asyncio.Queue()
            ways = (
                self._take(client, up, counts=True),
                self._give(up, relay),
                self._take(relay, down, counts=False),
                self._give(down, client),
            )
            tasks = [asyncio.create_task(way) for way in ways]
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            for task in tasks:
                task.cancel()

    async def _take(self, socket, held, counts):
        with suppress(ConnectionClosed):
            async for frame in socket:
                self.requests += counts and json.loads(frame)[0] in ("REQ", "NEG-OPEN")
                held.put_nowait((time.monotonic() + self.round_trip / 2, frame))

    async def _give(self, held, socket):
        with suppress(ConnectionClosed):
            while True:
                due, frame = await held.get()
                if (wait := due - time.monotonic()) > 0:
                    await asyncio.sleep(wait)
                await socket.send(frame)


def quiet_groups(_):
    with sdk_relay() as url, DistantLink(url) as link, tempfile.TemporaryDirectory() as folder:
        home, groups = Cli(folder).as_("ann"), [f"g{n}" for n in range(20)]
        publish(url, [chat("bob", f"word {n}", group) for group in groups for n in range(5)])
        for group in groups:
            home("join", f"{link.url}'{group}")
        home("sync")
        runs = []
        for _ in range(5):
            link.round_trip = 0
            near = timed(lambda: home("sync"))
            link.round_trip, link.requests = ROUND_TRIP, 0
            runs.append((timed(lambda: home("sync")) - near, link.requests))
    trips = sorted(seconds / ROUND_TRIP for seconds, _ in runs)
    work = "`sync` of 20 quiet groups, 100 ms away:"
    report(f"{work} requests", statistics.median(n for _, n in runs), 80, "", at_most=1)
    spread = f"{trips[0]:.0f} to {trips[-1]:.0f}"
    report(f"{work} round trips ({spread})", statistics.median(trips), 12, "", at_most=1)


def distant_tribe(folder):
    with sdk_relay() as url, DistantLink(url) as link:
        publish(url, data.signed_tribe(folder))
        address = nip19.naddr(32149, CLUB.lead, "club", [link.url])

        def seconds(round_trip):
            link.round_trip = round_trip
            return cold_sync(
                address, lambda home: len(home.json("tribe", "members", address)) == 10_001
            )

        runs = [(seconds(ROUND_TRIP), seconds(0)) for _ in range(5)]
    report_runs("Cold sync of a tribe of 10,000, 100 ms away", runs, "s", at_most=2)
