"""`tribes relay` in its own process, with 200 clients in one group."""

import asyncio
from pathlib import Path
from time import perf_counter

from websockets.asyncio.client import connect

from tests.bench.command import running_relay
from tests.bench.measure import note, p95
from tests.support.events import chat

CLIENTS = 200


async def round_of(url, rate, messages):
    """Latency from sending to each delivery, and the rate that was kept up."""
    frames = [
        f'["EVENT",{chat(f"c{n % CLIENTS}", f"#{n}# at {rate}", "_").json()}]'
        for n in range(messages)
    ]
    sent, latencies = {}, []

    async def listen(socket):
        heard = 0
        async for data in socket:
            if data.startswith('["EVENT"'):
                latencies.append(perf_counter() - sent[int(data.split("#")[1])])
                if (heard := heard + 1) == messages:
                    return

    sockets = [await connect(url, proxy=None) for _ in range(CLIENTS)]
    for socket in sockets:
        await socket.send('["REQ","s",{"#h":["_"],"limit":0}]')
        while "EOSE" not in await socket.recv():
            pass
    listeners, started = asyncio.gather(*map(listen, sockets)), perf_counter()
    for number, frame in enumerate(frames):
        await asyncio.sleep(started + number / rate - perf_counter())
        sent[number] = perf_counter()
        await sockets[number % CLIENTS].send(frame)
    await listeners
    seconds = perf_counter() - started
    await asyncio.gather(*(socket.close() for socket in sockets))
    return 1000 * p95(latencies), messages / seconds


def many_clients(folder):
    with running_relay() as (url, relay):
        latency, _ = asyncio.run(round_of(url, 20, 200))
        _, most = asyncio.run(round_of(url, 5000, 1000))
        size = int(Path(f"/proc/{relay.pid}/statm").read_text().split()[1]) / 256
    note("Relay, 200 clients in one group, 20 messages/s", f"p95 {latency:.0f} ms to every client")
    note(
        "The same, flat out",
        f"{most:.0f} messages/s, {most * CLIENTS:,.0f} deliveries/s, {size:.0f} MB",
    )
