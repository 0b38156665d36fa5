import json

import msgspec
import pytest

from tests.support.described_relays import NetNostr
from tests.support.events import CLUB, chat, event, pk, stamp
from tests.support.group_doubles import GroupDouble
from tests.support.groups import CLOSED, OPEN, found
from tests.support.real_relays import Relay29
from tests.support.users import said, texts
from tests.support.waiting import until
from tribes_tui.client import session
from tribes_tui.client.places import group_admin, group_comings
from tribes_tui.client.places.directory import Directory
from tribes_tui.client.places.group import Membership
from tribes_tui.client.places.group_admin import GroupAdmin
from tribes_tui.errors import NeedsYes, Refused
from tribes_tui.nostr.event import now
from tribes_tui.relay.limits import Limits

replace = msgspec.structs.replace
RELAY = "wss://r.example"


@pytest.fixture
def relay_named(embedded, double):
    sorts = {"patching": {}, "replacing": {"edit": "replaces"}}
    real = {"relay29": Relay29, "Net::Nostr": NetNostr}
    return lambda name: (
        embedded()
        if name == "embedded"
        else double(real.get(name, GroupDouble), **sorts.get(name, {}))
    )


@pytest.mark.parametrize("name", ["embedded", "patching", "replacing"])
def test_g4_a_rename_keeps_flags_parent_and_children(relay_named, user, name):
    relay, ann = relay_named(name), user("ann")
    top, top_admin = found(ann, relay, OPEN, "top")
    group, admin = found(ann, relay, replace(CLOSED, parent="top"), "sub")
    before, top_before = group.state.metadata, top.state.metadata
    admin.edit(replace(before, name="New"))
    top_admin.edit(replace(top_before, name="Top"))
    ann.sync()
    assert (group.state.metadata, top.state.metadata) == (
        replace(before, name="New"),
        replace(top_before, name="Top"),
    )
    assert [(depth, ref.id) for depth, ref, _ in group_admin.groups_on(ann.session, relay.url)] == [
        (0, "top"),
        (1, "sub"),
    ]
    opened = replace(group.state.metadata, private=False, about="")
    with pytest.raises(NeedsYes, match="anyone can read"):
        admin.edit(opened)
    admin.edit(opened, lower_privacy=True)
    ann.sync()
    assert (group.state.metadata.private, group.state.metadata.about) == (False, "")


def test_g5_each_answer_to_a_join_is_its_own_state(double, user):
    relay, ann = double(GroupDouble), user("ann")
    group, _ = found(ann, relay, OPEN)
    relay.accepted = lambda event: None
    answers = {
        "blocked: go away": Membership.REFUSED,
        "restricted: pending review": Membership.PENDING,
        "duplicate: already in": Membership.ALREADY_MEMBER,
        "": Membership.UNCONFIRMED,
    }
    on_screen = set()
    for number, (answer, membership) in enumerate(answers.items()):
        relay.write_refusal = lambda client, event, answer=answer: answer
        guest = user(f"guest{number}")
        theirs = guest.join(group.key)
        guest.sync()
        assert theirs.membership()[0] is membership
        on_screen.add(said(theirs))
    assert len(on_screen) == 4
    assert any("go away" in words for words in on_screen)


@pytest.mark.parametrize("name", ["embedded", "relay29", "Net::Nostr"])
def test_g5_once_admitted_history_and_live_messages_flow(relay_named, user, name):
    relay, ann, bob = relay_named(name), user("ann"), user("bob")
    group, admin = found(ann, relay, CLOSED)
    group.write("before")
    ann.sync().live()
    bobs = bob.join(group.key)
    bob.live()
    until(lambda: bobs.membership()[0] in (Membership.PENDING, Membership.REFUSED))
    assert texts(bobs) == []
    admin.add(pk("bob"))
    until(lambda: texts(bobs) == ["before"])
    group.write("after")
    until(lambda: texts(bobs) == ["before", "after"])


