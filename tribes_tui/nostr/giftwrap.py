"""The layers of a gift wrap (NIP-59). Whatever needs the user's key is left to their signer."""

import base64
import binascii
import secrets

import msgspec

from tribes_tui.nostr import kinds, nip44
from tribes_tui.nostr.event import (
    JSON_ERRORS,
    Event,
    Kind,
    Tag,
    Template,
    Timestamp,
    now,
    parse_event,
)
from tribes_tui.nostr.keys import Keys, is_authentic

BACKDATED_BY = 2 * 86400  # At most.
_PAYLOAD_LENGTHS = range(132, 200_000)


class _Rumor(msgspec.Struct):
    pubkey: str
    created_at: Timestamp
    kind: Kind
    content: str
    tags: list[Tag] = []


def rumor_json(rumor: Event) -> str:
    """With no `sig` field at all."""
    fields = msgspec.structs.asdict(rumor)
    del fields["sig"]
    return msgspec.json.encode(fields).decode()


def seal(encrypted_rumor: str, sender: str) -> Event:
    """Still to be signed."""
    return Template(kinds.SEAL, [], encrypted_rumor, _some_time_ago()).by(sender)


def wrap(signed_seal: Event, recipient: str) -> Event:
    """Raises ValueError if the recipient's key is no point on the curve."""
    once = Keys.generate()
    inside = nip44.encrypt(signed_seal.json(), nip44.conversation_key(once, recipient))
    return once.sign(Template(kinds.GIFT_WRAP, [["p", recipient]], inside, _some_time_ago()))


def looks_encrypted(payload: str) -> bool:
    """What can be told without a key, to spare a remote signer."""
    try:
        return len(payload) in _PAYLOAD_LENGTHS and base64.b64decode(payload, validate=True)[0] == 2
    except (binascii.Error, ValueError):
        return False


def read_seal(text: str) -> Event:
    """Raises ValueError."""
    found = parse_event(text)
    if found is None or found.kind != kinds.SEAL or not is_authentic(found):
        raise ValueError("the seal is forged")
    return found


def read_rumor(text: str, sealed_by: str) -> Event:
    """Its id is worked out anew, since a sender may claim any. Raises ValueError."""
    try:
        rumor = msgspec.json.decode(text, type=_Rumor)
    except JSON_ERRORS:
        raise ValueError("the rumor is malformed") from None
    if rumor.pubkey != sealed_by:
        raise ValueError("the rumor names another sender than its seal")
    return Template(rumor.kind, rumor.tags, rumor.content, rumor.created_at).by(rumor.pubkey)


def _some_time_ago() -> int:
    return now() - secrets.randbelow(BACKDATED_BY)
