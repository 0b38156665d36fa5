import msgspec
import pytest

from tests.support.events import CLUB, altered, club_definition, event, pk, post_stamp, stamp
from tests.support.users import said, texts
from tribes_tui.errors import Refused
from tribes_tui.tribes.stamps import Verb

BREAD = f"34550:{pk('owner')}:bread"


def definition(*tags, d="bread"):
    return event("owner", 34550, "kept", [["d", d], ["p", pk("mod"), "", "moderator"], *tags], 1)


def post(name, text, at=10, kind=1111, tags=()):
    return event(name, kind, text, [["a", BREAD], *tags], at)


def approval(name, target, content=None, tags=None, at=50):
    pointers = [["e", target.id]] if tags is None else tags
    return event(
        name, 4550, target.json() if content is None else content, [["a", BREAD], *pointers], at
    )


@pytest.fixture
def reading(user):
    def read(name, *events):
        reader = user(name)
        reader.store.intake.save([definition(), *events])
        return reader.follow(BREAD, since=0)

    return read


def shown(place, showing="approved"):
    return [entry.text for entry in place.feed(showing, 50)]


def test_c1_only_a_verified_copy_is_used_and_otherwise_the_post_is_fetched(double, user):
    relay = double()
    embedded, *fetched = (
        event("bob", 1, text, at=n)
        for n, text in enumerate(["embedded", "empty", "prose", "forged", "swapped"])
    )
    contents = [
        "",
        "looks good to me",
        altered(fetched[2], content="FORGED").json(),
        event("eve", 1, "SWAPPED").json(),
    ]
    relay.put(
        definition(),
        approval("mod", embedded),
        *fetched,
        *map(approval, ["mod"] * 4, fetched, contents),
    )
    place = (ann := user("ann", relay.url)).follow(BREAD)
    ann.sync()
    assert texts(place) == ["embedded", "empty", "prose", "forged", "swapped"]


def test_c1_we_always_embed(reading):
    waiting = post("bob", "hi")
    place = reading("mod", waiting)
    made = place.store.outbox.items(place.approve([waiting]))[0].event
    assert (made.content, made.value("e"), made.value("p"), made.value("k")) == (
        waiting.json(),
        waiting.id,
        pk("bob"),
        "1111",
    )


def test_c2_owner_and_moderator_show_and_a_self_approver_waits(reading):
    own = post("eve", "stranger", 3)
    place = reading(
        "ann", post("owner", "owner", 1), post("mod", "moderator", 2), own, approval("eve", own)
    )
    assert (shown(place), shown(place, "waiting")) == (["moderator", "owner"], ["stranger"])
    assert len(shown(place, "everything")) == 3
    place.set_own_approvers([pk("eve")])
    assert shown(place, "waiting") == []


def test_c3_all_kinds_and_nested_replies_are_read_and_we_write_1111(double, user):
    relay = double()
    roots = [post("mod", f"kind {kind}", kind, kind) for kind in (1, 11, 1111)]
    reply = event("bob", 1111, "reply", [["A", BREAD], ["e", roots[2].id]], 2000)
    nested = event("cat", 1111, "nested", [["A", BREAD], ["e", reply.id]], 2001)
    relay.put(
        definition(),
        *roots,
        reply,
        nested,
        event("dan", 1, "old style", [["e", roots[0].id, "", "root"]], 2002),
    )
    place = (ann := user("ann", relay.url)).follow(BREAD)
    ann.sync()
    assert [(p.text, p.replies) for p in place.feed("approved", 9)] == [
        ("kind 1111", 2),
        ("kind 11", 0),
        ("kind 1", 1),
    ]
    assert [(p.text, p.depth) for p in place.thread(roots[2])] == [
        ("kind 1111", 0),
        ("reply", 1),
        ("nested", 2),
    ]
    written = ann.item(place.write("mine", parent=roots[0])).event
    assert (written.kind, written.value("A"), written.value("e"), written.has("a")) == (
        1111,
        BREAD,
        roots[0].id,
        False,
    )
    ann.session.settings_file.save(approved_replies_only=True)
    assert len(place.thread(roots[2])) == 1


def test_an_author_sees_their_waiting_post_and_a_moderators_is_approved_for_them(reading):
    mine, moderated = reading("bob"), reading("mod")
    mine.write("please")
    assert [(p.text, p.waiting) for p in mine.feed("approved", 9)] == [("please", True)]
    assert [item.event.kind for item in moderated.store.outbox.items(moderated.write("hello"))] == [
        1111,
        4550,
    ]
    with pytest.raises(Refused, match="do not moderate"):
        mine.approve([post("eve", "x")])


def test_a_moderators_discarded_post_takes_its_approval_along(reading):
    place = reading("mod")
    place.store.outbox.discard(place.store.outbox.items(place.write("never mind"))[0])
    assert (place.store.outbox.unfinished(), shown(place)) == ([], [])


def test_an_approval_can_be_withdrawn_and_given_again(reading):
    waiting = post("bob", "hi")
    place = reading("mod", waiting)
    for _ in range(2):
        place.approve([waiting])
        assert shown(place) == ["hi"]
        place.withdraw_approval(waiting)
        assert shown(place) == []


