"""The encryption of a file in a direct message (NIP-17)."""

import base64
import os

from Cryptodome.Cipher import AES

from tribes_tui.errors import Refused
from tribes_tui.nostr.attachments import Secret

_ALGORITHM = "aes-gcm"
_TAG_BYTES = 16


def encrypt(data: bytes) -> tuple[bytes, Secret]:
    key, nonce = os.urandom(32), os.urandom(12)
    sealed, tag = AES.new(key, AES.MODE_GCM, nonce=nonce).encrypt_and_digest(data)
    return sealed + tag, Secret(_ALGORITHM, key.hex(), nonce.hex())


def decrypt(data: bytes, secret: Secret) -> bytes:
    if secret.algorithm not in (_ALGORITHM, "aes-256-gcm"):
        raise Refused(f"it is encrypted by an unknown method, {secret.algorithm[:30]}")
    try:
        cipher = AES.new(_bytes(secret.key), AES.MODE_GCM, nonce=_bytes(secret.nonce))
        return cipher.decrypt_and_verify(data[:-_TAG_BYTES], data[-_TAG_BYTES:])
    except ValueError:
        raise Refused("the key in the message does not open it") from None


def _bytes(text: str) -> bytes:
    """The NIP names no encoding. Hex is usual."""
    try:
        return bytes.fromhex(text)
    except ValueError:
        return base64.b64decode(text)
