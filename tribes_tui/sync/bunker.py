"""Signing by a remote signer (NIP-46)."""

import asyncio
import os
from urllib.parse import parse_qs, urlsplit

import msgspec

from tribes_tui.errors import BadInput
from tribes_tui.nostr import kinds, nip44, urls
from tribes_tui.nostr.event import Event, Template, is_hex32, parse_event
from tribes_tui.nostr.filters import where
from tribes_tui.nostr.keys import Keys, is_authentic
from tribes_tui.nostr.relay_info import field, json_object
from tribes_tui.sync.connection import Connection, briefly
from tribes_tui.sync.net import Network, Unreachable
from tribes_tui.sync.signer import SignerUnavailable


class Declined(SignerUnavailable):
    """The signer is there, and said no."""


class RemoteSigner:
    def __init__(self, network: Network, client: Keys, address: str, pubkey: str = "") -> None:
        """`client` is the throwaway key by which the signer knows this installation."""
        parts = urlsplit(address)
        fields = parse_qs(parts.query)
        self.pubkey = pubkey
        self.approval_url = ""  # Where the signer wants the user to approve a request.
        self._network = network
        self._client = client
        self._signer = parts.netloc.lower()
        self._relays = urls.valid(fields.get("relay", []))[:4]
        self._secret = fields.get("secret", [""])[0]
        try:
            self._key = nip44.conversation_key(client, self._signer)
        except ValueError:
            self._relays = ()
        if not self._relays:
            raise BadInput("A signer's address looks like bunker://<hex key>?relay=wss://…")

    @property
    def address(self) -> str:
        """Without the secret, which works only once."""
        return f"bunker://{self._signer}?" + "&".join(f"relay={url}" for url in self._relays)

    async def connect(self) -> None:
        await self._call("connect", self._signer, self._secret, "", '{"name":"tribes"}')
        self.pubkey = await self._call("get_public_key")
        if not is_hex32(self.pubkey):
            raise Declined("The signer did not give a public key.")

    async def sign(self, event: Event) -> Event:
        request = msgspec.json.encode(event.template()).decode()
        signed = parse_event(await self._call("sign_event", request))
        if signed is None or signed.id != event.id or not is_authentic(signed):
            raise Declined("The signer returned something other than what it was asked to sign.")
        return signed

    async def seal(self, text: str) -> str:
        return await self._call("nip44_encrypt", self.pubkey, text)

    async def unseal(self, payload: str) -> str:
        method = "nip04_decrypt" if nip44.is_legacy(payload) else "nip44_decrypt"
        return await self._call(method, self.pubkey, payload)

    async def _call(self, method: str, *parameters: str) -> str:
        call_id = os.urandom(8).hex()
        body = msgspec.json.encode({"id": call_id, "method": method, "params": parameters})
        sealed = nip44.encrypt(body.decode(), self._key)
        request = self._client.sign(Template(kinds.REMOTE_SIGNING, [["p", self._signer]], sealed))
        result = asyncio.get_running_loop().create_future()
        tries = [
            asyncio.create_task(self._ask(url, request, call_id, result)) for url in self._relays
        ]
        all_over = asyncio.gather(*tries, return_exceptions=True)
        try:
            await asyncio.wait(
                [result, all_over],
                timeout=self._network.timing.signer,
                return_when=asyncio.FIRST_COMPLETED,
            )
        finally:
            for task in tries:
                task.cancel()
            await all_over
        if not result.done():
            hint = f" Approve the request at {self.approval_url}" if self.approval_url else ""
            raise SignerUnavailable(f"The remote signer does not answer.{hint}")
        return str(result.result())

    async def _ask(
        self, url: str, request: Event, call_id: str, result: asyncio.Future[str]
    ) -> None:
        async def sign_in(template: Template) -> Event:
            return self._client.sign(template)

        async def talk() -> None:
            replies = where([kinds.REMOTE_SIGNING], authors=[self._signer], p=[self._client.pubkey])
            listening = asyncio.Event()
            connection.subscribe(
                [replies.but(limit=1)],
                lambda event, size: self._read_reply(event, call_id, result),
                lambda answer: listening.set(),
            )
            await listening.wait()
            answer = await connection.publish(request)
            if not answer.ok and not answer.silent:
                raise Unreachable(answer.problem)
            await asyncio.wait([result])

        socket = await self._network.open_socket(url)
        connection = Connection(url, socket, self._network.timing, sign_in)
        await briefly(connection, talk())

    def _read_reply(self, event: Event, call_id: str, result: asyncio.Future[str]) -> None:
        try:
            reply = json_object(nip44.decrypt(event.content, self._key))
        except ValueError:
            return
        if reply.get("id") != call_id or result.done() or not is_authentic(event):
            return
        if reply.get("result") == "auth_url":
            self.approval_url = field(reply, "error", str)
        elif error := field(reply, "error", str):
            result.set_exception(Declined(f"The remote signer refused: {error[:200]}"))
        else:
            result.set_result(field(reply, "result", str))
