"""The relay's sockets and files."""

import asyncio
import logging
from collections import deque
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import msgspec
from websockets.asyncio.server import ServerConnection, serve
from websockets.exceptions import ConnectionClosed
from websockets.http11 import Request, Response

from tribes_tui import files
from tribes_tui.errors import Refused, StorageError
from tribes_tui.nostr.keys import Keys
from tribes_tui.relay.core import Options, Relay
from tribes_tui.relay.peer import Peer
from tribes_tui.store import Store

_LOOPBACK = {"localhost", "127.0.0.1", "::1"}

# Every port scan and NIP-11 request would otherwise print a failed handshake.
_quiet = logging.getLogger("tribes_tui.relay.sockets")
_quiet.addFilter(lambda record: "handshake" not in record.getMessage())


def open_relay(folder: Path, options: Options | None = None) -> Relay:
    """The relay that lives in a folder; a new one, with a new key, if there is none."""
    store, key_file = Store(folder / "relay.db"), folder / "relay.key"
    try:
        if not key_file.exists():
            files.write_atomically(key_file, Keys.generate().secret.hex() + "\n")
        keys = Keys(bytes.fromhex(files.decode(key_file.read_bytes()).strip()))
    except (OSError, ValueError):
        raise StorageError(f"Cannot read or write the relay's key in {key_file}.") from None
    return Relay(store, keys, options)


@asynccontextmanager
async def listening(
    relay: Relay, host: str = "127.0.0.1", port: int = 0, names: Collection[str] = ()
) -> AsyncIterator[str]:
    """Serve while the context lasts. Gives the URL. `names` are the relay's public host names."""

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
        await _talk(relay, socket, {*names, host, socket.local_address[0], *_LOOPBACK})

    try:
        server = await serve(
            *(talk, host, port),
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
        yield f"ws://{shown}:{next(iter(server.sockets)).getsockname()[1]}"


async def _talk(relay: Relay, socket: ServerConnection, hosts: set[str]) -> None:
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
                peer.receive(await socket.recv(decode=False))
                await asyncio.sleep(0)  # One busy client must not starve the others.
    finally:
        relay.listeners.discard(peer.offer)
        writer.cancel()
