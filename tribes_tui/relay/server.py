"""The relay's sockets and files."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import cast

import msgspec
from websockets.asyncio.server import ServerConnection, serve
from websockets.exceptions import ConnectionClosed
from websockets.http11 import Request, Response

from tribes_tui import files
from tribes_tui.errors import Refused, StorageError, TribesError
from tribes_tui.nostr import wire
from tribes_tui.nostr.keys import Keys
from tribes_tui.relay.core import Options, Relay
from tribes_tui.relay.file_server import FileServer
from tribes_tui.relay.peer import Peer
from tribes_tui.relay.shared_port import SharedPort
from tribes_tui.store import Store

_LOOPBACK = {"localhost", "127.0.0.1", "::1"}
_LIST_PAUSE = 0.5  # Seconds between updates of long member lists, for those who follow them live.

# Every port scan and NIP-11 request would otherwise print a failed handshake.
_quiet = logging.getLogger("tribes_tui.relay.sockets")
_quiet.addFilter(lambda record: "handshake" not in record.getMessage())


def open_relay(folder: Path, options: Options | None = None) -> Relay:
    """The relay that lives in a folder; a new one, with a new key, if there is none."""
    store, key_file = Store(folder / "relay.db"), folder / "relay.key"
    try:
        with files.locked(key_file):
            if not key_file.exists():
                files.write_atomically(key_file, Keys.generate().secret.hex() + "\n")
        keys = Keys(bytes.fromhex(files.decode(key_file.read_bytes()).strip()))
    except (OSError, ValueError):
        raise StorageError(f"Cannot read or write the relay's key in {key_file}.") from None
    return Relay(store, keys, options)


@asynccontextmanager
async def listening(
    relay: Relay,
    host: str = "127.0.0.1",
    port: int = 0,
    names: Collection[str] = (),
    writable: asyncio.Event | None = None,
) -> AsyncIterator[str]:
    """Serve while the context lasts. Gives the URL.

    `names` are the relay's public host names. Until `writable` is set, writes wait and reads go on.
    """

    def answer_http(socket: ServerConnection, request: Request) -> Response | None:
        if "websocket" in ",".join(request.headers.get_all("Upgrade")).lower():
            is_full = len(relay.listeners) >= relay.limits.connections
            return socket.respond(503, "This relay is full.\n") if is_full else None
        response = socket.respond(200, msgspec.json.encode(relay.document()).decode())
        del response.headers["Content-Type"]
        response.headers["Content-Type"] = "application/nostr+json"
        for what in ("Origin", "Headers", "Methods"):
            response.headers[f"Access-Control-Allow-{what}"] = "*"
        return response

    async def talk(socket: ServerConnection) -> None:
        # Never the Host header: a relay that passes our challenge on could forge that too.
        await _talk(relay, socket, {*names, host, socket.local_address[0], *_LOOPBACK}, writable)

    shared = SharedPort(
        FileServer(relay, {*names, host, *_LOOPBACK}), relay.limits.file_connections
    )
    try:
        server = await serve(
            *(talk, host, port),
            create_connection=cast(type[ServerConnection], shared.connection),
            process_request=answer_http,
            max_size=relay.limits.message_bytes,
            compression=None,
            close_timeout=1,
            logger=_quiet,
        )
    except OSError as error:
        raise Refused(f"Cannot listen on {host} port {port}: {error.strerror}.") from None
    async with server:
        shown = f"[{host}]" if ":" in host else host
        updating = asyncio.create_task(_update_member_lists(relay))
        try:
            yield f"ws://{shown}:{next(iter(server.sockets)).getsockname()[1]}"
        finally:
            updating.cancel()
            shared.close()


async def _update_member_lists(relay: Relay) -> None:
    """In a twentieth of the relay's time at most, however long the lists grow."""
    while True:
        started = time.monotonic()
        with suppress(TribesError):  # The lists stay due.
            relay.publish_member_lists()
        await asyncio.sleep(max(_LIST_PAUSE, 20 * (time.monotonic() - started)))


def _is_write(data: bytes) -> bool:
    message = wire.parse(data)
    return message is not None and message.verb in ("EVENT", "JOIN")


async def _talk(
    relay: Relay, socket: ServerConnection, hosts: set[str], writable: asyncio.Event | None
) -> None:
    backlog: deque[bytes] = deque()
    size = 0
    pending = asyncio.Event()

    def send(frame: bytes) -> None:
        nonlocal size
        size += len(frame)
        if size > relay.limits.backlog_bytes:
            socket.transport.abort()
        else:
            backlog.append(frame)
            pending.set()

    async def write() -> None:
        nonlocal size
        with suppress(ConnectionClosed):
            while await pending.wait():
                pending.clear()
                while backlog:
                    size -= len(backlog[0])
                    await socket.send(backlog.popleft(), text=True)

    peer, writer = Peer(relay, send, hosts), asyncio.create_task(write())
    relay.listeners.add(peer.offer)
    try:
        with suppress(ConnectionClosed):
            while True:
                data = await socket.recv(decode=False)
                if writable and not writable.is_set() and _is_write(data):
                    await writable.wait()
                peer.receive(data)
                await asyncio.sleep(0)  # One busy client must not starve the others.
    finally:
        relay.listeners.discard(peer.offer)
        writer.cancel()