def test_leaving_on_another_machine_is_not_called_a_removal(embedded, user):
    ann, laptop, desktop = user("ann"), user("bob"), user("bob", folder="desktop")
    group, admin = found(ann, embedded(), OPEN)
    on_laptop = laptop.join(group.key)
    laptop.sync()
    on_desktop = desktop.follow(group.key)
    desktop.sync()
    assert on_desktop.membership()[0] is Membership.MEMBER
    Directory(laptop.session).leave(on_laptop)
    laptop.sync(), desktop.sync()
    assert on_desktop.membership()[0] is Membership.OUTSIDE
    for change in (admin.add, admin.remove):
        ann.sync()
        change(pk("bob"))
    ann.sync(), desktop.sync()
    assert on_desktop.membership()[0] is Membership.REMOVED


def test_a_declined_request_is_not_called_a_removal(embedded, user):
    ann, bob = user("ann"), user("bob")
    group, _ = found(ann, embedded(), CLOSED)
    bobs = bob.join(group.key)
    bob.sync()
    ann.inbox.decline(ann.sync().inbox.items()[0])
    assert ann.sync().inbox.items() == []
    bob.sync()
    assert bobs.membership()[0] is Membership.DECLINED


@pytest.fixture
def cached(user):
    """Ann's view of a group, from events put straight into her cache."""
    ann = user("ann")
    ann.store.relays.set_info(
        RELAY, json.dumps({"self": pk("relay"), "pubkey": pk("operator"), "supported_nips": [29]})
    )
    group = ann.follow(f"{RELAY}'g")

    def add(name, kind, *tags, at=None):
        made = event(name, kind, "", [["d" if kind >= 39000 else "h", "g"], *tags], at)
        ann.store.intake.save([made], RELAY)
        return made

    add("relay", 39001, ["p", pk("ann"), "Admin"])
    return group, add


def test_g6_an_answered_request_stays_out_of_the_queue(cached):
    group, add = cached
    add("ann", 9001, ["p", pk("bob")], at=30)
    add("bob", 9021, at=10)
    add("ann", 9000, ["p", pk("bob")], at=20)
    assert (group.roster.requests, pk("bob") in group.roster.members) == ([], False)
    again = add("bob", 9021, at=40)
    assert group.roster.requests == [again]


def test_g6_a_stale_member_list_does_not_bring_a_leaver_back(cached):
    group, add = cached
    add("relay", 39002, ["p", pk("bob")], at=10)
    add("bob", 9022, at=20)
    assert pk("bob") not in group.roster.members


def test_a5_the_removal_by_someone_who_was_listed_as_an_admin_stands(cached):
    group, add = cached
    add("relay", 39001, ["p", pk("ann"), "admin"], ["p", pk("bob"), "moderator"], at=now() + 1)
    add("ann", 9000, ["p", pk("eve")], at=10)
    add("bob", 9001, ["p", pk("eve")], at=20)
    add("relay", 39001, ["p", pk("ann"), "admin"], at=now() + 2)
    assert group.roster.members == {pk("ann")}


def test_a_strangers_removal_takes_nobody_off_a_partial_list(cached):
    group, add = cached
    add("ann", 9000, ["p", pk("bob")], at=10)
    add("eve", 9001, ["p", pk("bob")], at=20)
    add("relay", 39002, ["p", pk("ann")], at=30)
    assert pk("bob") in group.roster.members


def test_g10_state_signed_by_anyone_else_is_ignored(cached):
    group, add = cached
    add("relay", 39000, ["name", "True"], at=1)
    for impostor in ("eve", "operator"):
        add(impostor, 39000, ["name", "False"])
        add(impostor, 39001, ["p", pk("eve"), "admin"])
        add(impostor, 39002, ["p", pk("eve")])
        add(impostor, 9000, ["p", pk("eve")])
    assert (group.name, group.roster.members) == ("True", {pk("ann")})
    add("ann", 39002, ["p", pk("cat")])
    assert pk("cat") in group.roster.members


def test_an_audio_only_group_says_so(cached):
    group, add = cached
    add("relay", 39000, ["livekit"], ["supported_kinds"])
    with pytest.raises(Refused, match="audio and video only"):
        group.write("hello?")


