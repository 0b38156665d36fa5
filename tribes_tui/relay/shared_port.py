"""Websockets and files on one port. A connection's first line decides whose it is."""

import asyncio
from typing import Any, cast

from websockets.asyncio.server import ServerConnection

from tribes_tui.relay.file_server import FileServer, is_for_files

_LONGEST_LINE = 8192
_PATIENCE = 10  # Seconds for the first line.


class SharedPort:
    def __init__(self, files: FileServer, most_connections: int) -> None:
        self.files = files
        self.most_connections = most_connections
        self.open: set[asyncio.Transport] = set()  # All but the websockets.

    def connection(self, *arguments: Any, **options: Any) -> ServerConnection:
        """For websockets' `create_connection`, whose own parser refuses a request with a body."""
        return cast(ServerConnection, _Undecided(self, ServerConnection(*arguments, **options)))

    def close(self) -> None:
        for transport in list(self.open):
            transport.abort()


class _Undecided(asyncio.Protocol):
    def __init__(self, port: SharedPort, websocket: ServerConnection) -> None:
        self._port, self._websocket = port, websocket
        self._received = b""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._timer = asyncio.get_running_loop().call_later(_PATIENCE, self._transport.abort)
        self._port.open.add(self._transport)

    def connection_lost(self, error: Exception | None) -> None:
        self._timer.cancel()
        self._port.open.discard(self._transport)

    def data_received(self, data: bytes) -> None:
        self._received += data
        line, is_whole, _ = self._received.partition(b"\n")
        if not is_whole and len(line) < _LONGEST_LINE:
            return
        self._timer.cancel()
        successor: asyncio.Protocol = self._websocket
        if not is_for_files(line):
            self._port.open.discard(self._transport)
        elif len(self._port.open) > self._port.most_connections:
            self._transport.abort()
            return
        else:
            successor = asyncio.StreamReaderProtocol(asyncio.StreamReader(), self._serve_files)
        self._transport.set_protocol(successor)
        successor.connection_made(self._transport)
        successor.data_received(self._received)

    async def _serve_files(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        try:
            await self._port.files.serve(reader, writer)
        except asyncio.CancelledError:  # The relay stops; streams would log this as a failure.
            pass
        finally:
            self._port.open.discard(self._transport)
            writer.close()
