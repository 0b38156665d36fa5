"""Signing by a remote signer (NIP-46)."""

import asyncio
import os
import re
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext, suppress
from typing import Any
from urllib.parse import parse_qs, quote, urlsplit

import msgspec

from tribes_tui.errors import BadInput, TribesError
from tribes_tui.nostr import kinds, nip44, urls, wire
from tribes_tui.nostr.event import JSON_ERRORS, Event, Template, is_hex32, parse_event
from tribes_tui.nostr.filters import where
from tribes_tui.nostr.keys import Keys, is_authentic
from tribes_tui.nostr.relay_info import field, json_object
from tribes_tui.sync.connection import Connection, briefly
from tribes_tui.sync.net import Network, Unreachable
from tribes_tui.sync.signer import Declined, SignerUnavailable
from tribes_tui.sync.timing import wait
from tribes_tui.waiting import announce, waiting_for

MOST_RELAYS = 4

_RECONNECT = "To reconnect, give `tribes key import` a new bunker:// address from it."
_SOUNDS_FORGOTTEN = re.compile(r"unauthori[sz]ed|not (authori[sz]ed|connected)|session", re.I)
# Unlike an error in decrypting, this says nothing of the payload, so it must not be given up.
_SOUNDS_UNWILLING = re.compile(
    r"reject|den[iy]|declin|permi|allow|authori|cancel|refus|support|implement|lock|time", re.I
)
# Some signers prompt for every kind that was not asked for when connecting.
_OUR_KINDS = (
    *(kinds.PROFILE, kinds.DELETION, kinds.REACTION, kinds.REPORT, kinds.LABEL, kinds.APPROVAL),
    *(*kinds.PROSE, *kinds.REPOSTS, *kinds.STAMPS, kinds.TRIBE, kinds.COMMUNITY),
    *(*range(kinds.PUT_USER, kinds.SET_PINS + 1), kinds.JOIN_REQUEST, kinds.LEAVE_REQUEST),
    *(kinds.MUTE_LIST, kinds.RELAY_LIST, kinds.COMMUNITY_LIST, kinds.GROUP_LIST),
    *(kinds.EDIT, kinds.POLL, kinds.VOTE, kinds.SEAL, kinds.INBOX_LIST),
    *(kinds.SERVER_LIST, kinds.FILE_TOKEN, kinds.APP_DATA),
    *(kinds.AUTH, kinds.RELAY_JOIN, kinds.RELAY_LEAVE),
)
PERMISSIONS = ",".join(
    ["nip44_encrypt", "nip44_decrypt", "nip04_decrypt", *(f"sign_event:{k}" for k in _OUR_KINDS)]
)


def address_of(signer: str, relays: Iterable[str]) -> str:
    return f"bunker://{signer}?" + "&".join(f"relay={quote(url, safe=':/')}" for url in relays)


class _Call:
    """One request, and what has come back so far."""

    def __init__(self) -> None:
        self.id = os.urandom(8).hex()
        self.reply: dict[str, Any] | None = None
        self.approval_url = ""
        self.news = asyncio.Event()


