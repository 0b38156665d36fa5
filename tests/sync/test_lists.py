"""The user's own lists, which other clients write too."""

import json

import msgspec

from tests.support import sdk
from tests.support.events import event, pk
from tests.support.users import QUICK
from tests.support.waiting import until

BREAD = f"34550:{pk('owner')}:bread"


def sealed(tags):
    ann = sdk.sdk_keys("ann")
    return ann.nip44_encrypt(ann.public_key(), json.dumps(tags))


def unsealed(content):
    ann = sdk.sdk_keys("ann")
    return json.loads(ann.nip44_decrypt(ann.public_key(), content))


def published(relay, kind):
    return next((e for e in list(relay.events.values()) if e["kind"] == kind), None)


def keys_of(someone):
    return {place.key for place in someone.directory.joined()}


def test_g2_an_edit_keeps_what_other_clients_wrote(double, user):
    relay = double()
    theirs, secret = (
        [["group", "old", relay.url, "Old"], ["x-unknown", "1"], []],
        [["group", "hid", relay.url], ["y", "2"]],
    )
    relay.put(
        event("ann", 10009, sealed(secret), theirs, 100),
        event("ann", 0, '{"name":"a","lud16":"x"}', [["i", "z"]], 100),
    )
    ann = user("ann", relay.url)
    ann.join(f"{relay.url}'new")
    ann.join(f"{relay.url}'quiet", private=True)
    ann.session.people.edit_profile(name="b")
    ann.sync()
    listing, profile = published(relay, 10009), published(relay, 0)
    assert listing["tags"] == [*theirs, ["group", "new", relay.url], ["r", relay.url]]
    assert unsealed(listing["content"]) == [*secret, ["group", "quiet", relay.url]]
    assert (json.loads(profile["content"]), profile["tags"]) == (
        {"name": "b", "lud16": "x"},
        [["i", "z"]],
    )
    assert keys_of(ann) == {f"{relay.url}'{name}" for name in ("old", "hid", "new", "quiet")}


def test_g2_a_private_part_that_we_cannot_read_is_left_as_it_is(double, user):
    relay = double()
    relay.put(event("ann", 10004, "not for us", [], 100))
    ann = user("ann", relay.url)
    ann.join(BREAD)
    ann.sync()
    assert (published(relay, 10004)["content"], published(relay, 10004)["tags"][0][1]) == (
        "not for us",
        BREAD,
    )


def test_g3_a_time_out_is_not_an_empty_list(double, user):
    relay = double()
    relay.put(event("ann", 10009, "", [["group", "old", relay.url]], 100))
    relay.intercept = lambda client, m: m[0] == "REQ" and 10009 in m[2].get("kinds", [])
    ann = user("ann", relay.url, timing=msgspec.structs.replace(QUICK, answer=0.3))
    ann.join(f"{relay.url}'new")
    ann.sync()
    assert published(relay, 10009)["created_at"] == 100
    del relay.intercept
    ann.sync()
    assert [tag[1] for tag in published(relay, 10009)["tags"] if tag[0] == "group"] == [
        "old",
        "new",
    ]


def test_g3_one_empty_relay_does_not_speak_for_one_that_is_down(double, user):
    empty, down = double(), double()
    down.stop()
    ann = user("ann", empty.url, down.url)
    ann.join(f"{empty.url}'new")
    ann.sync()
    assert published(empty, 10009) is None


def test_c4_communities_are_read_from_encrypted_and_old_lists(double, user):
    relay, cake = double(), f"34550:{pk('owner')}:cake"
    relay.put(
        event("ann", 10004, sealed([["a", BREAD]]), [], 100),
        event("ann", 30001, "", [["d", "communities"], ["a", cake]], 100),
    )
    ann = user("ann", relay.url).sync()
    assert keys_of(ann) == {BREAD, cake}
    for place in ann.directory.joined():
        ann.directory.leave(place)
    ann.sync()
    assert (keys_of(ann), published(relay, 10004)["content"]) == (set(), "")


def test_two_machines_follow_each_others_joins_leaves_and_mutes(embedded, user):
    relay = embedded()
    laptop, desktop = user("ann", relay.url).live(), user("ann", relay.url, folder="desktop").live()
    lobby = laptop.join(f"{relay.url}'_")
    laptop.session.people.set_muted(True, word="Pineapple")
    until(
        lambda: (
            keys_of(desktop) == {lobby.key}
            and desktop.session.people.mutes().words == {"pineapple"}
        )
    )
    assert desktop.store.events.replaceable(10000, pk("ann")).tags == []
    laptop.directory.leave(lobby)
    until(lambda: not keys_of(desktop))


def test_a_newcomers_name_reaches_the_relay_where_they_talk(embedded, user):
    relay, new = embedded(), user("new", has_key=False)
    new.session.make_key()
    new.session.people.edit_profile(name="Newcomer")
    new.join(f"{relay.url}'_")
    new.sync()
    assert relay.core.store.names.of(new.session.me) == ("Newcomer", False)