def test_a_deleted_post_does_not_live_on_inside_its_approval(reading):
    gone = post("bob", "regret")
    assert (
        shown(
            reading("ann", approval("mod", gone), event("bob", 5, "", [["e", gone.id]])),
            "everything",
        )
        == []
    )


@pytest.mark.parametrize(
    ("by", "approved", "waiting", "changed"),
    [
        ("version", ["v1"], ["v2"], False),
        ("address", ["v2"], [], False),
        ("both", ["v2"], [], True),
    ],
)
def test_three_ways_to_approve_a_replaceable_post(reading, by, approved, waiting, changed):
    first, second = (post("bob", f"v{n}", n, 30023, [["d", "x"]]) for n in (1, 2))
    place = reading("mod", first)
    place.approve([first], by=by)
    assert shown(place) == ["v1"]
    place.store.intake.save([second])
    assert (shown(place), shown(place, "waiting")) == (approved, waiting)
    assert place.entries("approved", 1)[0].original == (first if changed else None)


def test_one_approval_names_several_communities_and_cross_posts_show_the_original(user):
    mod, cake = user("mod"), f"34550:{pk('owner')}:cake"
    both = post("bob", "for both", tags=[["a", cake]])
    mod.store.intake.save([definition(), definition(d="cake"), both])
    bread, other = mod.follow(BREAD), mod.follow(cake)
    assert len(mod.inbox.accept(mod.inbox.items()[0]).sent) == 1
    assert (shown(bread), shown(other), mod.inbox.items()) == (["for both"], ["for both"], [])
    kinds = [
        mod.store.outbox.items(other.cross_post(original, ""))[0].event.kind
        for original in (event("cat", 1, "a note"), both)
    ]
    assert (kinds, shown(other)[:2].count("a note")) == ([6, 16], 1)


def test_removing_a_moderator_shows_what_would_vanish_and_can_keep_it(reading):
    theirs, shared, own = (
        post("bob", "by mod", 1),
        post("bob", "by both", 2),
        post("mod", "mod's own", 3),
    )
    place = reading(
        "owner", approval("mod", theirs), approval("mod", shared), approval("owner", shared), own
    )
    place.store.intake.save(
        [
            event(
                "owner",
                34550,
                "kept",
                [*definition().tags, ["x", "unknown"], ["image", "u", "1x1"], ["p", pk("fan")]],
                2,
            )
        ]
    )
    wanted = msgspec.structs.replace(place.definition, moderators=())
    vanishing = place.vanishing(wanted)
    assert [entry.post for entry in vanishing] == [own, theirs]
    place.publish(wanted, vanishing)
    assert (shown(place), place.not_signed_by_me()) == (["mod's own", "by both", "by mod"], [])
    edited = place.store.events.at(BREAD)  # G2
    assert (edited.content, edited.tags[2:]) == (
        "kept",
        [["x", "unknown"], ["image", "u", "1x1"], ["p", pk("fan")]],
    )


def test_relay_markers_route_posts_and_approvals(double, user):
    requests, approvals, mod = double(), double(), user("mod")
    mod.store.intake.save(
        [definition(["relay", requests.url, "requests"], ["relay", approvals.url, "approvals"])]
    )
    mod.follow(BREAD).write("routed")
    mod.sync()
    assert [[e["kind"] for e in relay.events.values()] for relay in (requests, approvals)] == [
        [1111],
        [4550],
    ]


def test_approved_posts_are_found_behind_any_amount_of_spam(reading):
    place = reading(
        "ann", post("mod", "old but good", 1), *(post("eve", "spam", 100 + n) for n in range(300))
    )
    assert shown(place) == ["old but good"]


def test_only_approved_posts_are_unread_and_a_later_approval_counts(reading):
    waiting = post("bob", "hi")
    place = reading("ann")
    place.store.intake.save([waiting])
    assert place.unread() == []
    place.mark_read(place.store.events.last_arrival())
    place.store.intake.save([approval("mod", waiting)])
    assert place.unread() == [waiting]


def test_the_leads_scope_curates_a_place_for_those_who_joined_both(user):
    ann, member, stranger, rude = (
        user("ann"),
        post("bob", "member", 1),
        post("mod", "stranger", 2),
        post("bob", "rude", 3),
    )
    ann.store.intake.save(
        [
            definition(),
            member,
            stranger,
            rude,
            approval("mod", member),
            approval("mod", rude),
            post("bob", "waiting", 4),
        ]
    )
    ann.store.intake.save(
        [
            club_definition(tags=[["a", BREAD]]),
            stamp("lead", "bob"),
            post_stamp("lead", rude, Verb.REVOKE, reason="be kind"),
        ]
    )
    place = ann.follow(BREAD)
    assert len(texts(place)) == 3
    ann.follow(CLUB.key)
    assert (texts(place), "Curated by the tribe Club" in said(place)) == (["member"], True)
    assert place.feed("approved", 9)[0].withheld.endswith(": be kind")
    assert [e.content for e in place.curated_waiting(CLUB)] == ["waiting"]
    place.set_lens(None)
    assert len(texts(place)) == 3
