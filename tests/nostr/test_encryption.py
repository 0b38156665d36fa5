import json
from pathlib import Path

import nostr_sdk
import pytest

from tests.support.events import keys, pk
from tests.support.sdk import sdk_keys
from tribes_tui.errors import BadInput
from tribes_tui.nostr import nip44, nip49
from tribes_tui.nostr.keys import Keys

# The official vectors (paulmillr/nip44) are not ours to ship.
VECTORS = Path(__file__).parents[3] / "shared" / "vectors" / "nip44.json"
needs_vectors = pytest.mark.skipif(not VECTORS.exists(), reason="the NIP-44 vectors are absent")


@needs_vectors
def test_nip44_valid_vectors():
    valid = json.loads(VECTORS.read_text())["v2"]["valid"]
    for case in valid["get_conversation_key"]:
        key = nip44.conversation_key(Keys(bytes.fromhex(case["sec1"])), case["pub2"])
        assert key.hex() == case["conversation_key"]
    for length, padded in valid["calc_padded_len"]:
        assert nip44.padded_length(length) == padded
    for case in valid["encrypt_decrypt"]:
        key, nonce = bytes.fromhex(case["conversation_key"]), bytes.fromhex(case["nonce"])
        assert nip44.encrypt(case["plaintext"], key, nonce) == case["payload"]
        assert nip44.decrypt(case["payload"], key) == case["plaintext"]


@needs_vectors
def test_nip44_invalid_vectors():
    invalid = json.loads(VECTORS.read_text())["v2"]["invalid"]
    for case in invalid["decrypt"]:
        with pytest.raises(ValueError):
            nip44.decrypt(case["payload"], bytes.fromhex(case["conversation_key"]))
    for case in invalid["get_conversation_key"]:
        with pytest.raises((ValueError, BadInput)):
            nip44.conversation_key(Keys(bytes.fromhex(case["sec1"])), case["pub2"])


@pytest.mark.parametrize("text", ["a", "🍕" * 100, "x" * 60_000])
def test_nip44_agrees_with_nostr_sdk(text):
    key, ann, bob = nip44.conversation_key(keys("ann"), pk("bob")), sdk_keys("ann"), sdk_keys("bob")
    assert bob.nip44_decrypt(ann.public_key(), nip44.encrypt(text, key)) == text
    assert nip44.decrypt(bob.nip44_encrypt(ann.public_key(), text), key) == text


def test_nip44_long_form_round_trips():
    assert nip44.decrypt(nip44.encrypt("x" * 70_000, bytes(32)), bytes(32)) == "x" * 70_000


def test_old_lists_in_nip04_are_read():
    ann = sdk_keys("ann")
    assert (
        nip44.decrypt_legacy(ann.nip04_encrypt(ann.public_key(), "hi"), keys("ann"), pk("ann"))
        == "hi"
    )


def test_nip49_published_vector():
    ncryptsec = (
        "ncryptsec1qgg9947rlpvqu76pj5ecreduf9jxhselq2nae2kghhvd5g7dgjtcxfqtd67p9m0w57lspw8gsq6yphnm86"
        "23nsl8xn9j4jdzz84zm3frztj3z7s35vpzmqf6ksu8r89qk5z2zxfmu5gv8th8wclt0h4p"
    )
    secret = "3501454135014541350145413501453fefb02227e449e57cf4d3a3ce05378683"
    assert nip49.decrypt(ncryptsec, "nostr").secret.hex() == secret
    with pytest.raises(BadInput, match="Wrong passphrase"):
        nip49.decrypt(ncryptsec, "Nostr")


def test_nip49_agrees_with_nostr_sdk_and_normalises():
    typed, same = "\u212b\u2126\u1e9b\u0323", "\u00c5\u03a9\u1e69"
    ours = nostr_sdk.EncryptedSecretKey.from_bech32(nip49.encrypt(keys("ann"), typed, 8))
    assert ours.decrypt(same).to_hex() == keys("ann").secret.hex()
    theirs = sdk_keys("ann").secret_key().encrypt(same).to_bech32()
    assert nip49.decrypt(theirs, typed).pubkey == pk("ann")
