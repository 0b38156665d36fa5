"""A link that makes a relay seem far away."""

import asyncio
import socket
import time
from contextlib import asynccontextmanager, suppress
from urllib.parse import urlsplit

from websockets.frames import Frame
from websockets.streams import StreamReader

from tests.support.relays import Server


class DistantLink(Server):
    """Holds all bytes for half a round trip each way, and a new connection for a whole one.

    It counts the requests for stored events, and notes when the last connection was opened.
    """

    def __init__(self, target):
        self.target, self.round_trip, self.requests = urlsplit(target), 0, 0
        self.dialled_at = None

    @asynccontextmanager
    async def serving(self):
        server = await asyncio.start_server(self._join, "127.0.0.1", self.port)
        yield server.sockets[0].getsockname()[1]
        server.close()

    async def _join(self, from_client, to_client):
        self.dialled_at = self.dialled_at or time.monotonic()
        with suppress(OSError, asyncio.CancelledError):
            await asyncio.sleep(self.round_trip)
            relay = await asyncio.open_connection(self.target.hostname, self.target.port)
            counter = self._count(heard := StreamReader())
            await asyncio.gather(
                self._carry(from_client, relay[1], lambda d: (heard.feed_data(d), next(counter))),
                self._carry(relay[0], to_client, lambda _: acknowledge(relay[1])),
            )

    async def _carry(self, reader, writer, on_data):
        held = asyncio.Queue()

        async def give():
            while data := (item := await held.get())[1]:
                if (wait := item[0] - time.monotonic()) > 0:
                    await asyncio.sleep(wait)
                if not writer.is_closing():
                    writer.write(data)
            writer.close()

        giving = asyncio.create_task(give())
        with suppress(OSError):
            while data := await reader.read(1 << 20):
                on_data(data)
                held.put_nowait((time.monotonic() + self.round_trip / 2, data))
        held.put_nowait((0, b""))
        await giving

    def _count(self, heard):
        while (yield from heard.read_line(65536)) != b"\r\n":
            pass
        while True:
            frame = yield from Frame.parse(heard.read_exact, mask=True)
            self.requests += bytes(frame.data).startswith((b'["REQ"', b'["NEG-OPEN"'))


def acknowledge(writer):
    """Or the link itself would add a pause to every answer, near or far."""
    with suppress(OSError):
        writer.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
