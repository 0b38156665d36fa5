"""Finding the secret key in what was pasted or saved. In hex, a public key looks just like one."""

import re
from collections.abc import Callable
from contextlib import suppress

from tribes_tui.errors import BadInput
from tribes_tui.nostr import nip19
from tribes_tui.nostr.keys import Keys
from tribes_tui.patterns import pattern

_TOKEN = pattern(
    r"(?P<secret>bunker://[^\s\"'“”\ufffd]+|\b(?:nsec|ncryptsec)1\w+)"
    r"|\b(?P<public>(?:npub|nprofile)1\w+)|\b(?:0x)?(?P<hex>[0-9a-f]{64})\b",
    re.IGNORECASE | re.ASCII,
)
_SAYS_SECRET = pattern(r"secret|priv|[^a-z]?sec(key)?\b|\bsk\b", re.IGNORECASE)
_SAYS_PUBLIC = pattern(
    r"public|pub[ _-]?key|pub\b|\b(pk|author|id|parent|stamper)\b|\"[pe]\",|(/|\b\d{5}:)$", re.I
)
_LABEL = 80  # Characters before a key.


def find_secret(text: str, is_known_public: Callable[[str], bool] = lambda key: False) -> str:
    """The one secret in a text. Errors never repeat the text."""
    tokens = [*_TOKEN.finditer(text)]
    named = [*dict.fromkeys(token["secret"] for token in tokens if token["secret"])]
    found = named or [key for key in _secret_hex(text, tokens) if not is_known_public(key)]
    if len(found) == 1:
        return found[0] if found[0].startswith("bunker") else found[0].lower()
    if found:
        raise BadInput("There is more than one key in that text. Give just the one to import.")
    if tokens:
        raise BadInput(
            "That holds only a public key. Signing needs the secret one, an nsec; "
            "`tribes key export` prints it."
        )
    raise BadInput(
        "No key found. Give an nsec, an ncryptsec, 64 hex digits or a bunker:// address."
    )


def _secret_hex(text: str, tokens: list[re.Match[str]]) -> list[str]:
    """What the keys say of each other counts for more than the words before them."""
    labels: dict[str, str] = {}
    public: set[str] = set()
    for before, token in zip([None, *tokens], tokens, strict=False):
        if token["public"]:
            with suppress(BadInput):
                public.add(nip19.parse_pubkey(token["public"]))
        else:
            start = max(before.end() if before else 0, token.start() - _LABEL)
            label = text[start : token.start()].rstrip().rpartition("\n")[2]
            labels.setdefault(token["hex"].lower(), label)
    if len(labels) <= 10:
        pairs = [key for key in labels if _public_key_of(key) in public.union(labels)]
        if pairs:
            return pairs
    if re.search(r'"names"\s*:\s*\{', text):  # A NIP-05 document.
        return []
    return [key for key, label in labels.items() if key not in public and not _says_public(label)]


def _says_public(label: str) -> bool:
    """The word that stands nearest to the key decides."""
    secret, public = (
        max((match.end() for match in words.finditer(label)), default=-1)
        for words in (_SAYS_SECRET, _SAYS_PUBLIC)
    )
    return public > secret


def _public_key_of(secret: str) -> str:
    try:
        return Keys(bytes.fromhex(secret)).pubkey
    except BadInput:
        return ""
