"""What deployed relays were seen to do, each against the double of its relay."""

import json
from contextlib import closing

import msgspec
import pytest

from tests.support.described_relays import Buzz, GroupsRelay
from tests.support.events import chat, event, pk
from tests.support.group_doubles import GroupDouble
from tests.support.groups import CLOSED, OPEN, found
from tests.support.real_relays import Pyramid, Relay29, Strfry, Zooid
from tests.support.users import PACED, QUICK, said, texts
from tribes_tui.client.places import group_admin
from tribes_tui.client.places.group import Membership
from tribes_tui.client.places.group_admin import GroupAdmin
from tribes_tui.errors import Refused
from tribes_tui.groups.metadata import Metadata
from tribes_tui.nostr import abilities
from tribes_tui.nostr.abilities import Lesson
from tribes_tui.nostr.event import now
from tribes_tui.nostr.nip19 import npub
from tribes_tui.store import Store


@pytest.fixture
def ann(user):
    return user("ann", timing=PACED)


def test_r1_lists_that_keep_their_date_still_show_promotions_and_removals(double, user):
    ann, bob = user("ann"), user("bob")
    group, admin = found(ann, double(Relay29), OPEN)
    bobs = bob.join(group.key)
    bob.sync()
    for roles in (["moderator"], ["admin"], []):
        admin.set_roles(pk("bob"), roles)
        ann.sync()
        bob.sync()
        assert bobs.state.admins.get(pk("bob"), []) == roles
    admin.remove(pk("bob"))
    ann.sync()
    bob.sync()
    assert (bobs.membership()[0], group.roster.members) == (Membership.REMOVED, {pk("ann")})
    assert any("/join asks again" in words for words, _ in bobs.notices())


