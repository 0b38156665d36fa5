"""Secret keys under a passphrase: the `ncryptsec` of NIP-49."""

import os
import unicodedata

from Cryptodome.Cipher import ChaCha20_Poly1305
from Cryptodome.Protocol.KDF import scrypt

from tribes_tui.errors import BadInput
from tribes_tui.nostr import nip19
from tribes_tui.nostr.keys import Keys

_HANDLING_UNKNOWN = b"\2"
_MAX_LOG_N = 22  # 4 GiB of memory, the most that the NIP lists.


def _cipher(
    passphrase: str, log_n: int, salt: bytes, nonce: bytes
) -> ChaCha20_Poly1305.ChaCha20Poly1305Cipher:
    password = unicodedata.normalize("NFKC", passphrase).encode()
    key = scrypt(password, salt, 32, 2**log_n, 8, 1)  # type: ignore[arg-type]  # Its stub says str.
    assert isinstance(key, bytes)
    return ChaCha20_Poly1305.new(key=key, nonce=nonce)


def encrypt(keys: Keys, passphrase: str, log_n: int = 16) -> str:
    salt, nonce = os.urandom(16), os.urandom(24)
    cipher = _cipher(passphrase, log_n, salt, nonce)
    cipher.update(_HANDLING_UNKNOWN)
    sealed = b"".join(cipher.encrypt_and_digest(keys.secret))
    return nip19.encode("ncryptsec", bytes([2, log_n]) + salt + nonce + _HANDLING_UNKNOWN + sealed)


def decrypt(ncryptsec: str, passphrase: str) -> Keys:
    prefix, data = nip19.decode(ncryptsec)
    if prefix != "ncryptsec" or len(data) != 91 or data[0] != 2 or not 0 < data[1] <= _MAX_LOG_N:
        raise BadInput("That is not an ncryptsec that this version can read.")
    cipher = _cipher(passphrase, data[1], data[2:18], data[18:42])
    cipher.update(data[42:43])
    try:
        return Keys(cipher.decrypt_and_verify(data[43:75], data[75:]))
    except ValueError:
        raise BadInput("Wrong passphrase.") from None