def test_other_kinds_get_a_readable_fallback_and_g7_previews_go_with_their_original(cached):
    group, add = cached
    add("bob", 31923, ["alt", "A calendar event"], at=1)
    original = chat("bob", "oops", at=2)
    group.store.intake.save(
        [original, chat("cat", "what?", at=3, tags=[["q", original.id]])], RELAY
    )
    assert [(p.text, p.quote and p.quote.text) for p in group.messages(None, 9)] == [
        ("[kind 31923] A calendar event", None),
        ("oops", None),
        ("what?", "oops"),
    ]
    add("bob", 5, ["e", original.id])
    assert group.messages(None, 9)[-1].quote.text == ""


@pytest.mark.parametrize("known_by", ["a notice", "leaving"])
def test_an_admin_who_has_not_followed_a_move_does_not_point_back(cached, known_by):
    (group, add), old = cached, "wss://old.example"
    group.store.intake.save([event("ann", 10009, "", [["group", "g", old]])])
    assert [move.to.relay for move in group.moves()] == [old]
    if known_by == "leaving":
        directory = Directory(group.session)
        directory.leave(directory.join(directory.link(f"{old}'g")), quietly=True)
    else:
        add("ann", 9009, ["r", old, "old"], ["r", RELAY, "new"])
    assert group.moves() == []


def test_a_migration_is_told_from_a_fork(cached):
    group, add = cached
    group.store.intake.save([event("ann", 10009, "", [["group", "g", "wss://fork.example"]])])
    assert "fork.example: a fork" in said(group)
    add("relay", 9009, ["r", RELAY + "/", "old"], ["r", "wss://new.example", "new"])
    assert "relay has moved this group to new.example" in said(group)
    assert [move.to.relay for move in group.moves()] == ["wss://new.example", "wss://fork.example"]


def test_g9_creating_waits_to_be_admin_and_reports_a_half_made_group(double, user):
    relay, ann = double(GroupDouble), user("ann")
    usual, refusals = relay.write_refusal, ["restricted: not an admin"]
    relay.write_refusal = lambda client, e: (
        refusals.pop() if e["kind"] == 9002 and refusals else usual(client, e)
    )
    group, _ = found(ann, relay, OPEN, "taken")
    assert (group.name, said(group)) == ("Pizza", "")
    refusals += ["restricted: never"] * 99
    assert "never" in said(found(ann, relay, OPEN)[0])
    with pytest.raises(Refused, match="has one with that id"):
        found(user("bob"), relay, OPEN, "taken")


def test_previous_names_three_by_others_and_is_dropped_if_refused(double, user):
    relay, ann = double(GroupDouble, checks_previous=True), user("ann")
    group, _ = found(ann, relay, OPEN, "g")
    theirs = [chat("bob", str(n), at=now() - 9 + n) for n in range(5)]
    relay.put(*theirs)
    ann.sync()
    group.write("first")
    assert ann.item(group.write("second")).event.named("previous") == [
        ["previous", *(e.id[:8] for e in theirs[:1:-1])]
    ]
    relay.call(lambda: relay.events.pop(theirs[-1].id))
    ann.sync()
    assert relay.contents()[-2:] == ["first", "second"]


def test_a_message_with_references_unknown_to_the_relay_is_flagged(double, user):
    relay, ann = double(), user("ann")
    first = chat("bob", "first", at=1)
    relay.put(
        first,
        chat("cat", "fine", at=2, tags=[["previous", first.id[:8]]]),
        chat("eve", "replayed", at=3, tags=[["previous", "deadbeef"]]),
    )
    group = ann.follow(f"{relay.url}'g")
    ann.sync()
    assert [bool(post.remarks) for post in group.messages(None, 9)] == [False, False, True]