@pytest.mark.parametrize(("a_second", "ahead"), [(1, 0), (400, 0), (30, 30)])
def test_r2_a_reconciliation_of_the_newest_500_is_not_taken_for_all(double, user, a_second, ahead):
    relay, ann = double(Pyramid), user("ann")
    group = ann.follow(f"{relay.url}'g", since=now() - 5000)
    relay.put(chat("bob", "before", at=now() - 4000))
    ann.sync()
    top = now() + ahead
    relay.put(*(chat("bob", str(n), at=top - n // a_second) for n in range(1200)))
    ann.sync(full=a_second == 1)
    assert (len(texts(group)), group.history()[0]) == (1201, [])


@pytest.mark.parametrize("ago", [0, 100])
def test_r2_a_second_that_holds_more_than_the_relay_gives_is_not_called_known(double, user, ago):
    relay, ann, second = double(Pyramid), user("ann"), now() - ago
    group = ann.follow(f"{relay.url}'g", since=0)
    relay.put(chat("bob", "before", at=second - 4000))
    ann.sync()
    relay.put(*(chat("bob", str(n), at=second) for n in range(516)))
    ann.sync()
    assert "one second holds more" in said(group)


@pytest.mark.parametrize("sort", [Zooid, Pyramid])
def test_r3_r4_a_new_group_keeps_its_flags_and_admins_through_an_edit(double, ann, sort):
    relay = double(sort)
    group, admin = found(ann, relay, CLOSED)
    admin.edit(group.state.metadata.but(about="new"))
    ann.sync()
    assert (group.state.metadata, pk("ann") in group.state.admins) == (
        CLOSED.but(about="new"),
        True,
    )
    assert relay.rooms[group.ref.id].is_("private")


def test_r3_an_edit_from_a_stale_cache_undoes_nothing_that_another_admin_did(double, user):
    relay = double(GroupDouble, edit="replaces")
    ann, elsewhere = user("ann"), user("ann", folder="laptop")
    group, admin = found(ann, relay, OPEN)
    theirs = elsewhere.follow(group.key)
    elsewhere.sync()
    GroupAdmin(theirs).edit(OPEN.but(private=True, closed=True))
    elsewhere.sync()
    admin.edit(OPEN.but(about="new"))
    ann.sync()
    assert group.state.metadata == OPEN.but(private=True, closed=True, about="new")


@pytest.mark.parametrize("public_join", [True, False])
def test_r5_an_invite_lets_a_stranger_into_the_relay_and_the_group(double, ann, user, public_join):
    relay, bob = double(Zooid, public_join=public_join), user("bob")
    _, admin = found(ann, relay, CLOSED)
    ann.session.sync.finish(admin.invitations.prepare())
    link, _ = admin.invitations.make()
    ann.sync()
    bobs = bob.join(link)
    for someone in (bob, ann, bob):
        someone.sync()
    assert bobs.membership()[0] is Membership.MEMBER


def test_r5_a_flotilla_link_admits_and_a_bare_address_says_what_is_needed(double, user):
    relay, bob, cat = double(Zooid, public_join=False), user("bob"), user("cat")
    bob.join(f"https://app.example/join?r={relay.url}&c={relay.claim}")
    cats = cat.join(f"{relay.url}'g")
    bob.sync()
    cat.sync()
    assert relay.relay_members == {pk("ann"), pk("bob")}
    assert "ask one for an invite" in said(cats)


def test_r6_a_refusal_of_protected_events_is_remembered(double, user):
    relay, ann = double(Strfry), user("ann")
    group = ann.follow(f"{relay.url}'g")
    ann.sync()
    for text in ("first", "second"):
        group.write(text)
        ann.sync()
    assert (relay.contents(), len(relay.heard("EVENT"))) == (["first", "second"], 3)


def test_r7_an_error_that_is_final_fails_its_item_and_the_rest_go(double, ann):
    relay = double(Pyramid)
    group, admin = found(ann, relay, OPEN)
    notice = admin.announce_move("ws://127.0.0.1:9")
    group.write("behind it")
    ann.sync()
    assert (ann.item(notice).state, relay.contents()) == ("failed", ["behind it"])
    assert "invalid moderation action" in ann.item(notice).reason


def test_a_founder_whom_the_relay_never_lists_still_honours_an_invite(double, ann, user):
    relay = double(Zooid, manager=pk("lead"))
    relay.creation_refusal = lambda client, event: None
    group, admin = found(ann, relay, OPEN.but(closed=True))
    assert ann.pubkey not in group.state.admins
    link, _ = admin.invite()
    ann.sync()
    bob = user("bob")
    bobs = bob.join(link)
    bob.sync(), ann.sync(), bob.sync()
    assert bobs.admission().is_in


def test_r7_ask_leave_and_use_an_invite_where_a_leaver_gets_silence(double, user):
    relay, ann, bob = double(GroupsRelay), user("ann"), user("bob")
    group, admin = found(ann, relay, CLOSED)
    link, _ = admin.invite()
    ann.sync()
    bobs = bob.join(group.key)
    bob.sync().directory.leave(bobs)
    bob.sync().join(link)
    bob.sync()
    assert (bobs.membership()[0], bob.store.outbox.tally()) == (Membership.MEMBER, {})


@pytest.mark.parametrize("sort", [Pyramid, Zooid])
def test_r8_someone_removed_from_a_private_group_is_told(double, ann, user, sort):
    relay, bob = double(sort), user("bob")
    group, admin = found(ann, relay, CLOSED)
    bobs = bob.join(group.key)
    bob.sync()
    for change, membership in ((admin.add, Membership.MEMBER), (admin.remove, Membership.REMOVED)):
        change(pk("bob"))
        ann.sync()
        bob.sync()
        assert bobs.membership()[0] is membership
    assert bob.store.outbox.tally() == {}


def test_r9_what_the_relay_refuses_is_no_success(double, cli):
    relay, ann = double(GroupDouble), cli().as_("ann")
    ann("group", "create", relay.url, "Pizza", "--id", "g")
    relay.write_refusal = lambda client, event: "blocked: not today"
    for command in (("group", "invite", "g"), ("group", "create", relay.url, "Other")):
        result = ann(*command, status=1)
        assert (result.out, "not today" in result.err) == ("", True)
    assert [place["name"] for place in ann.json("list")] == ["Pizza"]


def test_r9_an_ok_without_effect_fails_and_is_not_offered_again(double, ann):
    group, admin = found(ann, double(Zooid), OPEN)
    hello = ann.item(group.write("hello")).event
    changes = admin.set_roles(pk("bob"), ["admin"]), admin.set_pinned(hello, True)
    ann.sync()
    assert [ann.item(change).state for change in changes] == ["failed"] * 2
    assert ("Pins" in group.tabs(), group.pinned()) == (False, [])
    with pytest.raises(Refused, match="gives no roles"):
        admin.set_roles(pk("cat"), ["admin"])


def test_r9_a_change_is_unconfirmed_until_its_effect_can_be_read(double, user):
    relay, ann = double(GroupDouble), user("ann")
    group, admin = found(ann, relay, OPEN)
    relay.read_refusal = lambda client, wanted: "error: the database is away"
    added = admin.add(pk("bob"))
    ann.sync()
    assert (ann.item(added).unconfirmed, "sent, not confirmed" in said(group)) == (True, True)
    del relay.read_refusal
    ann.sync()
    assert (ann.item(added).is_done, said(group)) == (True, "")


def test_r10_without_nip_11_a_private_group_is_unknown_and_not_public(double, user, cli):
    relay, ann, bob = double(GroupDouble), user("ann"), cli().as_("bob")
    group, _ = found(ann, relay, CLOSED)
    relay.info = None
    result = bob("join", group.key, "--json", status=1)
    assert (json.loads(result.out)["state"], "nmanaged" in result.err) == ("unknown", False)
    assert bob.json("join", group.link(), status=1)[0]["state"] == "pending"


def test_r10_a_group_made_while_its_relay_is_down_is_not_called_public(double, user):
    relay, ann = double(GroupDouble), user("ann")
    relay.stop()
    group, _ = found(ann, relay, CLOSED)
    assert (group.membership()[0], "not known yet" in said(group)) == (Membership.UNKNOWN, True)
    relay.start()
    ann.sync()
    assert (group.state.metadata, group.membership()[0]) == (CLOSED, Membership.MEMBER)


def test_r11_a_relay_that_strips_signatures_vouches_for_its_groups_state(double, ann, user):
    relay, bob = double(Zooid, strips_signatures=True), user("bob")
    group, _ = found(ann, relay, OPEN)
    group.write("hello")
    ann.sync()
    bobs = bob.join(group.key)
    bob.sync()
    assert (bobs.name, texts(bobs), bobs.problems()) == ("Pizza", ["hello"], {})
    assert bobs.membership()[0] is Membership.MEMBER


def test_r12_private_without_closed_is_made_closed_where_the_relay_insists(double, ann):
    relay = double(Pyramid)
    group, _ = found(ann, relay, OPEN.but(private=True))
    assert {"private", "closed"} <= set(group.state.metadata.flags)


def test_r12_a_group_that_cannot_be_made_private_does_not_stay(double, user):
    relay, ann = double(GroupDouble), user("ann")
    relay.moderation_refusal = lambda room, e: ["private"] in e["tags"] and "blocked: no secrets"
    found(ann, relay, CLOSED)
    assert (relay.rooms, ann.directory.joined()) == ({}, [])


def test_r13_buzz_edits_bare_reactions_and_authors_deletions(double, user):
    relay, ann = double(Buzz), user("ann")
    group, admin = found(ann, relay, OPEN)
    admin.edit(group.state.metadata.but(about="new"))
    kept, gone = (chat("bob", text, group.ref.id) for text in ("kept", "gone"))
    relay.put(kept, gone, event("cat", 7, "🍕", [["e", kept.id]]))
    ann.sync()
    relay.put(event("bob", 9005, "", [["h", group.ref.id], ["e", gone.id]]))
    ann.sync()
    (post,) = group.visible(9)
    assert (group.state.metadata.about, post.text, len(post.reactions)) == ("new", "kept", 1)


@pytest.mark.parametrize(("channels", "quota"), [(3, 10), (20, 10**6)])
def test_r13_buzzs_channels_load_within_its_quota_and_with_few_requests(
    double, user, channels, quota
):
    relay = double(Buzz, requests_a_second=quota)
    ann = user("ann", timing=msgspec.structs.replace(QUICK, between_requests=1.25 / quota))
    groups = [ann.follow(f"{relay.url}'g{n}") for n in range(channels)]
    for n in range(channels):
        relay.put(event("relay", 39000, "", [["d", f"g{n}"]]), chat("bob", "hi", f"g{n}"))
    ann.sync()
    assert [(texts(group), group.problems()) for group in groups] == [(["hi"], {})] * channels
    assert len(relay.heard("REQ")) <= 16 * channels


def test_r14_a_relay_served_only_with_a_slash(double, user):
    relay, ann, bob = double(GroupDouble, path="/nostr/"), user("ann"), user("bob")
    relay.url += "/nostr/"
    group, _ = found(ann, relay, OPEN)
    assert (group.name, group.ref.relay) == ("Pizza", relay.url.rstrip("/"))
    bobs = bob.join(group.link())
    bob.sync()
    assert bobs.membership()[0] is Membership.MEMBER


def test_r15_messages_held_back_by_a_slow_clock_are_named(double, cli):
    relay, ann = double(), cli().as_("ann")
    relay.put(*(chat(name, "hi", at=now() + 7200) for name in ("bob", "cat")))
    ann("join", f"{relay.url}'g")
    assert "Held back: 2 messages" in ann("read", "g").err
    assert [c["check"] for c in ann.json("doctor", status=1) if not c["ok"]] == ["clock"]


def test_r22_the_founder_of_an_unmanaged_group_edits_and_deletes_it(double, user):
    relay, ann, bob = double(Strfry), user("ann"), user("bob")
    group, admin = found(ann, relay, OPEN)
    bobs = bob.join(group.key)
    admin.edit(Metadata("Focaccia"))
    ann.sync()
    bob.sync()
    assert bobs.name == "Focaccia"
    with pytest.raises(Refused, match="Only its founder"):
        GroupAdmin(bobs).delete()
    admin.delete()
    ann.sync()
    bob.sync()
    assert "was deleted" in said(bobs)


def test_c1_whoever_slips_into_a_new_group_is_removed_and_named(double, user):
    relay, ann = double(GroupDouble), user("ann")
    usual = relay.accepted

    def with_a_lurker(accepted):
        usual(accepted)
        if accepted["kind"] == 9007:
            usual(json.loads(event("eve", 9021, "", [["h", "g"]]).json()))

    relay.accepted = with_a_lurker
    group, _ = found(ann, relay, CLOSED, "g")
    assert (list(relay.rooms["g"].members), npub(pk("eve")) in said(group)) == ([pk("ann")], True)


def test_c3_hidden_means_private(double, user):
    group, _ = found(user("ann"), double(GroupDouble), OPEN.but(hidden=True))
    assert {"private", "hidden"} <= set(group.state.metadata.flags)


def test_c7_the_last_admin_cannot_leave(double, user):
    ann = user("ann")
    group, admin = found(ann, double(GroupDouble), OPEN)
    with pytest.raises(Refused, match="last admin"):
        ann.directory.leave(group)
    admin.set_roles(pk("bob"), ["admin"])
    ann.sync().directory.leave(group)
    assert ann.sync().store.outbox.tally() == {}


def test_c7_leaving_a_relays_chat_on_a_second_machine_leaves_no_group(double, user):
    relay, ann, bob = double(Zooid), user("ann"), user("bob")
    group, _ = found(ann, relay, OPEN)
    bob.join(group.key)
    bob.sync()
    laptop = user("bob", folder="laptop")
    whole = laptop.join(relay.url)
    laptop.sync().directory.leave(whole)
    laptop.sync()
    assert 28936 not in [message[1]["kind"] for message in relay.heard("EVENT")]


def test_c8_removing_offers_to_revoke_the_codes(double, cli):
    relay, ann = double(GroupDouble), cli().as_("ann")
    ann("group", "create", relay.url, "Pizza", "--id", "g", "--closed")
    ann("group", "invite", "g")
    assert "--revoke" in ann("group", "remove", "g", pk("bob")).err
    ann("group", "remove", "g", pk("cat"), "--revoke-invites")
    assert relay.contents(9009) == []


def test_an_unknown_groups_settings_are_never_edited_blind(user):
    group = user("ann").follow("ws://127.0.0.1:9'g")
    with pytest.raises(Refused, match="not known yet"):
        group_admin.GroupAdmin(group).edit(OPEN)


def test_r5_a_newcomer_to_an_open_relay_can_found_a_group_and_is_known_by_name(double, user):
    new = user("new", has_key=False, timing=PACED)
    new.session.make_key()
    new.session.people.edit_profile(name="Dee")
    relay = double(Zooid, manager=new.session.me)
    relay.relay_members.clear()
    group, _ = found(new, relay, OPEN)
    assert (group.name, relay.contents(0)) == ("Pizza", ['{"name":"Dee"}'])
    assert group.roster.members == {new.session.me}


def test_a_relay_that_answers_no_request_is_given_up_after_two(double, user):
    relay, ann = double(GroupDouble), user("ann", timing=msgspec.structs.replace(QUICK, answer=0.2))
    relay.intercept = lambda client, message: message[0] == "REQ"
    groups = [ann.follow(f"{relay.url}'g{n}") for n in range(10)]
    ann.sync()
    assert ("answers no request" in said(groups[-1]), relay.connections) == (True, 3)


def test_c7_the_last_admin_can_neither_remove_nor_demote_themselves(double, user):
    _, admin = found(user("ann"), double(GroupDouble), OPEN)
    for act in (
        admin.remove,
        lambda me: admin.set_roles(me, []),
        lambda me: admin.set_roles(me, ["moderator"]),
    ):
        with pytest.raises(Refused, match="last admin"):
            act(pk("ann"))


def test_r15_a_clock_that_is_minutes_off_is_named(double, user):
    ann = user("ann")
    group = ann.follow(f"{double(GroupDouble).url}'g")
    assert (bool(ann.sync().store.relays.clocks()), group.clock_doubt()) == (True, "")
    ann.store.relays.set_clock(group.ref.relay, now() + 200)
    assert "behind the relays'" in group.clock_doubt()


def test_a_deletion_that_the_relay_ignores_fails_and_the_message_shows_again(double, user):
    ann = user("ann")
    group, _ = found(ann, double(GroupDouble, on_deletion=()), OPEN)
    message = ann.item(group.write("still here")).event
    deletion = ann.sync() and group.retract(message)
    assert (ann.sync().item(deletion).state, texts(group)) == ("failed", ["still here"])


def test_a_role_that_cannot_be_given_admits_nobody(double, cli):
    relay, ann = double(Zooid), cli().as_("ann")
    ann("group", "create", relay.url, "Pizza", "--id", "g")
    with closing(Store(ann.home / "tribes.db")) as store:
        store.relays.learn(relay.url, Lesson(abilities.ROLES, False))
    assert "no roles" in ann("admit", "g", pk("bob"), "--role", "admin", status=1).err
    assert relay.rooms["g"].members == {}
