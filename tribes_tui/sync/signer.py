"""Whatever holds the user's key: this process, or a remote signer."""

from typing import Protocol

from tribes_tui.errors import Refused
from tribes_tui.nostr.event import Event
from tribes_tui.nostr.keys import Keys


class SignerUnavailable(Refused):
    """Nothing is lost: whatever needed the signer waits."""


class Declined(SignerUnavailable):
    """The signer is there, and said no to this one request."""


class Signer(Protocol):
    pubkey: str
    is_remote: bool
    request: str  # What it is asking of the user just now, if anything.

    async def sign(self, event: Event) -> Event: ...

    async def encrypt(self, pubkey: str, text: str) -> str: ...

    async def decrypt(self, pubkey: str, payload: str) -> str:
        """By NIP-44 or NIP-04. Raises ValueError if the payload is not ours to read."""


class LocalSigner:
    """Imports the ciphers on first use: most starts never need them."""

    is_remote = False
    request = ""

    def __init__(self, keys: Keys) -> None:
        self.keys = keys
        self.pubkey = keys.pubkey

    async def sign(self, event: Event) -> Event:
        return self.keys.sign(event)

    async def encrypt(self, pubkey: str, text: str) -> str:
        from tribes_tui.nostr import nip44

        return nip44.encrypt(text, nip44.conversation_key(self.keys, pubkey))

    async def decrypt(self, pubkey: str, payload: str) -> str:
        from tribes_tui.nostr import nip44

        if nip44.is_legacy(payload):
            return nip44.decrypt_legacy(payload, self.keys, pubkey)
        return nip44.decrypt(payload, nip44.conversation_key(self.keys, pubkey))
