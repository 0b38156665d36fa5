import pytest

from tests.relay.hosting import hosting, order, state
from tests.support.events import chat

ABOUT = ["about", "ours"]


@pytest.mark.parametrize(
    ("replace", "left"), [(False, [["name", "G"], ABOUT, ["closed"]]), (True, [["name", "G"]])]
)
def test_an_edit_patches_unless_the_relay_replaces(embedded, wire, replace, left):
    relay = hosting(embedded(replace_metadata=replace))
    relay.put(order("ann", 9002, ABOUT, ["closed"]), order("ann", 9002, ["name", "G"]))
    client = wire(relay)
    assert state(client, 39000) == left
    assert client.publish(order("cat", 9021))[0] == replace


def test_the_option_never_changes_what_an_earlier_edit_meant(embedded, wire):
    relay = hosting(embedded(), "private", "closed")
    relay.put(chat("bob", "secret"), order("ann", 9002, ["name", "G"]))
    relay.stop()
    relay = embedded(replace_metadata=True)
    assert state(wire(relay), 39000) == [["name", "G"], ["private"], ["closed"]]
    assert wire(relay).fetch({"kinds": [9]}) == []
    relay.put(order("ann", 9002, ["private"]))
    relay.stop()
    assert state(wire(embedded()), 39000) == [["private"]]


def test_the_early_status_event_patches_even_where_edits_replace(embedded, wire):
    relay = hosting(embedded(replace_metadata=True), "private")
    relay.put(order("ann", 9006, ["closed"]))
    assert state(wire(relay), 39000) == [["private"], ["closed"]]