class RemoteSigner:
    is_remote = True
    request = ""

    def __init__(
        self,
        network: Network,
        client: Keys,
        address: str,
        pubkey: str = "",
        *,
        patient: bool = True,
        on_move: Callable[[str], None] = lambda address: None,
        reconnected: Callable[[], tuple[Keys, str] | None] = lambda: None,
    ) -> None:
        """`client` is the throwaway key by which the signer knows this installation. Unless
        `patient`, a signer that was away once is not waited for again. `reconnected` gives a new
        client and address, once another process has been given them.
        """
        self.pubkey = pubkey
        self._patient = patient
        self._away = ""
        self._on_move = on_move
        self._asking_where: asyncio.Task[None] | None = None
        self._ask_where_at = 0.0
        self._network = network
        self._reconnected = reconnected
        self._use(client, address)

    def _use(self, client: Keys, address: str) -> None:
        parts = urlsplit(address)
        fields = parse_qs(parts.query)
        self._client = client
        self._signer = parts.netloc.lower()
        self._relays = urls.valid(fields.get("relay", []))[:MOST_RELAYS]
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
        return address_of(self._signer, self._relays)

    async def connect(self) -> None:
        await self._call("connect", self._signer, self._secret, PERMISSIONS, '{"name":"tribes"}')
        await self.get_acquainted()

    async def get_acquainted(self) -> None:
        self.pubkey = await self._call("get_public_key")
        if not is_hex32(self.pubkey):
            raise Declined("The signer did not give a public key.")
        await self._switch_relays()

    async def _switch_relays(self) -> None:
        """The signer says where to meet. An older one refuses the question, or ignores it."""
        self._ask_where_at = time.monotonic() + self._network.timing.recheck
        with suppress(TribesError, TimeoutError, *JSON_ERRORS):
            async with asyncio.timeout(self._network.timing.probe):
                result = (await self._reply("switch_relays", ())).get("result")
            listed = msgspec.json.decode(result) if isinstance(result, str) else result
            named = urls.valid(msgspec.convert(listed, list[str]))
            is_local = any(map(urls.is_private, self._relays))
            relays = tuple(url for url in named if is_local or not urls.is_private(url))
            if relays and relays[:MOST_RELAYS] != self._relays:
                self._relays = relays[:MOST_RELAYS]
                self._on_move(self.address)

    def _ask_where_at_times(self) -> None:
        if self._patient and time.monotonic() >= self._ask_where_at:
            self._ask_where_at = float("inf")
            self._asking_where = asyncio.create_task(self._switch_relays())

    async def sign(self, event: Event) -> Event:
        request = msgspec.json.encode(event.template()).decode()
        signed = parse_event(await self._call("sign_event", request))
        if signed is None or signed.id != event.id or not is_authentic(signed):
            raise Declined("The signer returned something other than what it was asked to sign.")
        self._ask_where_at_times()
        return signed

    async def encrypt(self, pubkey: str, text: str) -> str:
        payload = await self._call("nip44_encrypt", pubkey, text)
        if len(payload) <= len(text) or not payload.startswith("A"):  # Version 2, in base64.
            raise Declined("The signer did not give back what it was asked to encrypt.")
        return payload

    async def decrypt(self, pubkey: str, payload: str) -> str:
        method = "nip04_decrypt" if nip44.is_legacy(payload) else "nip44_decrypt"
        try:
            return await self._call(method, pubkey, payload)
        except Declined as error:
            if _SOUNDS_UNWILLING.search(str(error).partition(":")[2]):
                raise
            raise ValueError("the signer cannot decrypt it") from None

    async def _call(self, method: str, *parameters: str) -> str:
        if connection := self._reconnected():
            self._use(*connection)
        elif self._away and not self._patient:
            raise SignerUnavailable(self._away)
        try:
            return await self._result(method, parameters)
        except Declined:
            raise
        except SignerUnavailable as error:
            self._away = str(error)
            raise

    async def _result(self, method: str, parameters: Sequence[str]) -> str:
        reply = await self._reply(method, parameters)
        if not (error := field(reply, "error", str)[:200]):
            return str(field(reply, "result", str))
        # It may say the same of one kind that we may not sign; a harmless request tells which.
        if self.pubkey and method != "connect" and _SOUNDS_FORGOTTEN.search(error):
            harmless = await self._reply("get_public_key", ())
            if field(harmless, "error", str):
                raise SignerUnavailable(
                    f"The remote signer no longer knows us ({error}). {_RECONNECT}"
                )
        if wire.is_rate_limit(error):
            raise SignerUnavailable(f"The remote signer is busy ({error}).")
        raise Declined(f"The remote signer refused: {error}")

    async def _reply(self, method: str, parameters: Sequence[str]) -> dict[str, Any]:
        call, timing = _Call(), self._network.timing
        body = msgspec.json.encode({"id": call.id, "method": method, "params": parameters})
        sealed = nip44.encrypt(body.decode(), self._key)
        request = self._client.sign(Template(kinds.REMOTE_SIGNING, [["p", self._signer]], sealed))
        tries = [asyncio.create_task(self._ask(url, request, call)) for url in self._relays]
        all_over = asyncio.gather(*tries, return_exceptions=True)
        all_over.add_done_callback(lambda _: call.news.set())
        try:
            # Decrypting comes in long runs, and whoever asks for it says so.
            with waiting_for("the remote signer") if "decrypt" not in method else nullcontext():
                await wait(call.news, timing.signer / 5)
                if not (call.reply is not None or call.approval_url or all_over.done()):
                    announce("The remote signer has not answered yet. Is it running, and unlocked?")
                    await wait(call.news, timing.signer * 4 / 5)
                if call.approval_url and call.reply is None and not all_over.done():
                    self.request = f"The remote signer asks you to approve at {call.approval_url}"
                    announce(self.request)
                    await wait(call.news, timing.approval)
        finally:
            self.request = "" if call.approval_url else self.request
            for task in tries:
                task.cancel()
            outcomes = await all_over
        if call.reply is not None:
            return call.reply
        if call.approval_url:
            raise SignerUnavailable(f"The remote signer still waits for you at {call.approval_url}")
        if all(isinstance(outcome, Unreachable) for outcome in outcomes):
            raise SignerUnavailable(f"The remote signer's relay is unreachable: {outcomes[0]}.")
        raise SignerUnavailable(f"The remote signer does not answer; is it running? {_RECONNECT}")

    async def _ask(self, url: str, request: Event, call: _Call) -> None:
        async def sign_in(template: Template) -> Event:
            return self._client.sign(template)

        async def talk() -> None:
            replies = where([kinds.REMOTE_SIGNING], authors=[self._signer], p=[self._client.pubkey])
            listening = asyncio.Event()
            connection.subscribe(
                [replies.but(limit=1)],
                lambda event, size: self._read_reply(event, call),
                lambda answer: listening.set(),
            )
            await listening.wait()
            answer = await connection.publish(request)
            if not answer.ok and not answer.silent and call.reply is None:
                raise Unreachable(answer.problem)
            await asyncio.Event().wait()  # Until the call is over.

        socket = await self._network.open_socket(url)
        connection = Connection(url, socket, self._network.timing, sign_in)
        await briefly(connection, talk())

    def _read_reply(self, event: Event, call: _Call) -> None:
        try:
            reply = json_object(nip44.decrypt(event.content, self._key))
        except ValueError:
            return
        if reply.get("id") != call.id or call.reply is not None or not is_authentic(event):
            return
        if reply.get("result") != "auth_url":
            call.reply = reply
        elif not call.approval_url:  # The true answer comes later, under the same id.
            call.approval_url = field(reply, "error", str)[:2000]
        else:
            return
        call.news.set()
