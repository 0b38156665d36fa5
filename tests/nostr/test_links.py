from contextlib import suppress

import nostr_sdk
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.events import event, keys, pk
from tribes_tui import places
from tribes_tui.communities.definition import CommunityRef
from tribes_tui.errors import BadInput
from tribes_tui.groups.ref import GroupRef, listed_group
from tribes_tui.nostr import nip19, urls
from tribes_tui.places import Link
from tribes_tui.tribes.definition import TribeRef

ANN = pk("ann")
PIZZA = GroupRef("wss://r.example.com", "pizza")
NADDR = nip19.naddr(39000, ANN, "pizza", ["wss://r.example.com/"])


def test_links_agree_with_nostr_sdk():
    assert nip19.npub(ANN) == nostr_sdk.PublicKey.parse(ANN).to_bech32()
    theirs = nostr_sdk.Nip19Coordinate.from_bech32(NADDR)
    assert (theirs.coordinate().identifier(), theirs.coordinate().kind().as_u16()) == (
        "pizza",
        39000,
    )
    assert nip19.parse(theirs.to_bech32()).address == f"39000:{ANN}:pizza"
    note = event("ann", 1)
    assert nostr_sdk.Nip19Event.from_bech32(nip19.nevent(note)).event_id().to_hex() == note.id


@pytest.mark.parametrize(
    ("text", "link"),
    [
        (NADDR, Link(PIZZA, relay_key=ANN)),
        (f' "nostr:{NADDR.upper()}" ', Link(PIZZA, relay_key=ANN)),
        (f"{NADDR}?invite=C", Link(PIZZA, invite="C", relay_key=ANN)),
        (f"https://chat.example/g/{NADDR}?invite=C", Link(PIZZA, invite="C", relay_key=ANN)),
        ("r.example.com'pizza?invite=C", Link(PIZZA, invite="C")),
        ("WSS://R.example.com:443/'pizza?code=C", Link(PIZZA, invite="C")),
        (
            "https://app.example/join?r=r.example.com&c=C",
            Link(GroupRef(PIZZA.relay, ""), claim="C"),
        ),
        ("ws://127.0.0.1:7777'_", Link(GroupRef("ws://127.0.0.1:7777", "_"))),
        ("wss://r.example.com", Link(GroupRef(PIZZA.relay, ""))),
        (f"34550:{ANN}:a:b?", Link(CommunityRef(ANN, "a:b?"))),
        (f"32149:{ANN}:club", Link(TribeRef(ANN, f"32149:{ANN}:club"))),
        (f"{nip19.npub(ANN)}/any thing/at all", Link(TribeRef(ANN, "any thing/at all"))),
        ("bob's place", None),
        ("pizza", None),
    ],
)
def test_every_form_of_address(text, link):
    assert places.parse(text) == link
    if link:
        assert places.from_key(link.ref.key) == link.ref
        assert places.parse(places.share(link)).ref == link.ref


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (NADDR[:-3], "damaged"),
        (nip19.naddr(39000, ANN, "x"), "no relay"),
        (f"30023:{ANN}:x", "kind 30023"),
    ],
)
def test_a_bad_address_names_its_fault(text, cause):
    with pytest.raises(BadInput, match=cause):
        places.parse(text)


def test_a_secret_given_for_a_key_is_refused_and_not_repeated():
    nsec = nip19.encode("nsec", keys("ann").secret)
    with pytest.raises(BadInput, match="secret") as caught:
        nip19.parse_pubkey(nsec)
    assert nsec not in str(caught.value)


@given(
    st.text() | st.text("wsn:/'?.[]%adr1 3450@"),
    st.sampled_from(["", "ws://", "naddr1", f"34550:{ANN}:", "a.b'"]),
)
def test_fuzzed_addresses_parse_or_are_bad_input(text, start):
    with suppress(BadInput):
        link = places.parse(start + text)
        assert link is None or places.from_key(link.ref.key) == link.ref


@given(st.sampled_from(["naddr", "nevent", "nprofile", "npub", "note"]), st.binary(max_size=90))
def test_fuzzed_payloads_parse_or_are_bad_input(prefix, payload):
    with suppress(BadInput):
        pointer = nip19.parse(nip19.encode(prefix, payload))
        assert pointer.pubkey or pointer.event_id


def test_s10_one_relay_has_one_spelling():
    spellings = [
        "wss://r.example.com/",
        "WSS://R.Example.COM",
        "r.example.com",
        " wss://r.example.com:443// ",
    ]
    assert urls.valid([*spellings, "http://x", "", "wss://a b"]) == ("wss://r.example.com",)


@pytest.mark.parametrize(
    "host",
    [
        "localhost",
        "127.0.0.1",
        "127.1",
        "0x7f.0x1",
        "2130706433",
        "[::1]",
        "10.1.2.3",
        "192.168.0.9",
        "nas.local",
        "printer",
    ],
)
def test_private_hosts_are_recognised(host):
    assert urls.is_private(urls.normalize(f"ws://{host}:80"))
    assert not urls.is_private("wss://relay.example.com")


def test_all_forms_of_a_list_entry():
    assert listed_group(["group", "pizza", "wss://r.example.com/", "Pizza"]) == PIZZA
    assert listed_group(["group", "wss://r.example.com/'pizza"]) == PIZZA
    assert listed_group(["group", "wss://r.example.com/"]) == GroupRef(PIZZA.relay, "")
    assert listed_group(["group"]) is None
