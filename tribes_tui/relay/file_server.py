"""The relay's Blossom endpoints (BUD-01, 02, 06, 11 and 12)."""

import asyncio
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import BinaryIO

import h11
import msgspec

from tribes_tui.errors import TribesError
from tribes_tui.nostr import blossom
from tribes_tui.nostr.event import Event, now
from tribes_tui.relay.core import Relay
from tribes_tui.relay.file_shelf import TO_SAVE, FileShelf, Rejected, ending
from tribes_tui.relay.http_exchange import Exchange
from tribes_tui.store.hosted_files import HostedFile

_FILE = re.compile(r"/([0-9a-f]{64})(?:\.[\w.]{1,16})?")
_LIST = re.compile(r"/list/([0-9a-f]{64})")
_RANGE = re.compile(r"bytes=([0-9]{0,15})-([0-9]{0,15})")
_CHUNK = 256 * 1024
_UPLOAD_SECONDS = 1800


def is_for_files(request_line: bytes) -> bool:
    method, _, rest = request_line.decode("latin-1").partition(" ")
    path = re.split("[ ?]", rest)[0]
    is_ours = path == "/upload" or _FILE.fullmatch(path) or _LIST.fullmatch(path)
    return bool(is_ours) or method in ("PUT", "OPTIONS")


class FileServer:
    def __init__(self, relay: Relay, hosts: Collection[str]) -> None:
        self._relay = relay
        self._hosts = hosts
        self._shelf = FileShelf(relay)

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(h11.ProtocolError, OSError):
            exchange = Exchange(reader, writer)
            await exchange.begin()
            try:
                await self._route(exchange)
            except Rejected as refusal:
                await _refuse(exchange, refusal.status, str(refusal))
            except (TribesError, OSError):
                await _refuse(exchange, 503, "the relay could not read or store the file")

    async def _route(self, exchange: Exchange) -> None:
        method, path = exchange.method, exchange.path
        if method == "OPTIONS":
            await exchange.answer(200, {"Access-Control-Max-Age": "86400"}, 0, ())
        elif path == "/upload" and not self._relay.limits.file_bytes:
            await exchange.answer(404, {}, 0, ())  # As from a relay that knows no Blossom.
        elif path == "/upload" and method in ("PUT", "HEAD"):
            await self._upload(exchange)
        elif (match := _FILE.fullmatch(path)) and method in ("GET", "HEAD"):
            await self._send_file(exchange, match[1])
        elif match and method == "DELETE":
            self._shelf.delete(match[1], self._token(exchange, "delete", match[1]).pubkey)
            await _send_json(exchange, 200, {"message": "deleted"})
        elif (match := _LIST.fullmatch(path)) and method == "GET":
            # A hash is all that it takes to get a file, so nobody else may learn it here.
            if self._token(exchange, "list").pubkey != match[1]:
                raise Rejected(403, "you can list only your own files")
            files = self._shelf.index.of(match[1])
            await _send_json(exchange, 200, [self._describe(exchange, file) for file in files])
        else:
            raise Rejected(404, "this server does not offer that")

    def _token(self, exchange: Exchange, verb: str, digest: str = "") -> Event:
        header, hosts = exchange.headers.get("authorization", ""), {exchange.local_address}
        try:
            token = blossom.read_token(header, verb, hosts.union(self._hosts), now())
        except ValueError as error:
            raise Rejected(401, str(error)) from None
        if digest and digest not in token.values("x"):
            raise Rejected(401, "the token is for another file")
        return token

    async def _upload(self, exchange: Exchange) -> None:
        headers, is_question = exchange.headers, exchange.method == "HEAD"
        digest = headers.get("x-sha-256", "").lower()
        token = self._token(exchange, "upload", digest)
        size = headers.get("x-content-length" if is_question else "content-length", "")
        if not re.fullmatch("[0-9]{1,15}", size) or "transfer-encoding" in headers:
            raise Rejected(411, "the file's length must be given")
        if is_question:
            self._shelf.check(token, int(size), digest)
            await exchange.answer(200, {}, 0, ())
            return
        mime = headers.get("content-type", "")
        async with asyncio.timeout(_UPLOAD_SECONDS):
            file, is_new = await self._shelf.take(token, int(size), digest, mime, exchange.body())
        await _send_json(exchange, 201 if is_new else 200, self._describe(exchange, file))

    async def _send_file(self, exchange: Exchange, digest: str) -> None:
        if (file := self._shelf.find(digest)) is None:
            raise Rejected(404, "there is no such file")
        headers = {"Content-Type": file.mime, "Accept-Ranges": "bytes"}
        if file.mime in TO_SAVE:
            headers["Content-Disposition"] = "attachment"
        start, end, status = 0, file.size, 200
        if (match := _RANGE.fullmatch(exchange.headers.get("range", ""))) and any(match.groups()):
            start = int(match[1]) if match[1] else max(0, end - int(match[2]))
            end = min(end, int(match[2]) + 1) if all(match.groups()) else end
            if start >= end:
                raise Rejected(416, "that range is outside the file")
            status, headers["Content-Range"] = 206, f"bytes {start}-{end - 1}/{file.size}"
        with self._shelf.path(digest).open("rb") as source:
            await exchange.answer(status, headers, end - start, _chunks(source, start, end))

    def _describe(self, exchange: Exchange, file: HostedFile) -> dict[str, object]:
        host, public = exchange.headers.get("host", ""), self._relay.options.urls
        scheme = "https" if exchange.headers.get("x-forwarded-proto") == "https" else "http"
        origins = sorted(map(blossom.origin, public), key=lambda url: blossom.short(url) != host)
        origin = next(iter(origins), f"{scheme}://{host}")
        return {
            "url": f"{origin}/{file.sha256}{ending(file.mime)}",
            "sha256": file.sha256,
            "size": file.size,
            "type": file.mime,
            "uploaded": file.uploaded,
        }


def _chunks(source: BinaryIO, start: int, end: int) -> Iterator[bytes]:
    source.seek(start)
    for at in range(start, end, _CHUNK):
        yield source.read(min(_CHUNK, end - at))


async def _send_json(exchange: Exchange, status: int, value: object) -> None:
    body = msgspec.json.encode(value)
    await exchange.answer(status, {"Content-Type": "application/json"}, len(body), [body])


async def _refuse(exchange: Exchange, status: int, reason: str) -> None:
    words = " ".join(re.sub("[^ -~]", "?", reason).split())  # A tribe's name may hold anything.
    headers = {"X-Reason": words, "Content-Type": "text/plain"}
    await exchange.answer(status, headers, len(words), [words.encode()])
