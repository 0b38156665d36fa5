"""However much strangers write, members see what they saw before."""

import pytest

from tests.support.community import BREAD, approval, definition, made_up_ids, post, reply
from tests.support.events import CLUB, altered, chat, club_definition, event, pk, post_stamp, stamp
from tests.support.users import texts
from tribes_tui.client.moderation import inbox
from tribes_tui.client.moderation.reports import open_reports
from tribes_tui.client.search import search
from tribes_tui.errors import Refused
from tribes_tui.nostr import social
from tribes_tui.nostr.event import now
from tribes_tui.store import events as stored_events
from tribes_tui.tribes import stamps
from tribes_tui.tribes.stamps import Verb

RELAY = "ws://127.0.0.1:1"
IN_CLUB = ["c", CLUB.context]


@pytest.fixture
def mod(user):
    """Moderates the community, and is a member of the tribe, above bob."""
    home = user("mod")
    home.bread, home.club = home.follow(BREAD, since=0), home.follow(CLUB.key, since=0)
    home.save = lambda *events: home.store.intake.save(events, RELAY)
    home.save(definition(), club_definition(), stamp("lead", "mod"), stamp("mod", "bob"))
    return home


def report(name, target, *tags, at=200):
    return event(name, 1984, "", [["e", target.id, "spam"], ["p", target.pubkey], *tags], at)


def test_b2_strangers_stamps_take_no_approved_post_out_of_the_feed(mod):
    guest = event("guest", 1, "approved", at=10)
    mod.save(guest, post_stamp("lead", guest, at=11))
    for seed in "abc":
        mod.save(event("eve", 78, "", [IN_CLUB, *(["e", i] for i in made_up_ids(1700, seed))]))
    assert texts(mod.club) == ["approved"]
    assert [one.stamper for one in mod.club.history()].count(pk("eve")) == 0


def test_b2_a_stranger_who_stamps_himself_is_not_among_the_hidden(mod):
    mod.save(stamp("mod", "cat", Verb.REVOKE), event("cat", 1, "banned", at=5))
    mod.save(stamp("eve", "eve"), *(event("eve", 1, f"spam {n}", at=100 + n) for n in range(5)))
    assert [one.text for one in mod.club.feed(3, with_hidden=True)] == ["banned"]


def test_b2_a_strangers_stamp_does_not_change_why_someone_was_lost(mod):
    mod.save(stamp("eve", "dan", at=now() + 999))
    mod.save(stamp("cat", "dan", at=2), cut := stamp("lead", "cat", Verb.REVOKE, at=3))
    assert mod.club.tribe.cut_off_by(pk("dan")).id == cut.id


def test_b2_strangers_cannot_use_up_a_tribes_stamps(mod, monkeypatch):
    monkeypatch.setattr(stamps, "MAX_PER_TRIBE", 4)
    mod.save(stamp("eve", "eve"), event("eve", 78, "no target", [IN_CLUB]))
    mod.save(stamp("bob", "cat"), stamp("cat", "dan"))
    assert mod.club.tribe.is_member(pk("dan"))
    with pytest.raises(Refused, match="more than 4 stamps"):
        mod.save(stamp("eve", "sybil"))


def test_b2_a_tribe_moves_without_strangers_stamps(user):
    club = (lead := user("lead")).follow(CLUB.key)
    lead.store.intake.save([club_definition(RELAY, at=1), stamp("lead", "bob"), stamp("eve", "x")])
    sent = club.publish(altered(club.definition, relays=("ws://127.0.0.1:2",)))
    moved = [item.event for item in lead.store.outbox.items(sent) if item.event.kind == 77]
    assert [one.pubkey for one in moved] == [pk("lead")]


@pytest.mark.parametrize("kind", [4550, 7, 1111, 1984])
def test_b4_an_event_that_names_every_post_is_read_a_few_times_at_most(mod, monkeypatch, kind):
    posts = [post("mod", f"post {n}", 10 + n) for n in range(100)]
    greedy = event("eve", kind, "greedy", [["a", BREAD], *(["e", one.id] for one in posts)], 500)
    mod.save(*posts, greedy)
    read, decode = [], stored_events.decode_event
    monkeypatch.setattr(
        stored_events, "decode_event", lambda json: read.append(json) or decode(json)
    )
    assert len(mod.bread.feed("approved", 100)) == 100
    assert sum(greedy.id in json for json in read) <= 2


