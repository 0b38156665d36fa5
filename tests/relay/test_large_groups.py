import pytest

from tests.relay.hosting import hosting, members, order, restarted
from tests.support.events import keys, pk
from tests.support.waiting import until
from tribes_tui.errors import StorageError
from tribes_tui.nostr.filters import where
from tribes_tui.relay import queries
from tribes_tui.relay.core import Relay
from tribes_tui.relay.limits import Limits

CROWD = [f"person {n}" for n in range(100)]


def listed(member_list):
    return {tag[1] for tag in member_list["tags"] if tag[0] == "p"}


@pytest.fixture
def relay(embedded):
    relay = hosting(embedded())
    relay.put(order("ann", 9000, *(["p", pk(name)] for name in CROWD)))
    return relay


def test_what_is_written_for_a_join_does_not_grow_with_the_group(store):
    relay, written = Relay(store, keys("relay")), []
    relay.listeners.add(lambda event: written.append(len(event.tags)))
    relay.accept(order("ann", 9007))
    costs = []
    for number in range(300):
        written.clear()
        assert relay.accept(order(f"person {number}", 9021))[0]
        queries.page(relay, where([9], h=["g"]), set())
        costs.append(sum(written))
    assert costs[-1] == costs[100] < 10
    (member_list,), _ = queries.page(relay, where([39002]), set())
    assert len(member_list.values("p")) == 301


@pytest.mark.parametrize(
    "wanted", [{}, {"kinds": [39002]}, {"#d": ["g"]}, {"#p": [pk("cat")]}, {"#p": [pk("ann")]}]
)
def test_a_long_member_list_is_current_whenever_it_is_asked_for(relay, wire, wanted):
    client = wire(relay)
    members(client)
    relay.put(order("cat", 9021), order("bob", 9022))
    (member_list,) = [e for e in client.fetch(wanted) if e["kind"] == 39002]
    assert listed(member_list) == {*map(pk, [*CROWD, "ann", "mod", "cat"])}


def test_it_reaches_live_readers_and_survives_a_restart(relay, wire):
    client = wire(relay)
    client.fetch({"kinds": [39002]}, name="live")
    relay.put(order("cat", 9021))
    until(lambda: any(pk("cat") in listed(pushed) for pushed in client.pushed()))
    relay.put(order("dan", 9021))
    assert pk("dan") in members(wire(restarted(relay)))


def test_no_state_event_grows_without_bound(embedded, wire):
    relay = hosting(embedded(limits=Limits(listed_members=3, staff=2, subgroups=1)))
    relay.put(order("cat", 9021), *(order("ann", 9007, group=group) for group in "ab"))
    relay.put(order("ann", 9002, ["parent", "g"], group="a"))
    client = wire(relay)
    (member_list,) = client.fetch({"kinds": [39002], "#d": ["g"]})
    assert listed(member_list) == {pk("ann"), pk("bob"), pk("mod")}
    assert member_list["content"] == "only the first 3 members"
    for attempt, words in (
        (order("cat", 9021, content="again"), "already a member"),
        (order("ann", 9000, ["p", pk("bob"), "Admin"]), "at most 2 admins"),
        (order("ann", 9000, ["p", pk("mod"), "moderator", "x" * 300]), "256 bytes"),
        (order("ann", 9002, ["parent", "g"], group="b"), "at most 1 subgroups"),
    ):
        assert words in client.publish(attempt)[1]
    assert client.publish(order("ann", 9000, ["p", pk("mod"), "admin"]))[0]


def test_a_change_that_cannot_be_stored_is_forgotten(store, monkeypatch):
    relay = Relay(store, keys("relay"))
    relay.accept(order("ann", 9007))
    save = store.intake.save

    def disk_full_for_the_list(events):
        if events[0].kind == 39002:
            raise StorageError("full")
        return save(events)

    monkeypatch.setattr(store.intake, "save", disk_full_for_the_list)
    with pytest.raises(StorageError):
        relay.accept(order("cat", 9021))
    assert [*relay.groups.hosted["g"].members] == [pk("ann")]