@pytest.mark.parametrize("nips", [[1], [1, 70]])
def test_an_ordinary_relay_hosts_unmanaged_groups(double, user, nips):
    relay, ann, bob = double(info={"supported_nips": nips}), user("ann"), user("bob")
    with pytest.raises(Refused, match="cannot keep one private"):
        found(ann, relay, CLOSED)
    group, _ = found(ann, relay, OPEN)
    bobs = bob.join(group.link())
    bob.sync()
    assert (bobs.name, bobs.state.metadata.flags, bobs.roster.members) == ("Pizza", [], {pk("bob")})
    assert "Unmanaged and public" in said(bobs)
    assert bob.item(bobs.write("hi")).event.has("-") == (70 in nips)


def test_the_relay_itself_is_a_group_apart_from_its_lobby(embedded, user):
    relay, ann, bob = embedded(), user("ann"), user("bob")
    ann.join(relay.url).write("in no group")
    ann.join(f"{relay.url}'_").write("in the lobby")
    ann.sync()
    whole, lobby = bob.join(relay.url), bob.join(f"{relay.url}'_")
    bob.sync()
    assert (texts(whole), texts(lobby), bob.store.outbox.tally()) == (
        ["in no group"],
        ["in the lobby"],
        {},
    )


@pytest.mark.parametrize("how", ["not", "advertised", "switched on"])
def test_access_join_and_leave_go_only_where_they_are_wanted(double, user, how):
    relay, ann = (
        double(info={"nip29": {"access": how == "advertised"}}, negentropy="silence"),
        user("ann"),
    )
    ann.session.settings_file.save(access_relays=[relay.url] * (how == "switched on"))
    whole = ann.join(f"{relay.url}'?invite=code")
    ann.sync()
    ann.directory.leave(whole)
    ann.sync()
    until(lambda: not relay.clients)
    spoken = [relay.heard("JOIN"), relay.heard("LEAVE"), relay.heard("ACCESS")[:1]]
    assert spoken == (
        [[], [], []] if how == "not" else [[["JOIN", "", "code", ""]], [["LEAVE"]], [["ACCESS"]]]
    )


@pytest.mark.parametrize("mutual", [False, True])
def test_federation_counts_only_when_mutual(double, user, mutual):
    here, there, ann = double(GroupDouble), double(GroupDouble), user("ann")
    there.info["self"] = pk("other relay")
    here.put(
        event("relay", 39000, "", [["d", "g"], ["peer", there.url]]), chat("bob", "here", at=1)
    )
    there.put(
        event("other relay", 39000, "", [["d", "g"], *[["peer", here.url]] * mutual]),
        chat("cat", "there", at=2),
    )
    group = ann.follow(f"{here.url}'g")
    ann.sync()
    assert (texts(group), "Federated" in said(group)) == (["here", "there"][: 1 + mutual], mutual)


def test_history_is_copied_to_a_relay_that_takes_it(embedded, user, monkeypatch):
    old, new, ann, bob = embedded(), embedded("new", accept_history=True), user("ann"), user("bob")
    group, admin = found(ann, old, OPEN, "g")
    bobs = bob.join(group.key)
    monkeypatch.setattr(session, "now", lambda: now() - 86400)
    old.core.limits = Limits(seconds_late_in_groups=10**6)
    bobs.write("remember me")
    bob.sync()
    ann.sync()
    admin.copy_history(new.url)
    ann.sync()
    moved = bob.follow(f"{new.url}'g")
    bob.sync()
    assert (moved.name, texts(moved), moved.roster.members) == (
        "Pizza",
        ["remember me"],
        {pk("ann"), pk("bob")},
    )
    arrivals = group_comings.during(moved.store, moved.state, moved.roster, (0, now() + 9))
    assert pk("bob") not in [coming.person for coming in arrivals]


def test_members_can_be_brought_in_line_with_a_tribe(cached):
    group, add = cached
    add("relay", 39002, ["p", pk("bob")], ["p", pk("eve")])
    group.store.intake.save([stamp("lead", "bob"), stamp("bob", "cat")])
    assert GroupAdmin(group).alignment(CLUB) == ([pk("lead"), pk("cat")], [pk("eve")])