def test_b5_one_long_thread_takes_no_replies_from_the_others(mod):
    quiet, busy = post("mod", "quiet", 10), post("mod", "busy", 11)
    early = reply("bob", quiet, "early", 20)
    mod.save(quiet, busy, early, reply("cat", early, "nested", 21))
    mod.save(*(reply("eve", busy, str(n), 100 + n) for n in range(5001)))
    assert [(p.text, p.replies) for p in mod.bread.feed("approved", 9)] == [
        ("busy", 5001),
        ("quiet", 2),
    ]
    assert len(mod.bread.thread(busy)) == 5002


def test_b5_a_tribe_counts_only_its_own_replies_and_reactions(mod):
    root = event("bob", 1, "root", at=10)
    mod.save(root)
    for name in ("lead", "eve"):
        mod.save(*(event(name, kind, "+", [["e", root.id]], 20) for kind in (7, 1111)))
    (shown,) = mod.club.feed(9)
    assert (shown.replies, shown.score) == (1, 1)


def test_strangers_reactions_hide_neither_ours_nor_an_insiders(mod):
    quiet, busy = post("mod", "quiet", 10), post("mod", "busy", 11)
    mod.save(quiet, busy, event("cat", 7, "+", [["e", quiet.id]], 20))
    mod.save(*(event(n, 7, s, [["e", busy.id]], 20) for n, s in (("mod", "🍕"), ("owner", "🥖"))))
    mod.save(*(event(f"eve{n % 2}", 7, f"x{n // 2}", [["e", busy.id]], 99) for n in range(5000)))
    on_busy, on_quiet = (shown.reactions for shown in mod.bread.feed("approved", 9))
    assert (len(on_busy), [r.symbol for r in on_busy[-2:]]) == (8, ["🍕", "🥖"])
    assert [r.symbol for r in on_quiet] == ["👍"]


def test_waiting_posts_do_not_hide_unread_approved_ones_and_stay_unread(mod):
    good, spam = post("cat", "good"), [post("eve", str(n), 100 + n) for n in range(250)]
    mod.save(good, approval("owner", good))
    mod.save(*spam)
    assert mod.bread.unread() == [good]
    mod.bread.mark_read(mod.store.events.last_arrival())
    mod.save(approval("owner", spam[0]))
    assert mod.bread.unread() == [spam[0]]


def test_uncurated_chat_does_not_hide_a_members_unread_message(mod):
    group = mod.follow(f"{RELAY}'g", since=0)
    group.set_lens(CLUB)
    mod.save(hello := chat("bob", "hello", at=10))
    mod.save(*(chat("eve", str(n), at=100 + n) for n in range(250)))
    assert group.unread() == [hello]


def test_a_members_report_outlasts_strangers_and_the_inbox_says_what_it_left_out(mod):
    mod.save(bad := event("bob", 1, "bad", at=10), theirs := report("lead", bad, IN_CLUB))
    mod.save(*(report("eve", bad, IN_CLUB, at=300 + n) for n in range(501)))
    items, notices = mod.inbox.listing(mod.club)
    assert (len(items), items[-1].event) == (501, theirs)
    assert "the reports in Club, only the newest 500 of strangers" in notices[0]


def test_strangers_answers_neither_reopen_a_report_nor_hide_a_members_answer(mod):
    mod.save(bad := event("bob", 1, "bad", at=10))
    settled, open_ = (report("lead", bad, IN_CLUB, at=at) for at in (20, 21))
    label = social.dismissal(settled)
    answer = event("bob", 1111, "sorry", [["e", open_.id]], 30)
    mod.save(settled, open_, event("lead", 1985, "", label.tags, 30), answer)
    for one in (settled, open_):
        mod.save(*(event("eve", 1111, "", [["e", one.id]], 100 + n) for n in range(60)))
    (found,) = open_reports(mod.club)
    assert (found.event, found.answers[0], len(found.answers)) == (open_, answer, 51)


def test_a_regulars_waiting_post_outlasts_strangers(mod, monkeypatch):
    monkeypatch.setattr(inbox, "_DUTIES", 5)
    first, second = post("cat", "first", 10), post("cat", "second", 11)
    mod.save(first, approval("owner", first), second)
    mod.save(*(post("eve", str(n), 100 + n) for n in range(9)))
    items, notices = mod.inbox.listing(mod.bread)
    assert [item.text for item in items] == ["8", "7", "6", "5", "4", "second"]
    assert "what waits in bread" in notices[0]


