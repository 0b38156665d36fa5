import msgspec
import pytest

from tests.support.events import CLUB, club_definition, event, pk, post_stamp, stamp
from tests.support.users import texts
from tribes_tui.client.moderation.gate import Gate
from tribes_tui.client.moderation.reports import open_reports
from tribes_tui.errors import Refused
from tribes_tui.tribes import rescue
from tribes_tui.tribes.changes import Intent
from tribes_tui.tribes.stamps import Verb

TREE = [
    club_definition(at=1),
    stamp("lead", "ann", at=1),
    stamp("lead", "amy", at=1),
    stamp("ann", "bob", at=2),
    stamp("bob", "cat", at=3),
]


@pytest.fixture
def member(user):
    def make(name, *events):
        someone = user(name)
        someone.store.intake.save([*TREE, *events])
        return someone, someone.follow(CLUB.key, since=0)

    return make


def test_the_feed_is_what_the_tribe_curates_within_the_leads_kinds(member):
    guest, hidden = event("eve", 1, "guest", at=2), event("bob", 1, "hidden", at=3)
    _, club = member(
        "cat",
        *(
            event("bob", 1, "note", at=1),
            guest,
            hidden,
            event("eve", 1, "stranger", at=4),
            event("bob", 20, "picture", at=5),
        ),
        *(
            event("bob", 1, "in a group", [["h", "g"]]),
            post_stamp("cat", guest),
            post_stamp("ann", hidden, Verb.REVOKE, reason="no"),
        ),
    )
    assert texts(club) == ["note", "guest"]
    assert [bool(post.withheld) for post in club.feed(9, with_hidden=True)] == [True, False, False]
    assert "hidden by" in club.why(hidden)
    assert club.why(hidden).endswith("(“no”)")
    club.store.intake.save([club_definition(tags=[["k", "20"]])])
    assert texts(club) == ["guest", "[kind 20] picture"]


def test_a_revocation_with_rescues_is_undone_as_one(member):
    _, club = member("lead", event("ann", 1, "by ann"))
    before = {key: (s.level, s.parent) for key, s in club.tribe.standings.items()}
    change = rescue.plan(
        club.stamper(), [Intent(Verb.REVOKE, pk("ann"))], rescue.Rescue(*[rescue.EVERYTHING] * 4)
    )
    club.commit(change)
    assert club.tribe.standings == change.after.standings
    assert (club.standing(pk("bob")), texts(club)) == ("level 1", ["by ann"])
    club.apply(*club.reversal(change.events[0].id))
    assert {key: (s.level, s.parent) for key, s in club.tribe.standings.items()} == before
    with pytest.raises(Refused, match="still stands"):
        club.reversal(change.events[0].id)


def test_a_report_is_for_those_above_and_one_dismissal_settles_it_for_all(member):
    post = event("bob", 1, "hmm")
    report = event("cat", 1984, "rude", [["e", post.id, "profanity"], ["p", pk("bob")]])
    people = {name: member(name, post, report) for name in ("lead", "ann", "amy", "bob", "cat")}
    assert [name for name, (_, club) in people.items() if open_reports(club)] == [
        "lead",
        "ann",
        "amy",
    ]
    (ann, _), (_, leads) = people["ann"], people["lead"]
    (item,) = (item for item in ann.inbox.items() if item.report)
    ann.inbox.answer(item, "I'll talk to him")
    decision = ann.inbox.dismiss(item)
    answer, label = (queued.event for queued in ann.store.outbox.unfinished())
    leads.store.intake.save([answer, event("bob", 1985, "", label.tags)])
    assert open_reports(leads)[0].answers == (answer,)
    leads.store.intake.save([label])
    assert open_reports(leads) == []
    decision.undo()
    leads.store.intake.save([ann.store.outbox.unfinished()[-1].event])
    assert len(open_reports(leads)) == 1
    cat, _ = people["cat"]
    cat.store.intake.save([answer])
    assert cat.inbox.items()[0].headline == "answered your report"


def test_people_are_told_of_stamps_by_members_only(member):
    mine = event("cat", 1, "mine", at=4)
    cat, _ = member(
        "cat",
        mine,
        post_stamp("ann", mine, Verb.REVOKE, at=5),
        stamp("ann", "cat", Verb.REVOKE, at=6),
        stamp("eve", "cat", at=7),
    )
    assert [item.headline for item in cat.inbox.items()] == [
        "revoked you",
        "hid your post",
        "stamped you",
    ]


def test_someone_lost_with_a_branch_is_told_and_can_ask_why(member):
    mine = event("cat", 1, "mine", at=4)
    cat, club = member(
        "cat", mine, event("ann", 0, '{"name": "Ann"}'), stamp("lead", "ann", Verb.REVOKE, at=9)
    )
    assert [item.headline for item in cat.inbox.items()] == [
        "revoked Ann, so you are no longer a member"
    ]
    assert (club.feed(9), club.feed(9, with_hidden=True)[0].event) == ([], mine)
    assert club.why(mine).endswith("revoked Ann")
    club.write("as a guest")
    assert "not curated" in club.feed(9)[0].remarks[0]


def test_moving_a_tribe_takes_every_stamp_through_a_members_only_relay(member, embedded, user):
    doorkeeper = user("operator").follow(CLUB.key)
    relay = embedded(gate=Gate(doorkeeper).refusal)
    lead, club = member("lead")
    club.publish(msgspec.structs.replace(club.definition, relays=(relay.url,)))
    lead.sync()
    reader = user("reader")
    theirs = reader.join(club.link())
    reader.sync()
    assert theirs.tribe.standings == club.tribe.standings


def test_the_gate_lets_a_trail_in_in_any_order_and_follows_revocations(user):
    gate = Gate(user("operator").follow(CLUB.key))
    assert gate.refusal(event("cat", 1)).startswith("restricted:")
    assert [gate.refusal(link) is None for link in (TREE[4], TREE[3], TREE[1])] == [
        False,
        False,
        True,
    ]
    assert gate.refusal(event("cat", 1)) is None
    assert gate.refusal(stamp("lead", "ann", Verb.REVOKE)) is None
    assert gate.refusal(event("cat", 1)).startswith("restricted:")


def test_through_a_tribe_only_its_members_reactions_count(member):
    cat, club = member("cat")
    post = event("bob", 9, "hello", [["h", "g"]], 5)
    likes = [event(name, 7, "+", [["h", "g"], ["e", post.id]], 6) for name in ("ann", "eve")]
    cat.store.intake.save([post, *likes], "ws://127.0.0.1:9")
    group = cat.follow("ws://127.0.0.1:9'g")
    counts = []
    for lens in (None, club.ref):
        group.set_lens(lens)
        counts.append(group.visible(1)[0].reactions[0].count)
    assert counts == [2, 1]
