"""What signs on the strength of a place's state reads that state first."""

import pytest

from tests.support.events import CLUB, club_definition, event, pk, stamp
from tests.support.groups import CLOSED, OPEN, found, next_second
from tests.support.users import texts
from tribes_tui.client.moderation.gate import Gate
from tribes_tui.client.places.group_admin import GroupAdmin
from tribes_tui.nostr import nip19
from tribes_tui.nostr.event import now


@pytest.fixture
def club(embedded):
    relay = embedded()
    relay.put(club_definition(relay.url), stamp("lead", "ann", at=1), stamp("ann", "bob", at=2))
    return relay, nip19.naddr(32149, CLUB.lead, "club", [relay.url])


def test_a3_a_revocation_from_an_empty_home_still_keeps_the_branch(club, cli):
    (_, link), lead = club, cli().as_("lead")
    (effect,) = lead.json("tribe", "revoke", link, pk("ann"), "--keep-members", "--yes")
    assert (effect["lost"], effect["moved"]) == ([pk("ann")], [pk("bob")])


def test_a3_offline_it_says_how_old_its_knowledge_is_and_with_none_needs_a_yes(club, cli):
    (relay, link), lead, blank = club, cli().as_("lead"), cli("blank").as_("lead")
    lead("join", link)
    relay.stop()
    assert " old." in lead("tribe", "stamp", link, pk("cat"), "--dry-run").err
    assert "--yes" in blank("tribe", "stamp", link, pk("cat"), status=1).err
    assert blank.json("outbox") == []


def test_a4_admitting_someone_who_was_removed_on_another_machine(embedded, user, cli):
    laptop, desk = user("ann"), cli().as_("ann")
    group, admin = found(laptop, embedded(), CLOSED)
    admin.add(pk("bob"))
    laptop.sync()
    desk("join", group.key)
    admin.remove(pk("bob"))
    laptop.sync()
    desk("admit", group.key, pk("bob"))
    laptop.sync()
    assert pk("bob") in group.roster.members


def test_what_another_machine_did_in_the_same_second_can_be_done_again(embedded, user, monkeypatch):
    laptop, desk = user("ann"), user("ann", folder="desk")
    group, admin = found(laptop, embedded(), CLOSED)
    second = now()
    monkeypatch.setattr("tribes_tui.nostr.event.now", lambda: second)
    for change in (admin.add, admin.remove):
        change(pk("bob"))
        laptop.sync()
    on_desk = desk.follow(group.key)
    desk.sync()
    GroupAdmin(on_desk).add(pk("bob"))
    desk.sync(), laptop.sync()
    assert pk("bob") in group.roster.members


def test_a5_what_a_moderator_did_outlasts_their_role(embedded, user):
    old, new, ann, bob = embedded(), embedded("new", accept_history=True), user("ann"), user("bob")
    group, admin = found(ann, old, OPEN)
    admin.add(pk("eve"))
    admin.set_roles(pk("bob"), ["moderator"])
    ann.sync()
    bobs = bob.follow(group.key)
    bob.sync()
    next_second()
    GroupAdmin(bobs).remove(pk("eve"))
    bob.sync()
    admin.remove(pk("bob"))
    ann.sync()
    assert group.roster.members == {pk("ann")}
    admin.copy_history(new.url)
    moved = ann.sync().follow(f"{new.url}'{group.ref.id}")
    ann.sync()
    assert moved.roster.members == {pk("ann")}


def test_r18_each_post_gets_a_stamp_of_its_own(club, cli):
    (relay, link), lead = club, cli().as_("lead")
    relay.put(*(posts := [event("eve", 1, str(n)) for n in range(2)]))
    lead("tribe", "approve", link, *(post.id for post in posts))
    stamps = [e["tags"] for e in lead.json("export") if e["kind"] == 78]
    assert sorted([tag[1] for tag in tags if tag[0] == "e"] for tags in stamps) == sorted(
        [post.id] for post in posts
    )


def test_r19_a_post_that_the_gate_keeps_out_is_approved_by_its_link(embedded, user, cli):
    doorkeeper = user("operator").follow(CLUB.key)
    relay, eve, lead = embedded(gate=Gate(doorkeeper).refusal), user("eve"), cli().as_("lead")
    relay.put(club_definition(relay.url))
    link = nip19.naddr(32149, CLUB.lead, "club", [relay.url])
    club = eve.join(link)
    sent = eve.sync() and club.write("let me in")
    assert eve.sync().item(sent).state == "failed"
    lead("tribe", "approve", link, nip19.nevent(eve.item(sent).event, [relay.url]), "--yes")
    eve.sync()
    assert (eve.item(sent).state, texts(club)) == ("sent", ["let me in"])