def test_mentions_from_nowhere_take_no_room_and_strangers_have_their_own(mod):
    me = ["p", pk("mod")]
    mod.save(event("bob", 1, "member", [me], 10), post("cat", "passer-by", 11, [me]))
    mod.save(*(event("eve", 1, "elsewhere", [me], 100 + n) for n in range(201)))
    assert {"member", "passer-by"} <= {item.text for item in mod.inbox.items()}
    assert mod.inbox.listing().notices == []
    mod.save(*(event("eve", 1, "here", [me, IN_CLUB], 400 + n) for n in range(201)))
    items, notices = mod.inbox.listing()
    assert ("member" in {item.text for item in items}, len(notices)) == (True, 1)


@pytest.mark.parametrize("query", ["rye", "rye in:Club", "rye in:bread"])
def test_strangers_hits_give_way_in_a_search(mod, query):
    mod.save(good := post("bob", "rye bread"), approval("mod", good))
    mod.save(*(post("eve", f"rye {n}", 100 + n) for n in range(70)))
    assert "rye bread" in [hit.text for hit, _ in search(mod.directory, query, 3)]


def test_muted_hits_take_no_room_in_a_search(mod):
    mod.save(post("cat", "rye bread"), *(post("eve", f"rye {n}", 100 + n) for n in range(9)))
    mod.session.people.set_muted(True, pubkey=pk("eve"))
    assert [hit.text for hit, _ in search(mod.directory, "rye", 3)] == ["rye bread"]


def test_what_is_dated_ahead_shows_in_no_view(mod):
    later, root = now() + 7200, post("bob", "today")
    ahead = post("cat", "tomorrow", later)
    mod.save(root, approval("mod", root), approval("mod", ahead))
    mod.save(reply("bob", root, "tomorrow", later), event("bob", 1, "tomorrow", at=later))
    mod.save(event("bob", 7, "+", [["e", root.id]], later), report("lead", root, at=later))
    assert [(p.text, p.replies, p.score) for p in mod.bread.feed("approved", 9)] == [
        ("today", 0, 0)
    ]
    assert (texts(mod.bread), len(mod.bread.thread(root))) == (["today"], 1)
    assert (search(mod.directory, "tomorrow"), mod.inbox.items(mod.bread)) == ([], [])
    assert mod.club.posts_by(pk("bob"), 3) == []


def test_a_relays_word_is_no_stamp_approval_report_or_reaction(mod):
    """Whatever a group's relay serves unsigned, in the names of those who have authority."""
    waiting, shown, note = post("eve", "waiting"), post("owner", "shown"), event("bob", 1, "note")
    mod.save(waiting, shown, note, theirs := report("lead", note, IN_CLUB))
    forged = [
        stamp("lead", "eve"),
        post_stamp("lead", note, Verb.REVOKE),
        approval("owner", waiting),
        post("owner", "forged", tags=[["p", pk("mod")]]),
        reply("owner", shown, "forged"),
        event("lead", 1, "forged"),
        event("owner", 7, "+", [["e", shown.id]]),
        event("owner", 5, "", [["e", shown.id]]),
        report("lead", note, IN_CLUB, at=201),
        report("owner", shown, ["a", BREAD]),
        event("lead", 1985, "", social.dismissal(theirs).tags),
        event("lead", 1111, "forged", [["e", theirs.id]]),
    ]
    unsigned = [one.template().tagged(["h", "g"]).by(one.pubkey) for one in forged]
    assert mod.save(*mod.store.verifier.genuine(unsigned, from_own_relay=True))
    assert not mod.club.tribe.is_member(pk("eve"))
    assert (texts(mod.bread), texts(mod.club)) == (["shown"], ["note"])
    assert mod.bread.feed("approved", 9)[0].reactions == ()
    assert [(one.event, one.answers) for one in open_reports(mod.club)] == [(theirs, ())]
    assert {item.event for item in mod.inbox.items() if item.type != "notice"} == {waiting, theirs}


def test_a_mention_that_only_a_relay_vouches_for_is_marked_in_the_inbox(mod):
    group = mod.follow(f"{RELAY}'g", since=0)
    mod.save(altered(chat("bob", "hello", tags=[["p", pk("mod")]]), sig=""))
    assert [i.headline for i in mod.inbox.items() if i.place is group] == [
        "mentioned you (unsigned)"
    ]


def test_the_admin_of_a_group_called_none_deletes_nothing_outside_it(mod):
    mod.store.relays.set_info(RELAY, f'{{"self": "{pk("relay")}", "supported_nips": [29]}}')
    mod.save(granted := stamp("lead", "cat"))
    mod.save(event("relay", 39001, "", [["d", "None"], ["p", pk("eve"), "admin"]]))
    mod.save(event("eve", 9005, "", [["h", "None"], ["e", granted.id]]))
    assert mod.club.tribe.is_member(pk("cat"))
