"""One key on two machines, and relays that are stale, slow or down."""

import json
import shutil
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

import msgspec
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.support import sdk
from tests.support.double import Double
from tests.support.events import event, pk
from tests.support.users import User
from tests.support.waiting import until
from tribes_tui.nostr.event import now
from tribes_tui.tribes.definition import Definition


def on(relay, kind):
    return next((e for e in list(relay.events.values()) if e["kind"] == kind), None)


def muted_on(relay):
    listing, ann = on(relay, 10000), sdk.sdk_keys("ann")
    if listing is None:
        return set()
    hidden = listing["content"] and ann.nip44_decrypt(ann.public_key(), listing["content"])
    return {tag[1] for tag in (*listing["tags"], *json.loads(hidden or "[]"))}


def mute_list(*words, at):
    return event("ann", 10000, "", [["word", word] for word in words], at)


def mute(someone, word, muted=True):
    someone.session.people.set_muted(muted, word=word)
    return someone


def slow_down(relay, seconds):
    relay.intercept = lambda client, message: message[0] == "REQ" and time.sleep(seconds)


def test_a1_a_relay_that_only_the_relay_list_names_is_read_before_it_is_written(double, user):
    first, second = double(), double()
    relays = event("ann", 10002, "", [["r", first.url], ["r", second.url]], 100)
    groups = event("ann", 10009, "", [["group", name, first.url] for name in "abc"], 100)
    first.put(relays, groups, mute_list("x", "y", "z", at=100))
    second.put(relays)
    ann = mute(user("ann", second.url), "new").sync()
    assert muted_on(first) == muted_on(second) == {"x", "y", "z", "new"}
    assert (on(second, 10009)["id"], len(ann.directory.joined())) == (groups.id, 3)


def test_a1_an_added_relay_gets_the_lists_and_gives_its_own(double, user):
    first, added = double(), double()
    added.put(mute_list("x", at=100))
    ann = mute(user("ann", first.url), "new").sync()
    ann.session.people.edit_profile(name="Ann")
    ann.sync().session.add_relay(added.url, None)
    ann.sync()
    assert muted_on(first) == muted_on(added) == {"x", "new"}
    assert on(added, 0) == on(first, 0)


def test_a2_a_stale_relay_that_answers_first_does_not_decide(double, user):
    stale, current = double(), double()
    stale.put(mute_list("old", "gone", at=100))
    current.put(mute_list("old", "newer", at=200))
    slow_down(current, 0.1)
    mute(user("ann", stale.url, current.url), "new").sync()
    assert muted_on(stale) == muted_on(current) == {"old", "newer", "new"}


def test_a_machine_that_saw_only_the_stale_relay_loses_nothing_through_another(double, user):
    current, stale = double(), double()
    current.put(mute_list("newer", at=200))
    stale.put(mute_list("gone", at=100))
    laptop, desk = (user("ann", current.url, stale.url, folder=name) for name in "ab")
    current.stop()
    mute(laptop, "laptop").sync()
    assert "laptop" in muted_on(stale)
    current.start()
    mute(desk, "desk").sync()
    laptop.sync()
    assert muted_on(current) == muted_on(stale) == {"newer", "laptop", "desk"}


def test_a_version_that_lands_between_our_reading_and_writing_is_merged(double, user):
    relay = double()
    ann, theirs = user("ann", relay.url), [json.loads(mute_list("theirs", at=now() - 1).json())]
    relay.write_refusal = lambda client, ours: theirs and relay.store(theirs.pop())
    mute(ann, "ours").sync()
    assert muted_on(relay) == {"theirs", "ours"}


def test_another_client_that_has_seen_an_edit_may_undo_it(double, user):
    relay = double()
    ann = mute(mute(user("ann", relay.url), "x"), "y").sync()
    relay.put(mute_list("y", at=on(relay, 10000)["created_at"] + 1))
    assert ann.sync().session.people.mutes().words == muted_on(relay) == {"y"}


def test_a_list_that_a_relay_will_not_show_is_not_written_there(double, user):
    ours, shy = double(), double()
    shy.read_refusal = lambda client, wanted: "blocked: write only"
    ours.put(event("ann", 10002, "", [["r", shy.url]], 100))
    mute(user("ann", ours.url), "x").sync()
    assert (muted_on(ours), shy.heard("EVENT")) == ({"x"}, [])


def test_profile_fields_from_two_machines_both_stay(double, user):
    one, two = double(), double()
    one.put(event("ann", 0, '{"name":"Ann"}', at=100))
    laptop, desk = (user("ann", one.url, two.url, folder=name).sync() for name in "ab")
    for machine, away, change in ((laptop, one, {"about": "bakes"}), (desk, two, {"name": "Anna"})):
        away.stop()
        machine.session.people.edit_profile(**change)
        machine.sync()
        away.start()
    for machine in (desk, laptop):
        machine.sync()
    assert json.loads(on(one, 0)["content"]) == {"name": "Anna", "about": "bakes"}
    assert on(one, 0) == on(two, 0)


def test_a_definition_edited_from_a_stale_cache_keeps_the_other_machines_change(double, user):
    relay, laptop, desk = double(), user("lead"), user("lead", folder="desk")
    club = laptop.directory.new_tribe("Club")
    club.publish(Definition("Club", "first", relays=(relay.url,)))
    laptop.follow(club.link())
    laptop.sync()
    theirs = desk.follow(club.link())
    desk.sync()
    theirs.publish(msgspec.structs.replace(theirs.definition, description="second"))
    desk.sync()
    sent = club.publish(msgspec.structs.replace(club.definition, name="Guild"))
    laptop.session.sync.once([], items=sent)
    desk.sync()
    assert (theirs.name, theirs.definition.description) == ("Guild", "second")
    assert laptop.item(sent).is_done


