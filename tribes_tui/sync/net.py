"""Every connection that the client opens is opened here, so the proxy covers them all."""

import asyncio
import ipaddress
import socket
import ssl
import sys
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager, suppress
from email.utils import mktime_tz, parsedate_tz
from functools import cache
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import InvalidStatus

from tribes_tui import __version__, courtesy
from tribes_tui.errors import Refused
from tribes_tui.nostr.event import MAX_BYTES
from tribes_tui.nostr.urls import is_private_host, slashed
from tribes_tui.sync.timing import Timing
from tribes_tui.waiting import waiting_for

if TYPE_CHECKING:
    from httpx import Response

_SILENCE = 30  # Seconds, in the middle of a file.
_BETWEEN_PAUSES = 32 * 1024  # Bytes of frames, which take about a millisecond to read.
_MAX_DOCUMENT = 256 * 1024
_AGENT = f"tribes/{__version__}"

# httpx does without its command line, whose imports would slow each of our commands by a tenth.
sys.modules.setdefault("httpx._main", None)  # type: ignore[arg-type]


class Unreachable(Refused):
    """A connection could not be made, or had to be given up. The text is for the user."""


class HungUp(Unreachable):
    """It took the connection, and gave no answer."""


class _AcknowledgingAtOnce(ClientConnection):
    """Many relays hold the end of an answer back until its start is acknowledged (Nagle), and
    the kernel would wait 40 ms before it does that. Only Linux can be told not to.
    """

    def data_received(self, data: bytes) -> None:
        if sys.platform == "linux":
            with suppress(OSError):
                stream = self.transport.get_extra_info("socket")
                stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
        for start in range(0, len(data), _BETWEEN_PAUSES):
            if start:
                courtesy.give_way()
            super().data_received(data[start : start + _BETWEEN_PAUSES])


class _Connect(connect):
    def process_redirect(self, exc: Exception) -> Exception:
        return exc  # A redirect is a hint like any other, and could lead anywhere.


