"""Getting a file from the web, and putting one on a Blossom server."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from typing import TYPE_CHECKING
from urllib.parse import urljoin, urlsplit

from tribes_tui.errors import BadInput, Refused
from tribes_tui.nostr import blossom
from tribes_tui.nostr.event import now
from tribes_tui.nostr.relay_info import field, json_object
from tribes_tui.sync.net import HungUp, Network, Unreachable
from tribes_tui.sync.signer import Signer

if TYPE_CHECKING:
    from httpx import Response

Progress = Callable[[int, int], None]  # Bytes so far, and in all (0 if unknown).

_MOST_REDIRECTS = 5
_CHUNK = 64 * 1024
_LARGEST_ANSWER = 64 * 1024
_UPLOAD_SECONDS = 1800
_NO_SUCH_ENDPOINT = (404, 405, 426, 501)
_PASSING = (408, 429, 500, 502, 503, 504)


class NoHost(Refused):
    """It answers, but does not speak Blossom."""


async def download(
    network: Network,
    url: str,
    *,
    most_bytes: int,
    may_be_private: Callable[[str], bool],
    token_for: Callable[[str], Awaitable[str]],
    progress: Progress,
) -> bytes:
    """Each hop is judged by itself. `token_for` gives nothing for a host that may not have one."""
    token = ""
    for _ in range(_MOST_REDIRECTS + 2):
        host = blossom.short(url)
        headers = {"Authorization": token} if token else {}
        async with network.request("GET", url, headers, public_only=not may_be_private(url)) as got:
            if got.status_code == 200:
                return await _body(got, most_bytes, progress)
        if got.has_redirect_location:
            url, token = _redirected(url, got.headers["Location"]), ""
        elif got.status_code not in (401, 403) or token or not (token := await token_for(url)):
            raise Refused(f"{host} answered: {_reason(got)}")
    raise Refused("it is redirected too often")


async def is_host(network: Network, server: str, *, public_only: bool) -> bool:
    """Whether a relay keeps files. Nothing is told to it: an empty upload, without a token."""
    try:
        async with network.request("PUT", f"{server}/upload", {}, public_only=public_only) as got:
            if got.status_code in _PASSING and "X-Reason" not in got.headers:
                raise Unreachable(_reason(got))
            return "X-Reason" in got.headers or got.status_code in (401, 402, 403, 411, 413, 415)
    except HungUp:  # As websocket servers do on any method but GET.
        return False


async def upload(
    network: Network,
    signer: Signer,
    server: str,
    data: bytes,
    digest: str,
    mime: str,
    progress: Progress,
) -> str:
    """Gives the file's URL. Raises Unreachable if it is worth trying again, else Refused."""
    token = await signer.sign(blossom.token("upload", digest, server, now()).by(signer.pubkey))
    headers = {"Authorization": blossom.authorization(token), "X-SHA-256": digest}
    url, size = f"{server}/upload", str(len(data))

    async def chunks() -> AsyncIterator[bytes]:
        for start in range(0, len(data), _CHUNK):
            progress(start, len(data))
            yield data[start : start + _CHUNK]
        progress(len(data), len(data))

    # A server that refuses in mid-upload may hang up before its reason is read, so ask first.
    asking = headers | {"X-Content-Length": size, "X-Content-Type": mime}
    try:
        async with network.request("HEAD", url, asking) as got:
            if got.status_code in (402, 403, 413, 415) and "X-Reason" in got.headers:
                raise Refused(_reason(got))
    except HungUp:
        pass
    headers |= {"Content-Length": size, "Content-Type": mime}
    try:
        async with (
            asyncio.timeout(_UPLOAD_SECONDS),
            network.request("PUT", url, headers, chunks()) as got,
        ):
            answer = await _body(got, _LARGEST_ANSWER, lambda done, total: None)
    except TimeoutError:
        raise Unreachable("the upload took too long") from None
    if got.status_code in _PASSING:
        raise Unreachable(_reason(got, answer))
    if got.status_code in _NO_SUCH_ENDPOINT and "X-Reason" not in got.headers:
        raise NoHost("it does not take files")
    if not got.is_success:
        raise Refused(_reason(got, answer))
    return _address_in(answer, server, digest)


def _address_in(descriptor: bytes, server: str, digest: str) -> str:
    fields = json_object(descriptor)
    url: str = field(fields, "url", str)
    if not (blossom.is_web_address(url) and url.isprintable()):
        raise NoHost("it did not answer as a Blossom server does")
    if field(fields, "sha256", str).lower() != digest:
        raise Refused("it kept something other than what was sent")
    # Behind a proxy, or without one, a server may be wrong about its own scheme.
    is_same_host = blossom.short(url) == blossom.short(server)
    return f"{urlsplit(server).scheme}:{url.partition(':')[2]}" if is_same_host else url


def _redirected(url: str, location: str) -> str:
    try:
        blossom.origin(target := urljoin(url, location))
    except (ValueError, BadInput):
        target = ""
    if not blossom.is_web_address(target):
        raise Refused("it is redirected to something that is not a web address")
    return target


async def _body(response: "Response", most_bytes: int, progress: Progress) -> bytes:
    too_large = Refused(f"it is larger than the limit of {most_bytes / 2**20:.3g} MB")
    stated = response.headers.get("Content-Length", "")
    if (total := int(stated) if stated.isdecimal() else 0) > most_bytes:
        raise too_large
    body = bytearray()
    async for chunk in response.aiter_raw():  # Never unpacked, so it cannot swell.
        body += chunk
        if len(body) > most_bytes:
            raise too_large
        progress(len(body), total)
    return bytes(body)


def _reason(response: "Response", body: bytes = b"") -> str:
    is_plain = response.headers.get("Content-Type", "").startswith("text/plain")
    said = field(json_object(body), "message", str) or body.decode(errors="replace") * is_plain
    words = " ".join((response.headers.get("X-Reason") or said or response.reason_phrase).split())
    return f"{words[:200]} (HTTP {response.status_code})".strip()
