"""One HTTP request and its answer, on a connection that then closes."""

import asyncio
from collections.abc import AsyncIterator, Iterable, Mapping
from contextlib import suppress
from http import HTTPStatus

import h11

_CHUNK = 64 * 1024
_SILENCE = 30  # Seconds.
_LINGER = 5
_ALWAYS = {
    "Access-Control-Allow-Origin": "*",
    "Access-Control-Allow-Headers": "Authorization, *",
    "Access-Control-Allow-Methods": "GET, HEAD, PUT, DELETE",
    "Access-Control-Expose-Headers": "*",
    "X-Content-Type-Options": "nosniff",
    "Content-Security-Policy": "default-src 'none'; sandbox",
    "Connection": "close",
}


class Exchange:
    """Its methods raise h11.ProtocolError, OSError or TimeoutError if the client misbehaves."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.method = self.path = ""
        self.headers: dict[str, str] = {}
        self.local_address: str = writer.get_extra_info("sockname")[0]
        self._reader, self._writer = reader, writer
        self._http = h11.Connection(h11.SERVER)

    async def begin(self) -> None:
        async with asyncio.timeout(_SILENCE):
            request = await self._next()
        if not isinstance(request, h11.Request):
            raise ConnectionError
        self.method = request.method.decode()
        self.path = request.target.decode("latin-1").partition("?")[0]
        self.headers = {name.decode(): value.decode("latin-1") for name, value in request.headers}

    async def body(self) -> AsyncIterator[bytes]:
        if self._http.they_are_waiting_for_100_continue:
            await self._send(h11.InformationalResponse(status_code=100, headers=[]))
        while isinstance(part := await self._next(), h11.Data):
            yield bytes(part.data)

    async def answer(
        self, status: int, headers: Mapping[str, str], size: int, chunks: Iterable[bytes]
    ) -> None:
        fields = [*{**_ALWAYS, **headers, "Content-Length": str(size)}.items()]
        reason = HTTPStatus(status).phrase
        await self._send(h11.Response(status_code=status, reason=reason, headers=fields))
        for chunk in () if self.method == "HEAD" else chunks:
            await self._send(h11.Data(data=chunk))
        await self._send(h11.EndOfMessage())
        # Closing on unread bytes resets the connection, and the client would lose our reason.
        self._writer.write_eof()
        with suppress(TimeoutError):
            async with asyncio.timeout(_LINGER):
                while await self._reader.read(_CHUNK):
                    pass

    async def _next(self) -> object:
        while (event := self._http.next_event()) is h11.NEED_DATA:
            async with asyncio.timeout(_SILENCE):
                self._http.receive_data(await self._reader.read(_CHUNK))
        return event

    async def _send(self, event: h11.Event) -> None:
        self._writer.write(self._http.send(event) or b"")
        async with asyncio.timeout(_SILENCE):
            await self._writer.drain()
