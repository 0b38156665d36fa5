"""Finding secret keys in text that is about to be sent."""

import re
from contextlib import suppress

from tribes_tui.errors import BadInput
from tribes_tui.nostr.content import holds_secret
from tribes_tui.nostr.keys import Keys
from tribes_tui.patterns import pattern

_HEX = pattern(r"(?<![0-9a-f])[0-9a-f]{64}(?![0-9a-f])", re.IGNORECASE)
_MOST_HEX_WORDS = 1000


def hex_words(text: str) -> list[str]:
    return [word.lower() for word in _HEX.findall(text)[:_MOST_HEX_WORDS]]


def are_in(text: str, author: str = "") -> bool:
    """Anyone's nsec or ncryptsec. Bare hex looks like any id, so only the author's own is found."""
    if holds_secret(text):
        return True
    for word in hex_words(text) if author else ():
        with suppress(ValueError, BadInput):
            if Keys(bytes.fromhex(word)).pubkey == author:
                return True
    return False