class Network:
    def __init__(self, proxy: str, timing: Timing, *, forbidden: str = "") -> None:
        self._forbidden = forbidden  # Why nothing may connect.
        # With socks5h the proxy resolves names, so no look-up leaves this machine.
        self._proxy = proxy.replace("socks5://", "socks5h://") or None
        self.timing = timing

    async def open_socket(
        self, url: str, *, public_only: bool = False, with_slash: bool = False
    ) -> ClientConnection:
        """We name a relay without a slash at the end, but some answer only with one."""
        spellings = [url, slashed(url)] if urlsplit(url).path else [url]
        first, *other = reversed(spellings) if with_slash else spellings
        try:
            async with asyncio.timeout(self.timing.connect):
                try:
                    return await self._connect(first, public_only)
                except InvalidStatus:
                    if not other:
                        raise
                return await self._connect(other[0], public_only)
        except Exception as error:  # Sockets, TLS, HTTP and SOCKS each raise their own sorts.
            raise Unreachable(self._in_words(error)) from None

    async def _connect(self, url: str, public_only: bool) -> ClientConnection:
        options: dict[str, Any] = {"ssl": _tls()} if url.startswith("wss:") else {}
        if address := await self._vetted_address(url, public_only):
            options["host"] = address
        return await _Connect(
            url,
            proxy=self._proxy,
            max_size=MAX_BYTES,
            compression=None,
            user_agent_header=_AGENT,
            open_timeout=None,
            ping_interval=self.timing.ping,
            ping_timeout=self.timing.ping,
            close_timeout=0.02,  # We say goodbye, and nobody should wait for the reply.
            create_connection=_AcknowledgingAtOnce,
            **options,
        )

    async def get(
        self,
        url: str,
        accept: str,
        *,
        public_only: bool = False,
        on_date: Callable[[int], None] | None = None,
    ) -> bytes:
        """A small document. Empty if the server answers, but not with one."""
        import httpx

        headers = {"Accept": accept, "User-Agent": _AGENT, "Accept-Encoding": "identity"}
        verify = _tls() if url.startswith("https:") else False
        try:
            with waiting_for(f"{urlsplit(url).netloc} to answer"):
                async with asyncio.timeout(self.timing.connect):
                    await self._vetted_address(url, public_only)
                    async with (
                        httpx.AsyncClient(
                            proxy=self._proxy, trust_env=False, verify=verify
                        ) as client,
                        client.stream("GET", url, headers=headers, timeout=None) as response,
                    ):
                        date = _seconds(response.headers.get("date", ""))
                        if on_date and date and "age" not in response.headers:  # Else it is cached.
                            on_date(date)
                        body = b""
                        async for chunk in response.aiter_raw():
                            body += chunk
                            if len(body) > _MAX_DOCUMENT:
                                return b""
                        return body if response.status_code == 200 else b""
        except Exception as error:
            raise Unreachable(self._in_words(error)) from None

    @asynccontextmanager
    async def request(
        self,
        method: str,
        url: str,
        headers: Mapping[str, str],
        body: AsyncIterator[bytes] | None = None,
        *,
        public_only: bool = False,
    ) -> AsyncIterator["Response"]:
        """One exchange, with the answer's body still to be read. No redirect is followed."""
        import httpx

        try:
            target = httpx.URL(url)
            name = target.raw_host.decode()
            if public_only and is_private_host(name.rstrip(".")):
                raise Unreachable(f"{name} is a private address, which this link may not lead to")
            sent = {"User-Agent": _AGENT, "Accept-Encoding": "identity", **headers}
            sent["Host"] = target.netloc.decode()
            async with asyncio.timeout(self.timing.connect):
                # Dial what was vetted: a second look-up could give another address.
                if address := await self._vetted_address(str(target), public_only):
                    target = target.copy_with(host=address)
            async with (
                httpx.AsyncClient(
                    proxy=self._proxy,
                    trust_env=False,
                    verify=_tls() if target.scheme == "https" else False,
                    timeout=httpx.Timeout(_SILENCE, connect=self.timing.connect),
                ) as client,
                client.stream(
                    method, target, headers=sent, content=body, extensions={"sni_hostname": name}
                ) as response,
            ):
                yield response
        except Refused:
            raise
        except (httpx.RemoteProtocolError, httpx.ReadError, httpx.WriteError):
            raise HungUp("the connection broke off") from None
        except httpx.TimeoutException:
            raise Unreachable(self._in_words(TimeoutError())) from None
        except Exception as error:
            raise Unreachable(self._in_words(error)) from None

    async def _vetted_address(self, url: str, public_only: bool) -> str | None:
        host = urlsplit(url).hostname or ""
        if self._forbidden:
            raise Unreachable(f"not tried, since {self._forbidden}")
        if self._proxy:
            return None
        if host.endswith(".onion"):
            raise Unreachable("an onion address needs the proxy setting")
        if not public_only:
            return None
        found = await asyncio.get_running_loop().getaddrinfo(host, None, type=socket.SOCK_STREAM)
        addresses = [str(entry[4][0]) for entry in found]
        if not all(ipaddress.ip_address(address).is_global for address in addresses):
            raise Unreachable("its name leads to a private address; add it yourself to use it")
        return addresses[0]

    def _in_words(self, error: Exception) -> str:
        match error:
            case TimeoutError():
                words = "no answer in time"
            case socket.gaierror():
                words = "its name was not found"
            case ConnectionRefusedError():
                words = "connection refused"
            case ssl.SSLCertVerificationError():
                words = f"bad certificate: {error.verify_message}"
            case InvalidStatus():
                words = f"not a relay, it answered HTTP {error.response.status_code}"
            case _ if str(error) == "All connection attempts failed":  # As httpx has it.
                words = "no connection"
            case _:
                words = str(error) or type(error).__name__
        return f"{words} (through the proxy)" if self._proxy else words


def as_dialled(url: str, connection: ClientConnection) -> str:
    path = connection.request.path.partition("?")[0] if connection.request else "/"
    return slashed(url) if path != "/" and path.endswith("/") else url


def their_time(connection: ClientConnection) -> int | None:
    """What the other side's clock said when it answered."""
    dates = connection.response.headers.get_all("Date") if connection.response else []
    return _seconds(dates[0]) if dates else None


def _seconds(date: str) -> int | None:
    parsed = parsedate_tz(date)
    return mktime_tz(parsed) if parsed and 1970 < parsed[0] < 9999 else None


@cache
def _tls() -> ssl.SSLContext:
    import certifi

    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())  # Python on macOS comes without any.
    return context
