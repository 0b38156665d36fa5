import json
import random
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tribes_tui.nostr import wire
from tribes_tui.nostr.negentropy import Reconciler

ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=8),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=8), inner, max_size=4)
    ),
)


@given(st.binary() | ANY_JSON.map(lambda value: json.dumps(["EVENT", "s", value]).encode()))
def test_fuzzed_frames_never_raise(data):
    assert wire.parse_delivery(data) is None
    if message := wire.parse(data):
        assert isinstance(message.text(1), str)
        assert message.event(1) is None


def test_absurd_nesting_is_just_a_bad_frame():
    deep = b'["EVENT","s",{"x":' + b"[" * 500_000 + b"]" * 500_000 + b"}]"
    assert wire.parse_delivery(deep) is None
    assert wire.parse(deep) is None


@pytest.mark.parametrize(
    ("reason", "prefix", "passing"),
    [
        ("ERROR: auth-required: who", "auth-required", False),
        ("rate-limited: easy", "rate-limited", True),
        ("Rate limit exceeded", "", True),
        ("error: database down", "", True),
        ("blocked: no", "blocked", False),
    ],
)
def test_reasons(reason, prefix, passing):
    assert (wire.prefix_of(reason), wire.is_passing(reason)) == (prefix, passing)


@pytest.mark.parametrize("seed", range(20))
def test_reconciliation_finds_exactly_what_is_missing(seed):
    rng = random.Random(seed)
    items = [
        (rng.randrange(rng.choice([1, 50, 10**9])), rng.randbytes(32).hex())
        for _ in range(rng.choice([0, 5, 3000]))
    ]
    ours, theirs = (
        [i for i in items if rng.random() < share] for share in rng.choices([0, 0.5, 0.99, 1], k=2)
    )
    client, relay = Reconciler(ours, 2000), Reconciler(theirs, 2000)
    message = client.initiate()
    while message:
        message = client.answer(relay.answer(message))
    assert client.missing == {i for _, i in set(theirs) - set(ours)}


@given(st.binary(max_size=200), st.booleans())
def test_fuzzed_reconciliation_answers_or_is_refused(data, initiator):
    side = Reconciler([(n, f"{n:064x}") for n in range(100)])
    if initiator:
        side.initiate()
    with suppress(ValueError):
        assert (side.answer(b"\x61" + data) or b"\x61")[0] == 0x61
