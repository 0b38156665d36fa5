import json
from contextlib import closing

import httpx
import nostr_sdk
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from websockets.exceptions import ConnectionClosed

from tests.nostr.test_wire import ANY_JSON
from tests.relay.hosting import hosting, order, state
from tests.support import sdk
from tests.support.events import altered, chat, event, keys, pk
from tribes_tui.nostr.event import now
from tribes_tui.nostr.negentropy import Reconciler
from tribes_tui.relay.core import Relay
from tribes_tui.relay.limits import Limits
from tribes_tui.relay.peer import Peer
from tribes_tui.store import Store


def test_nostr_sdk_can_write_read_delete_and_reconcile(embedded):
    relay = embedded()
    notes = [sdk.signed("ann", 1, str(n), at=1000 + n // 50) for n in range(120)]
    sdk.send(relay.url, *notes, sdk.signed("ann", 5, "", [["e", notes[0].id]]))
    assert set(sdk.fetch(relay.url, kinds=[1])) == set(notes[1:])

    async def reconcile(client):
        return (await client.sync(nostr_sdk.Filter().kind(nostr_sdk.Kind(1)))).report

    assert {i.to_hex() for i in sdk.with_client(relay.url, reconcile).remote} == {
        note.id for note in notes[1:]
    }


def test_nip11_and_page_hints(embedded, wire):
    relay = embedded(limits=Limits(page=2))
    response = httpx.get("http" + relay.url[2:], trust_env=False)
    assert (response.json()["self"], response.headers["access-control-allow-origin"]) == (
        relay.core.keys.pubkey,
        "*",
    )
    relay.put(*(event("ann", 1, str(n), at=n) for n in range(3)))
    client = wire(relay)
    for wanted, hint in (({}, "more"), ({"until": 1}, "finish")):
        client.send("REQ", "s", wanted)
        assert client.expect("EOSE")[2] == [hint]


def test_forged_future_and_protected_events(embedded, wire):
    relay, protected = embedded(), event("ann", 1, "", [["-"]])
    stranger = wire(relay)
    for bad, reason in (
        (altered(event("ann", 1), content="x"), "invalid"),
        (event("ann", 1, at=now() + 9999), "future"),
        (event("ann", 39000, "", [["d", "g"]]), "blocked"),
        (protected, "auth-required"),
    ):
        accepted, words = stranger.publish(bad)
        assert (accepted, reason in words) == (False, True)
    assert [wire(relay, name).publish(protected)[0] for name in ("bob", "ann")] == [False, True]


def test_an_auth_for_another_relay_or_challenge_does_not_hold(embedded, wire):
    client = wire(embedded())
    challenge = client.expect("AUTH")[1]
    for url, answer in (("wss://other.example", challenge), (client.url, "guess")):
        assert not client.publish(
            event("ann", 22242, "", [["relay", url], ["challenge", answer]]), "AUTH"
        )[0]


@pytest.mark.parametrize("name", [None, "eve"])
@pytest.mark.parametrize("flags", [("private", "hidden"), ("hidden",)])
def test_a_private_group_leaks_by_no_road(embedded, wire, name, flags):
    relay = hosting(embedded(), *flags)
    relay.put(secret := chat("bob", "secret"))
    outsider, member = wire(relay, name), wire(relay, "bob")
    roads = [
        {},
        {"ids": [secret.id]},
        {"authors": [pk("bob")]},
        {"kinds": [9, 9000, 39000, 39002]},
        {"#h": ["g", "_"]},
        {"#d": ["g"]},
        {"#p": [pk("bob")]},
    ]
    for number, wanted in enumerate(roads):
        assert outsider.fetch(wanted, name=str(number)) == []
        outsider.send("COUNT", "c", wanted)
        assert outsider.expect("COUNT")[2] == {"count": 0}
        ours = Reconciler([])
        outsider.send("NEG-OPEN", "n", wanted, ours.initiate().hex())
        assert (ours.answer(bytes.fromhex(outsider.expect("NEG-MSG")[2])), ours.missing) == (
            None,
            set(),
        )
    assert outsider.fetch({"#h": ["g"]}) == outsider.fetch({"#h": ["no such group"]})
    assert len(member.fetch({"kinds": [9]}, name="live")) == 1
    relay.put(
        chat("ann", "live secret"),
        order("ann", 9001, ["p", pk("bob")]),
        chat("ann", "after bob left"),
    )
    assert (outsider.pushed(), [e["content"] for e in member.pushed()]) == ([], ["live secret"])


def test_a_private_groups_deletion_is_told_to_its_members_only(embedded, wire):
    relay = hosting(embedded(), "private")
    assert wire(relay).fetch({"#h": ["g"]}).startswith("auth-required")
    relay.put(chat("bob", "secret"), order("ann", 9008))
    relay.stop()
    relay.start()
    assert [[e["kind"] for e in wire(relay, name).fetch({})] for name in (None, "bob")] == [
        [],
        [9008],
    ]


def test_invites_are_for_staff_eyes_and_can_be_revoked(embedded, wire):
    relay = hosting(embedded(), "closed", "restricted")
    relay.put(invite := order("mod", 9009, ["code", "sesame"]))
    client = wire(relay, "bob")
    assert client.publish(chat("cat", "hi")) == (
        False,
        "restricted: only members may write in this group",
    )
    assert "pending" in client.publish(order("cat", 9021))[1]
    assert client.publish(joining := order("cat", 9021, ["code", "sesame"]))[0]
    assert client.publish(order("cat", 9021, content="again"))[1].startswith("duplicate:")
    assert "sesame" not in json.dumps(client.fetch({}))
    relay.put(order("ann", 9001, ["p", pk("cat")]))
    assert not client.publish(joining)[0]
    relay.put(order("ann", 9005, ["e", invite.id]))
    assert "not valid" in client.publish(order("dan", 9021, ["code", "sesame"]))[1]


@pytest.mark.parametrize(
    ("attempt", "reason"),
    [
        (order("bob", 9001, ["p", pk("mod")]), "your role"),
        (order("mod", 9002, ["name", "x"]), "your role"),
        (order("mod", 9000, ["p", pk("bob"), "admin"]), "only an admin"),
        (order("mod", 9001, ["p", pk("ann")]), "only an admin"),
        (order("ann", 9000, ["p", pk("ann")]), "keep one admin"),
        (order("eve", 9007), "taken"),
        (order("ann", 9002, ["parent", "g"]), "own ancestor"),
        (order("ann", 9002, ["parent", "nowhere"]), "no such parent"),
        (order("ann", 9010, *(["e", f"{n:064x}"] for n in range(51))), "at most 50"),
        (order("ann", 9, ["h", "_"]), "exactly one h"),
        (order("ann", 9, ["previous", "deadbeef"]), "previous"),
        (chat("ann", "late", at=1000), "too old"),
        (chat("ann", "lost", "nowhere"), "no such group"),
    ],
)
def test_group_rules(store, attempt, reason):
    relay = Relay(store, keys("relay"))
    assert all(
        relay.accept(e)[0]
        for e in (
            order("ann", 9007, ["name", "G"]),
            order("ann", 9000, ["p", pk("bob")], ["p", pk("mod"), "Moderator"]),
        )
    )
    accepted, words = relay.accept(attempt)
    assert (accepted, reason in words) == (False, True), words


def test_an_admin_cannot_reach_into_another_group_or_erase_the_log(embedded, wire):
    relay = hosting(embedded())
    relay.put(victim := chat("bob", "mine"), founding := order("eve", 9007, group="e"))
    client = wire(relay)
    assert "not in this group" in client.publish(order("eve", 9005, ["e", victim.id], group="e"))[1]
    assert "log" in client.publish(event("eve", 5, "", [["e", founding.id]]))[1]
    assert "parent" in client.publish(order("eve", 9002, ["parent", "g"], group="e"))[1]
    relay.put(order("mod", 9005, ["e", victim.id]))
    assert (client.fetch({"kinds": [9]}), client.publish(victim)[0]) == ([], False)


def test_subgroups_follow_their_parent_and_state_is_rebuilt_from_the_log(embedded, wire):
    relay = hosting(embedded(), "closed")
    relay.put(
        pinned := chat("bob", "pin me"), order("mod", 9010, ["e", pinned.id]), order("bob", 9022)
    )
    relay.put(order("ann", 9007, group="top"), order("ann", 9002, ["name", "G"], ["parent", "top"]))
    client = wire(relay)
    assert state(client, 39000, "top") == [["child", "g"]]
    assert "every child" in client.publish(order("ann", 9002, ["name", "Top"], group="top"))[1]
    relay.put(order("ann", 9008, group="top"))
    before = [state(client, kind) for kind in (39000, 39001, 39002, 39003, 39005)]
    assert (before[0], before[2], before[4]) == (
        [["name", "G"], ["closed"]],
        [["p", pk("ann")], ["p", pk("mod")]],
        [["e", pinned.id]],
    )
    relay.call(
        lambda: relay.core.store.intake.remove(
            [e.id for e in relay.core.store.events.in_order_of_arrival(range(39000, 39006))]
        )
    )
    relay.stop()
    client = wire(relay.start())
    assert [state(client, kind) for kind in (39000, 39001, 39002, 39003, 39005)] == before
    assert "taken" in client.publish(order("eve", 9007, group="top"))[1]


@pytest.mark.parametrize("flag", ["private", "hidden"])
def test_signatures_can_be_stripped_in_private_groups(embedded, wire, flag):
    relay = hosting(embedded(strip_signatures=True), flag)
    listener = wire(relay, "bob")
    listener.fetch({"kinds": [9]}, name="live")
    relay.put(chat("bob", "secret"))
    assert {e["kind"]: e["sig"] == "0" * 128 for e in wire(relay, "bob").fetch({"#h": ["g"]})} == {
        9: True,
        9000: False,
        9007: False,
    }
    assert [pushed["sig"] for pushed in listener.pushed()] == ["0" * 128]


def test_access_join_and_leave(embedded, wire):
    relay = hosting(embedded(), "private", "restricted")
    client = wire(relay, "cat")
    for message, rights in ((["ACCESS", "g"], ""), (["JOIN", "g", "", "hi"], "read,write")):
        client.send(*message)
        assert client.expect("ACCESS")[1:3] == ["g", rights]
    client.send("LEAVE")
    assert client.fetch({"#h": ["g"]}).startswith("restricted")


def test_limits_on_rate_subscriptions_and_size(embedded, wire):
    relay = embedded(
        limits=Limits(
            events_per_second=0.001, burst_seconds=2000, subscriptions=2, message_bytes=2000
        )
    )
    client = wire(relay)
    assert [client.publish(event("ann", 1, str(n)))[1][:12] for n in range(3)] == [
        "",
        "",
        "rate-limited",
    ]
    assert [client.fetch({"kinds": [2]}, name=name) for name in "abc"] == [
        [],
        [],
        "blocked: too many subscriptions",
    ]
    with pytest.raises(ConnectionClosed):
        client.publish(event("ann", 1, "x" * 3000))
    assert len(wire(relay).fetch({})) == 2


def test_a_lying_client_only_ever_gets_an_answer(tmp_path):
    names = st.sampled_from(
        ["ids", "authors", "kinds", "since", "until", "limit", "#h", "#", "tags", "id"]
    )
    filters = st.dictionaries(
        names, ANY_JSON | st.lists(st.text(max_size=3) | st.integers()), max_size=3
    )
    verbs = st.sampled_from(
        [
            "REQ",
            "COUNT",
            "NEG-OPEN",
            "NEG-MSG",
            "EVENT",
            "AUTH",
            "JOIN",
            "LEAVE",
            "ACCESS",
            "CLOSE",
            "?",
        ]
    )
    tags = st.lists(
        st.lists(
            st.sampled_from(
                ["h", "g", "p", "e", "code", "parent", "child", "previous", "", pk("bob")]
            ),
            max_size=3,
        ),
        max_size=4,
    )
    signed = st.builds(
        lambda kind, more: ["EVENT", json.loads(order("ann", kind, *more).json())],
        st.sampled_from([5, 9, *range(9000, 9008), 9009, 9010, 9021]),
        tags,
    )
    with closing(Store(tmp_path / "r.db")) as store:
        relay = Relay(store, keys("relay"))

        @settings(max_examples=200)
        @given(
            signed | st.tuples(verbs, st.just("s") | ANY_JSON, filters | ANY_JSON, st.text("016af"))
        )
        def talk(message):
            heard = []
            peer = Peer(relay, heard.append, set())
            peer.receive(json.dumps(message))
            peer.receive('["REQ","still there?",{"ids":[]}]')
            assert json.loads(heard[-1])[:2] == ["EOSE", "still there?"]

        relay.accept(order("ann", 9007))
        talk()
