"""Signing in from a signer that scans or is given our `nostrconnect://` link (NIP-46)."""

import asyncio
import secrets
from collections.abc import Iterable
from typing import Any
from urllib.parse import quote

from tribes_tui.errors import BadInput
from tribes_tui.nostr import kinds, nip44, urls
from tribes_tui.nostr.event import Event, Template
from tribes_tui.nostr.filters import where
from tribes_tui.nostr.keys import Keys, is_authentic
from tribes_tui.nostr.relay_info import json_object
from tribes_tui.sync.bunker import MOST_RELAYS, PERMISSIONS, RemoteSigner, address_of
from tribes_tui.sync.connection import Connection, briefly
from tribes_tui.sync.net import Network, Unreachable
from tribes_tui.sync.protocol import Answer
from tribes_tui.sync.signer import SignerUnavailable
from tribes_tui.waiting import waiting_for


class SignerOffer:
    def __init__(self, network: Network, relays: Iterable[str]) -> None:
        self.client = Keys.generate()
        self._network = network
        self._relays = tuple(dict.fromkeys(map(urls.normalize, relays)))[:MOST_RELAYS]
        self._secret = secrets.token_hex(8)
        if not self._relays:
            raise BadInput("Name a relay that both this machine and the signer can reach.")

    @property
    def short_link(self) -> str:
        """For a QR code that fits a terminal. The signer then asks about each permission."""
        relays = "".join(f"relay={quote(url, safe=':/')}&" for url in self._relays)
        return f"nostrconnect://{self.client.pubkey}?{relays}secret={self._secret}&name=tribes"

    @property
    def link(self) -> str:
        return f"{self.short_link}&perms={quote(PERMISSIONS, safe=':,')}"

    @property
    def is_local(self) -> bool:
        return all(map(urls.is_loopback, self._relays))

    async def accepted(self) -> RemoteSigner:
        """Waits for the signer that returns the secret; any other answer is passed over."""
        author: asyncio.Future[str] = asyncio.get_running_loop().create_future()
        tries = [asyncio.create_task(self._listen(url, author)) for url in self._relays]
        all_over = asyncio.gather(*tries, return_exceptions=True)
        try:
            with waiting_for("the signer to take the link"):
                either: list[asyncio.Future[Any]] = [author, all_over]
                await asyncio.wait(
                    either,
                    timeout=self._network.timing.approval,
                    return_when="FIRST_COMPLETED",
                )
        finally:
            for task in tries:
                task.cancel()
            outcomes = await all_over
        if not author.done():
            if all(isinstance(outcome, Unreachable) for outcome in outcomes):
                raise SignerUnavailable(f"{self._relays[0]} will not do: {outcomes[0]}.")
            raise SignerUnavailable("No signer took the link in time. Try again for a new one.")
        signer = RemoteSigner(self._network, self.client, address_of(author.result(), self._relays))
        await signer.get_acquainted()
        return signer

    async def _listen(self, url: str, author: "asyncio.Future[str]") -> None:
        """A connection that drops while the user looks for their phone is made again."""
        for pause in self._network.timing.backoff():
            listened = asyncio.Event()
            try:
                await self._listen_once(url, author, listened)
            except Unreachable:
                if not listened.is_set():
                    raise
            await asyncio.sleep(pause)

    async def _listen_once(
        self, url: str, author: "asyncio.Future[str]", listened: asyncio.Event
    ) -> None:
        async def sign_in(template: Template) -> Event:
            return self.client.sign(template)

        def read(event: Event, size: int) -> None:
            if not author.done() and self._returns_secret(event):
                author.set_result(event.pubkey)

        async def talk() -> None:
            answers: asyncio.Queue[Answer] = asyncio.Queue()
            replies = where([kinds.REMOTE_SIGNING], p=[self.client.pubkey])
            connection.subscribe([replies], read, answers.put_nowait)
            while (answer := await answers.get()).ok:
                listened.set()
            raise Unreachable(answer.problem)

        socket = await self._network.open_socket(url)
        connection = Connection(url, socket, self._network.timing, sign_in)
        await briefly(connection, talk())

    def _returns_secret(self, event: Event) -> bool:
        try:
            text = nip44.decrypt(event.content, nip44.conversation_key(self.client, event.pubkey))
        except ValueError:
            return False
        return json_object(text).get("result") == self._secret and is_authentic(event)
