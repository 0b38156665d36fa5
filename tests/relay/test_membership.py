import pytest

from tests.relay.hosting import hosting, members, order, restarted
from tests.support.events import pk
from tribes_tui.nostr.event import now


def asking(name, code, note=""):
    return order(name, 9021, ["code", code], content=note)


def removal(name, reason="", by="ann"):
    return order(by, 9001, ["p", pk(name)], content=reason)


@pytest.fixture
def relay(embedded):
    relay = hosting(embedded(), "private", "closed")
    relay.put(order("ann", 9009, ["code", "old"]))
    return relay


def test_the_last_admin_cannot_leave_by_any_road(relay, wire):
    ann = wire(relay, "ann")
    accepted, words = ann.publish(order("ann", 9022))
    assert (accepted, "last admin" in words) == (False, True)
    assert "one admin" in ann.publish(removal("ann"))[1]
    ann.send("LEAVE", "g")
    assert "last admin" in ann.expect("NOTICE")[1]
    ann.send("LEAVE")
    assert ann.expect("NOTICE")[1].endswith("still in g")
    assert (pk("ann") in members(ann), ann.fetch({"kinds": [9022]})) == (True, [])
    relay.put(order("ann", 9000, ["p", pk("bob"), "admin"]), order("ann", 9022))
    assert members(wire(relay, "bob")) == {pk("bob"), pk("mod")}


def test_a_bare_leave_spares_groups_that_one_could_not_rejoin(relay, wire):
    relay.put(order("ann", 9007, group="open"), order("bob", 9021, group="open"))
    bob = wire(relay, "bob")
    bob.send("LEAVE", "")
    assert pk("bob") in members(bob, "open")
    bob.send("LEAVE")
    assert bob.expect("NOTICE")[1].endswith("still in g")
    assert [pk("bob") in members(bob, group) for group in ("g", "open")] == [True, False]
    bob.send("LEAVE", "g")
    assert members(bob) == set()


def test_an_invite_admits_a_removed_member_only_if_it_was_made_afterwards(relay, wire):
    relay.put(removal("bob", by="mod"))
    bob = wire(restarted(relay), "bob")
    assert "before you were removed" in bob.publish(asking("bob", "old"))[1]
    bob.send("JOIN", "g", "old")
    assert bob.expect("ACCESS")[2] == "write"
    relay.put(asking("cat", "old"), order("ann", 9009, ["code", "new"]))
    assert [bob.publish(asking("bob", code, "again"))[0] for code in ("old", "new")] == [
        False,
        True,
    ]
    relay.put(removal("bob"))
    assert not bob.publish(asking("bob", "new", "once more"))[0]


@pytest.mark.parametrize(
    ("steps", "admitted"),
    [
        (["leaves"], True),
        (["leaves", "removed"], False),
        (["leaves", "declined"], True),
        (["undone"], True),
        (["removed", "declined"], False),
        (["removed", "added", "undone"], False),
        (["removed", "added", "leaves"], True),
    ],
)
def test_only_a_true_removal_bars_the_old_codes(relay, wire, steps, admitted):
    events = {
        "leaves": lambda: order("bob", 9022),
        "added": lambda: order("ann", 9000, ["p", pk("bob")]),
        "removed": lambda: removal("bob", "spam"),
        "declined": lambda: removal("bob", "declined"),
        "undone": lambda: removal("bob", "undone"),
    }
    relay.put(*(events[step]() for step in steps))
    assert wire(restarted(relay)).publish(asking("bob", "old"))[0] == admitted


@pytest.mark.parametrize(("reason", "answer"), [("undone", "pending"), ("declined", "answered")])
def test_a_request_waits_again_once_its_admission_is_undone(relay, wire, reason, answer):
    client, request = wire(relay, "ann"), order("cat", 9021)
    client.publish(request)
    relay.put(order("ann", 9000, ["p", pk("cat")]), removal("cat", reason))
    assert answer in client.publish(request)[1]
    assert pk("cat") not in members(client)


def test_a_removal_outlasts_its_moderator_a_restart_and_an_older_admission(relay, wire):
    delayed = order("ann", 9000, ["p", pk("bob")], at=now() - 60)
    relay.put(removed := removal("bob", by="mod"), removal("mod"))
    ann = wire(restarted(relay), "ann")
    assert "removed after" in ann.publish(delayed)[1]
    for erasing in (order("mod", 5, ["e", removed.id]), order("ann", 9005, ["e", removed.id])):
        assert "log" in ann.publish(erasing)[1]
    assert members(ann) == {pk("ann")}
