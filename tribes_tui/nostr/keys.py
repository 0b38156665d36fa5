"""Making and checking signatures."""

import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import lru_cache

import msgspec
from coincurve import PrivateKey, PublicKey, PublicKeyXOnly

from tribes_tui.errors import BadInput
from tribes_tui.nostr.event import Event, Template, is_hex32

_CURVE_ORDER = 0xFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFEBAAEDCE6AF48A03BBFD25E8CD0364141
_WORTH_A_THREAD = 64
_HELPER = ThreadPoolExecutor(1, "verifier")


class Keys:
    """A key pair. Its repr leaves the secret out."""

    def __init__(self, secret: bytes) -> None:
        if len(secret) != 32 or not 0 < int.from_bytes(secret) < _CURVE_ORDER:
            raise BadInput("That is not a valid secret key.")
        self.secret = secret
        self._private = PrivateKey(secret)
        self.pubkey = self._private.public_key_xonly.format().hex()

    @classmethod
    def generate(cls) -> "Keys":
        return cls(PrivateKey().secret)

    def __repr__(self) -> str:
        return f"Keys({self.pubkey})"

    def sign(self, draft: Template | Event) -> Event:
        event = draft.by(self.pubkey) if isinstance(draft, Template) else draft
        signature = self._private.sign_schnorr(bytes.fromhex(event.id), os.urandom(32))
        return msgspec.structs.replace(event, sig=signature.hex())

    def shared_secret(self, pubkey: str) -> bytes:
        """The unhashed x coordinate of ECDH, as NIP-44 and NIP-04 use it."""
        return PublicKey(b"\2" + bytes.fromhex(pubkey)).multiply(self.secret).format()[1:]


@lru_cache(maxsize=4096)
def _parsed(pubkey: str) -> PublicKeyXOnly:
    if not is_hex32(pubkey):
        raise ValueError(pubkey)
    return PublicKeyXOnly(bytes.fromhex(pubkey))


def has_true_signature(event: Event) -> bool:
    try:
        signature, message = bytes.fromhex(event.sig), bytes.fromhex(event.id)
        return len(event.sig) == 128 and _parsed(event.pubkey).verify(signature, message)
    except ValueError:
        return False


def forgeries(events: Sequence[Event], meanwhile: Callable[[], object]) -> list[Event]:
    """The events whose signature is wrong.

    The checks run outside the GIL, so a second thread starts on them while this one does
    `meanwhile`, and this one then joins in.
    """
    unchecked, found = deque(events), []

    def check() -> None:
        with suppress(IndexError):
            while True:
                if not has_true_signature(event := unchecked.popleft()):
                    found.append(event)

    if len(events) < _WORTH_A_THREAD:
        meanwhile()
        check()
        return found
    helper = _HELPER.submit(check)
    meanwhile()
    check()
    helper.result()
    return found


def is_authentic(event: Event) -> bool:
    return event.has_true_id() and has_true_signature(event)
