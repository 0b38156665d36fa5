"""What outsiders can learn from the relay's answers, and what their volume can change."""

import json

import pytest

from tests.relay.hosting import hosting, order, restarted, state
from tests.support.events import chat, event, keys, pk
from tribes_tui.nostr.filters import where
from tribes_tui.relay import queries
from tribes_tui.relay.core import Relay
from tribes_tui.relay.limits import Limits


def test_a_group_has_its_flags_from_the_first_moment(embedded, wire):
    relay = embedded()
    watcher = wire(relay, "eve")
    watcher.fetch({}, name="live")
    relay.put(order("ann", 9007, ["private"], ["closed"], ["hidden"]))
    assert watcher.pushed() == []
    relay.put(order("ann", 9007, ["private"], ["closed"], group="shown"))
    assert [e["tags"] for e in watcher.pushed() if e["kind"] == 39000] == [
        [["d", "shown"], ["private"], ["closed"]]
    ]
    assert [watcher.publish(order("eve", 9021, group=g))[0] for g in ("g", "shown")] == [False] * 2


def test_a_hidden_group_refuses_outsiders_as_no_group_does(embedded, wire):
    relay = hosting(embedded(), "hidden", "closed", "restricted")
    relay.put(order("eve", 9007, group="hers"))
    eve = wire(relay, "eve")

    def answers(group):
        eve.unclaimed.clear()
        for verb in ("ACCESS", "JOIN", "LEAVE"):
            eve.send(verb, group, "guess")
        attempts = [
            *(order("eve", kind, group=group) for kind in (9, 9000, 9002, 9005, 9015, 9022)),
            order("eve", 9021, group=group, at=1000),
            order("eve", 9002, ["parent", group], group="hers"),
        ]
        return [*map(eve.publish, attempts)], [*eve.unclaimed]

    assert answers("g") == answers("nowhere")
    relay.put(order("ann", 9001, ["p", pk("bob")]))
    assert "only members" in eve.publish(chat("bob", "am I out?"))[1]


def test_whoever_asked_to_join_a_hidden_group_can_withdraw(embedded, wire):
    cat = wire(hosting(embedded(), "hidden", "closed"))
    assert [cat.publish(order("cat", kind))[0] for kind in (9021, 9022)] == [False, True]


@pytest.mark.parametrize("hidden", ["top", "sub"])
def test_a_visible_group_does_not_name_a_hidden_relative(embedded, wire, hidden):
    relay = embedded()
    relay.put(
        *(order("ann", 9007, group=group) for group in ("top", "sub")),
        order("ann", 9002, ["parent", "top"], group="sub"),
        order("ann", 9002, ["child", "sub"], group="top"),
        order("ann", 9006, ["hidden"], group=hidden),
    )
    for _ in range(2):
        seen = json.dumps(wire(relay).fetch({}))
        assert [f'"{group}"' in seen for group in ("top", "sub")] == [
            hidden != "top",
            hidden != "sub",
        ]
        restarted(relay)
    relay.put(order("ann", 9006, ["visible"], group=hidden))
    assert [state(wire(relay), 39000, group) for group in ("top", "sub")] == [
        [["child", "sub"]],
        [["parent", "top"]],
    ]


def test_deleting_or_citing_tells_nothing_of_private_events(embedded, wire):
    relay = hosting(embedded(), "private")
    secrets = [chat("bob", "secret"), order("ann", 9002, ["name", "G"])]
    relay.put(*secrets, order("eve", 9007, group="hers"))
    eve = wire(relay, "eve")

    def answers(event_id):
        attempts = (
            event("eve", 5, "", [["e", event_id]]),
            order("eve", 9, ["previous", event_id[:7]], group="hers"),
            order("eve", 9005, ["e", event_id], group="hers"),
        )
        return [*map(eve.publish, attempts)]

    assert answers(secrets[0].id) == answers(secrets[1].id) == answers("f" * 64)
    assert len(wire(relay, "bob").fetch({"ids": [secret.id for secret in secrets]})) == 2


def test_the_log_of_a_deleted_group_cannot_be_erased_to_free_its_id(embedded, wire):
    relay = embedded()
    relay.put(founding := order("ann", 9007), order("ann", 9008))
    assert "log" in wire(relay).publish(event("ann", 5, "", [["e", founding.id]]))[1]


def test_a_public_admission_does_not_count_private_traffic(embedded, wire):
    def nonce(folder, secrets):
        relay = hosting(embedded(folder), "private")
        relay.put(*(chat("bob", str(n)) for n in range(secrets)))
        relay.put(order("eve", 9007, group="hers"), order("cat", 9021, group="hers"))
        return [e["tags"] for e in wire(relay).fetch({"kinds": [9000]})]

    assert nonce("quiet", 0) == nonce("busy", 3)


def test_no_amount_of_unreadable_events_hides_a_readable_one(store, monkeypatch):
    relay = Relay(store, keys("relay"))
    assert relay.accept(order("eve", 9007, ["private"]))[0]
    note, flood = event("ann", 9, "mine", at=1000), [chat("eve", "noise")] * 300_000
    monkeypatch.setattr(store.events, "stream", lambda wanted: [*flood, note][: wanted.limit])
    assert queries.page(relay, where([9]), set()) == ([note], True)


def test_large_matches_of_one_filter_leave_room_for_the_next(embedded, wire):
    relay = embedded(limits=Limits(backlog_bytes=40_000))
    relay.put(*(event("eve", 1, f"{n}" * 4000) for n in range(9)), mine := event("ann", 7))
    assert mine.id in [found["id"] for found in wire(relay).fetch({"kinds": [1]}, {"kinds": [7]})]


def test_nobody_else_publishes_a_groups_live_participants(embedded, wire):
    relay = hosting(embedded())
    assert wire(relay).publish(event("eve", 39004, "", [["d", "g"]]))[1].startswith("blocked")
