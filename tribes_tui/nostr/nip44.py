"""Encrypted payloads: NIP-44 version 2, and reading the NIP-04 form that old lists still have."""

import base64
import hmac
import os

from Cryptodome.Cipher import AES, ChaCha20
from Cryptodome.Util.Padding import unpad

from tribes_tui.nostr.keys import Keys

_VERSION = b"\2"
_LONG = 65536


def conversation_key(keys: Keys, pubkey: str) -> bytes:
    return hmac.digest(b"nip44-v2", keys.shared_secret(pubkey), "sha256")


def message_keys(key: bytes, nonce: bytes) -> tuple[bytes, bytes, bytes]:
    """HKDF-expand. Cryptodome's HKDF cannot skip the extract step, as NIP-44 needs."""
    stream = block = b""
    for counter in (1, 2, 3):
        block = hmac.digest(key, block + nonce + bytes([counter]), "sha256")
        stream += block
    return stream[:32], stream[32:44], stream[44:76]


def padded_length(length: int) -> int:
    chunk = max(32, (1 << (length - 1).bit_length()) // 8)
    return chunk * ((length - 1) // chunk + 1)


def _padded(plain: bytes) -> bytes:
    prefix = len(plain).to_bytes(2 if len(plain) < _LONG else 6)
    return prefix + plain.ljust(padded_length(len(plain)), b"\0")


def encrypt(text: str, key: bytes, nonce: bytes | None = None) -> str:
    if not text:
        raise ValueError("nothing to encrypt")
    nonce = nonce or os.urandom(32)
    cipher_key, cipher_nonce, mac_key = message_keys(key, nonce)
    sealed = nonce + ChaCha20.new(key=cipher_key, nonce=cipher_nonce).encrypt(
        _padded(text.encode())
    )
    return base64.b64encode(_VERSION + sealed + hmac.digest(mac_key, sealed, "sha256")).decode()


def decrypt(payload: str, key: bytes) -> str:
    """Raises ValueError if the payload is damaged, or not for this key."""
    data = b"" if payload.startswith("#") else base64.b64decode(payload, validate=True)
    if data[:1] != _VERSION or len(data) < 99:
        raise ValueError("not a NIP-44 version 2 payload")
    sealed, mac = data[1:-32], data[-32:]
    cipher_key, cipher_nonce, mac_key = message_keys(key, sealed[:32])
    if not hmac.compare_digest(mac, hmac.digest(mac_key, sealed, "sha256")):
        raise ValueError("wrong key or damaged payload")
    padded = ChaCha20.new(key=cipher_key, nonce=cipher_nonce).decrypt(sealed[32:])
    start = 2 if any(padded[:2]) else 6
    length = int.from_bytes(padded[:start])
    if not length or (start == 6) != (length >= _LONG):
        raise ValueError("bad padding")
    if len(padded) != start + padded_length(length):
        raise ValueError("bad padding")
    return padded[start : start + length].decode()


def is_legacy(payload: str) -> bool:
    return "?iv=" in payload


def decrypt_legacy(payload: str, keys: Keys, pubkey: str) -> str:
    sealed, _, vector = payload.partition("?iv=")
    cipher = AES.new(keys.shared_secret(pubkey), AES.MODE_CBC, base64.b64decode(vector))
    return unpad(cipher.decrypt(base64.b64decode(sealed)), AES.block_size).decode()