def test_two_open_apps_that_edit_at_once_end_with_both_edits(double, user):
    relay = double()
    machines = [user("ann", relay.url, folder=name).live() for name in "ab"]
    for turn in range(3):
        for number, machine in enumerate(machines):
            mute(machine, f"{turn}{number}")
    wanted = {f"{turn}{number}" for turn in range(3) for number in range(2)}
    until(lambda: all(m.session.people.mutes().words == wanted for m in machines))
    until(lambda: muted_on(relay) == wanted)


_STEPS = st.lists(
    st.tuples(
        st.sampled_from([0, 1]),  # The machine,
        st.sampled_from(["mute", "unmute", "join", "leave"]),  # what it does,
        st.integers(0, 1),  # to which of its words or communities,
        st.lists(st.sampled_from(["up", "up", "slow", "down"]), min_size=2, max_size=2),
    ),
    min_size=4,
    max_size=8,
)


@settings(max_examples=10, phases=[Phase.generate])
@given(_STEPS, st.booleans())
def test_no_edit_is_lost(steps, one_is_stale):
    with ExitStack() as stack:
        stack.callback(shutil.rmtree, folder := Path(tempfile.mkdtemp()))
        relays = [stack.enter_context(Double()) for _ in range(2)]
        relays[0].put(mute_list("old", at=200))
        relays[1].put(mute_list("stale", at=100) if one_is_stale else mute_list("old", at=200))
        urls = [relay.url for relay in relays]
        machines = [stack.enter_context(closing(User(folder / n, "ann", *urls))) for n in "ab"]
        words, places = {"old"}, set()
        for number, verb, which, moods in steps:
            machine, name = machines[number], f"{number}{which}"
            address = f"34550:{pk('owner')}:{name}"
            if verb in ("mute", "unmute"):
                mute(machine, name, verb == "mute")
                words = words | {name} if verb == "mute" else words - {name}
            elif verb == "join":
                machine.join(address)
                places.add(address)
            elif address in places:
                machine.directory.leave(machine.directory.find(address))
                places.remove(address)
            for relay, mood in zip(relays, moods, strict=True):
                relay.stop() if mood == "down" else slow_down(relay, 0.003 * (mood == "slow"))
            machine.sync()
            for relay, mood in zip(relays, moods, strict=True):
                if mood == "down":
                    relay.start()
        for machine in (*machines, *machines):
            machine.sync()
        for machine in machines:
            assert machine.session.people.mutes().words == words
            assert {place.key for place in machine.directory.joined()} == places
        for relay in relays:
            listed = on(relay, 10004) or {"tags": []}
            assert (muted_on(relay), {tag[1] for tag in listed["tags"]}) == (words, places)


def test_a_relay_that_has_lost_its_data_gets_the_lists_again(double, user):
    relay = double()
    ann = mute(user("ann", relay.url), "one").sync()
    backup = dict(relay.events)
    mute(ann, "two").sync()
    for remains in (backup, {}):
        relay.events = remains
        ann.sync()
        assert muted_on(relay) == {"one", "two"}


def test_a_newer_list_on_an_added_relay_is_merged_and_replaces_nothing(double, user):
    first, added = double(), double()
    first.put(mute_list("x", "y", at=100), event("ann", 0, '{"name":"Ann"}', at=100))
    ann, restored = user("ann", first.url).sync(), user("ann", added.url, folder="restored")
    restored.session.people.edit_profile(about="hi")
    mute(restored, "new").sync()
    ann.session.add_relay(added.url, None)
    ann.sync()
    assert muted_on(first) == muted_on(added) == {"x", "y", "new"}
    assert json.loads(on(first, 0)["content"]) == {"name": "Ann", "about": "hi"}


@pytest.mark.parametrize("down_for_the_second", [0, 1])
def test_the_later_of_two_changes_to_one_entry_stands(double, user, down_for_the_second):
    relays = [double(), double()]
    relays[0].put(mute_list("old", at=100))
    laptop, desk = (user("ann", *(r.url for r in relays), folder=name).sync() for name in "ab")
    relays[1].stop()
    mute(laptop, "cats").sync()
    desk.sync()
    if down_for_the_second == 0:
        relays[1].start()
        relays[0].stop()
    mute(desk, "cats", False).sync()
    relays[down_for_the_second].start()
    for machine in (laptop, desk) * 3:
        machine.sync()
    assert muted_on(relays[0]) == muted_on(relays[1]) == {"old"}


def test_two_machines_with_a_dead_relay_agree_and_stop_writing(double, user):
    relay = double()
    relay.put(
        event("ann", 0, "{}", at=100), event("ann", 10002, "", [["r", "ws://127.0.0.1:9"]], 100)
    )
    machines = [user("ann", relay.url, folder=name) for name in "ab"]
    for machine, name in zip(machines, ("Old", "New"), strict=True):
        machine.sync().session.people.edit_profile(name=name)
        machine.sync()
    for machine in machines * 3:
        machine.sync()
    versions = {message[1]["id"]: message[1]["content"] for message in relay.heard("EVENT")}
    assert [json.loads(content)["name"] for content in versions.values()] == [
        "Old",
        "New",
        "Old",
        "New",
    ]


def test_a_machine_that_only_syncs_overwrites_no_edit_of_another(double, user):
    one, two = double(), double()
    one.put(mute_list("old", at=100))
    laptop, desk = (user("ann", one.url, two.url, folder=name).sync() for name in "ab")
    two.stop()
    mute(laptop, "laptop").sync()
    two.start().put(mute_list("old", "phone", at=now() + 5))
    for machine in (desk, laptop):
        machine.sync()
    assert muted_on(one) == muted_on(two) == {"old", "laptop", "phone"}
