import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import sdk
from tests.support.events import altered, event, keys, pk
from tribes_tui.errors import BadInput
from tribes_tui.nostr import order, social
from tribes_tui.nostr.event import Template, parse_event
from tribes_tui.nostr.keys import Keys, is_authentic
from tribes_tui.nostr.people import Profile, edited_profile
from tribes_tui.nostr.relay_info import RelayInfo

AWKWARD = '🍕 \u2028 \x01 \x7f \b \f \t \r \n " \\ / é \0'


def test_t9_ids_and_signatures_agree_with_nostr_sdk():
    ours = event("ann", 1, AWKWARD, [["t", AWKWARD]], 1)
    theirs = sdk.signed("ann", 1, AWKWARD, [["t", AWKWARD]], 1)
    assert ours.id == theirs.id
    assert sdk.verifies(ours)
    assert is_authentic(theirs)


@given(st.text())
def test_any_text_gets_an_id_that_nostr_sdk_accepts(text):
    assert sdk.verifies(event("ann", 1, text))


def test_t9_a_lone_surrogate_is_refused_in_both_directions():
    assert parse_event(event("ann", 1, "x").json().replace('"x"', '"\\ud800"')) is None
    with pytest.raises(BadInput, match="Unicode"):
        event("ann", 1, "\ud800")


@pytest.mark.parametrize(
    "change",
    [
        {"content": "y"},
        {"pubkey": pk("bob")},
        {"sig": "0" * 128},
        {"sig": "zz"},
        {"sig": ""},
        {"id": "0" * 64},
    ],
)
def test_an_altered_event_is_not_authentic(change):
    assert not is_authentic(altered(event("ann", 1, "x"), **change))


def test_a_key_in_capitals_is_not_a_second_identity():
    assert not is_authentic(keys("ann").sign(Template(1, []).by(pk("ann").upper())))


def test_keys_keep_their_secret_out_of_reprs_and_refuse_bad_ones():
    assert keys("ann").secret.hex() not in repr(keys("ann"))
    for secret in (bytes(32), b"\xff" * 32, b"\1"):
        with pytest.raises(BadInput):
            Keys(secret)


def test_s9_a_burst_keeps_its_order_without_running_far_ahead():
    typed = [None]
    for number in range(600):
        typed.append(order.after(typed[-1], Template(9, [], f"{number % 2}"), pk("ann"), 1000))
    assert sorted(typed[1:], key=lambda e: e.position) == typed[1:]
    assert typed[-1].created_at < 1015


@pytest.mark.parametrize(
    "content", ["[]", "null", "{", '{"name": 7}', '{"name": null, "about": {}}', "[" * 9999]
)
def test_t8_an_odd_profile_is_an_empty_one(content):
    assert Profile.parse(content) == Profile()


def test_g2_a_profile_edit_keeps_unknown_fields():
    edited = edited_profile('{"name":"a","display_name":"A","lud16":"x"}', {"name": "b"})
    assert edited == '{"name":"b","display_name":"b","lud16":"x"}'


def test_the_relay_key_is_self_and_only_else_pubkey():
    assert RelayInfo.parse(f'{{"self":"{pk("a")}","pubkey":"{pk("b")}"}}').key == pk("a")
    assert RelayInfo.parse(f'{{"pubkey":"{pk("b")}","supported_nips":["29",1,{{}}]}}') == RelayInfo(
        key=pk("b"), nips=frozenset({1, 29})
    )


A, B = "a" * 64, "b" * 64


@pytest.mark.parametrize(
    ("kind", "tags", "parent"),
    [
        (9, [["q", A]], A),
        (9, [["q", A, "wss://r", B]], A),
        (9, [["e", A, "", "reply"]], A),
        (9, [["e", A]], None),
        (12, [["e", A, "", "root"], ["e", B, "", "reply"]], B),
        (1, [["e", A], ["e", B]], B),
        (1, [["e", A, "", "mention"]], None),
        (1111, [["E", A], ["K", "11"]], A),
        (1111, [["E", A], ["e", B]], B),
        (1111, [[], ["e"], ["e", "junk"]], None),
    ],
)
def test_every_spelling_of_a_reply_is_read(kind, tags, parent):
    assert social.parent_of(event("ann", kind, "", tags)) == parent
