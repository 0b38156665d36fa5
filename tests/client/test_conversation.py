"""Polls, notices, mentions, and whatever else other clients put in a place."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.community import BREAD, definition
from tests.support.described_relays import Buzz
from tests.support.events import CLUB, chat, event, pk, stamp
from tests.support.groups import OPEN, found
from tests.support.users import texts
from tribes_tui.client import mentions
from tribes_tui.client import post as presenting
from tribes_tui.client.places import voting
from tribes_tui.errors import BadInput, Refused
from tribes_tui.groups import comings
from tribes_tui.nostr import nip19, polls
from tribes_tui.nostr.event import now
from tribes_tui.store import Store, lanes
from tribes_tui.store.database import number

RELAY = "wss://r.example"
H = ["h", "g"]
OPTIONS = [["option", "a", "Rye"], ["option", "b", "Spelt"]]


@pytest.fixture
def ann(user):
    ann = user("ann")
    ann.store.relays.set_info(RELAY, json.dumps({"self": pk("relay"), "supported_nips": [29]}))
    ann.group = ann.follow(f"{RELAY}'g", since=0)
    ann.hears = lambda *events: ann.store.intake.save(events, RELAY)
    ann.hears(event("relay", 39000, "", [["d", "g"], ["name", "Kitchen"]]))
    return ann


def ballot(name, poll, *options, at=200, group=H):
    return event(name, 1018, "", [group, ["e", poll.id], *(["response", o] for o in options)], at)


def counts(place):
    return [option.votes for option in place.recent(1)[0].poll.options]


def test_m1_only_messages_are_rows_and_count_as_unread(ann):
    ann.hears(
        *(event("bob", kind, "words", [H], 1) for kind in (40003, 40099, 1018, 9735, 9321, 31925)),
        event("bob", 1068, "a poll without options", [H], 2),
        event("bob", 4321, '{"only": "data"}', [H], 3),
        event("bob", 40002, "from Buzz", [H], 4),
        event("bob", 31923, "", [H, ["title", "Bake"], ["start", "86400"], ["end", "90000"]], 5),
        event("bob", 9, "\u200b", [H], 6),
    )
    shown = [presenting.plain_text(ann.session, post) for post in ann.group.visible(99)]
    assert shown == ["from Buzz", "◷ 1970-01-02 00:00 to 01:00"]
    assert len(ann.group.unread()) == 2


def test_each_keys_latest_valid_vote_before_the_end_counts(ann):
    poll = event("bob", 1068, "Flour?", [H, *OPTIONS, ["option"], ["endsAt", "500"]], 100)
    ann.hears(
        *(ballot("bob", poll, "a"), ballot("bob", poll, "b", "a", at=201)),
        *(ballot("cat", poll, "a"), ballot("cat", poll, "b", at=501)),
        *(
            ballot("dan", poll, "a"),
            ballot("dan", poll, "zzz", at=202),
            ballot("dan", poll, at=203),
        ),
        ballot("eve", poll, "b", group=["h", "other"]),
    )
    ann.hears(poll)
    assert counts(ann.group) == [2, 1]
    with pytest.raises(Refused, match="ended"):
        voting.vote(ann.group, poll, ["a"])


def test_through_a_tribe_only_members_votes_count(ann):
    poll = event("lead", 1068, "Flour?", [H, *OPTIONS, ["polltype", "multiplechoice"]], 100)
    ann.hears(poll, stamp("lead", "bob"), ballot("bob", poll, "a", "b", "a"))
    ann.hears(*(ballot(f"stranger {n}", poll, "b") for n in range(5)))
    assert counts(ann.group) == [1, 6]
    ann.group.set_lens(CLUB)
    assert (counts(ann.group), ann.group.recent(1)[0].poll.left_out) == ([1, 1], 5)


def test_our_poll_is_one_row_and_goes_with_its_announcement(ann):
    for question, options in ((" ", ["a", "b"]), ("?", ["a", " "]), ("?", ["a", "A"])):
        with pytest.raises(BadInput):
            voting.ask(ann.group, question, options, multiple=False)
    numbers = voting.ask(ann.group, "Day?", ["2", "1"], multiple=False, open_for="2h")
    poll, word = (item.event for item in ann.store.outbox.items(numbers))
    assert (word.kind, word.values("q")) == (9, [poll.id])
    assert 7100 < polls.parse(poll).ends_at - now() <= 7200
    for given in ("1", "2", "1"):  # A label comes before a number.
        voting.vote(ann.group, poll, voting.options_named(poll, [given]))
    assert (texts(ann.group), counts(ann.group)) == (["Day?"], [0, 1])
    with pytest.raises(BadInput, match="only one"):
        voting.vote(ann.group, poll, poll.values("option"))
    ann.hears(chat("bob", "nice", at=now() + 20, tags=[["q", word.id]]))
    assert ann.group.recent(1)[0].quote.text == "Day?"
    ann.group.retract(poll)
    assert ann.store.events.absent([poll.id, word.id]) == {poll.id, word.id}


def test_a_link_to_ones_poll_on_another_relay_is_a_message(ann):
    link = nip19.nevent(event("bob", 1068, "Flour?", OPTIONS), ["wss://other.example"])
    ann.hears(chat("bob", f"nostr:{link}"))
    assert texts(ann.group) == [f"nostr:{link}"]


def test_comings_and_goings_fold_and_strangers_cannot_fake_them(ann):
    ann.hears(
        event("relay", 39001, "", [["d", "g"], ["p", pk("lead"), "admin"]]),
        *(event("relay", 9000, "", [H, ["p", pk(name)]], 10 + n) for n, name in enumerate("abcde")),
        event("relay", 9001, "", [H, ["p", pk("a")]], 20),
        event("lead", 9001, "", [H, ["p", pk("z")]], 21),
        event("relay", 40099, json.dumps({"type": "member_left", "actor": pk("y")}), [H], 22),
        event("relay", 40099, "not JSON", [H], 23),
        event("eve", 9001, "", [H, ["p", pk("lead")]], 24),
        event("eve", 40099, json.dumps({"type": "member_left", "actor": pk("lead")}), [H], 25),
    )
    names = {pk(name): name for name in "abcdeyz"}
    assert comings.in_words(ann.group.comings(0, 99), names.get) == (
        "a joined and left · b, c and 2 others joined · z was removed · y left"
    )
    assert ann.group.unread() == []


def test_who_was_declined_was_never_removed_and_who_left_comes_back(ann):
    ann.hears(
        event("relay", 39001, "", [["d", "g"], ["p", pk("lead"), "admin"]]),
        event("lead", 9001, "declined", [H, ["p", pk("a")]], 10),
        event("lead", 9001, "", [H, ["p", pk("b")]], 11),
        event("lead", 9000, "", [H, ["p", pk("a")], ["p", pk("b")]], 12),
    )
    told = comings.in_words(ann.group.comings(0, 99), {pk(name): name for name in "ab"}.get)
    assert told == "b was removed and came back · a joined"


def test_m3_any_answer_or_mention_is_in_the_inbox_until_it_is_seen_in_the_room(ann):
    mine = chat("ann", "mine", at=1)
    nprofile = nip19.encode("nprofile", b"\0\x20" + bytes.fromhex(pk("ann")))
    ann.hears(
        mine,
        chat("bob", "with an author", at=2, tags=[["q", "1" * 64, RELAY, pk("ann")]]),
        chat("bob", "without", at=3, tags=[["q", mine.id]]),
        event("bob", 40002, "marked", [H, ["e", mine.id, "", "reply"]], 4),
        chat("bob", f"hi nostr:{nprofile}", at=5),
        chat("bob", f"pay {nip19.npub(pk('ann'))}@wallet.example", at=6),
    )
    assert [item.event.created_at for item in ann.inbox.items()] == [5, 4, 3, 2]
    assert [post.mentions_me for post in ann.group.visible(9)] == [False, *[True] * 4, False]
    seen = ann.store.events.last_arrival()
    ann.hears(chat("bob", "later", at=7, tags=[["q", mine.id]]))
    ann.group.mark_read(seen)
    assert [item.event.content for item in ann.inbox.items()] == ["later"]


def test_m4_m5_any_kind_reaches_the_moderators_but_a_mention_does_not(user, double):
    relay = double()
    posted = [event("bob", kind, "", [["a", BREAD], *OPTIONS]) for kind in (20, 1068, 9802, 4321)]
    mention = event("bob", 1, "see this place", [["a", BREAD, "", "mention"]])
    relay.put(definition(), *posted, mention, event("bob", 9735, "", [["a", BREAD]]))
    mod = user("mod", relay.url)
    bread = mod.follow(BREAD, since=0)
    mod.sync()
    assert {item.event for item in mod.inbox.items(bread)} == {*posted}


def test_m8_custom_emoji_are_told_apart_and_can_be_joined_in(ann):
    message, codes = chat("bob", "hi"), ("party_parrot_fast", "party_parrot_slow")
    ann.hears(message)
    for code in codes:
        ann.hears(event("bob", 7, f":{code}:", [H, ["e", message.id], ["emoji", code, "url"]]))
    ours = ann.item(ann.group.react(message, ":party_parrot_slow:")).event
    assert ours.named("emoji") == [["emoji", "party_parrot_slow", "url"]]
    assert [(r.symbol, r.count) for r in ann.group.visible(1)[0].reactions] == [
        (":party_parrot_slow:", 2),
        (":party_parrot_fast:", 1),
    ]


def test_on_buzz_its_kinds_are_asked_for_and_replies_are_marked(user, double):
    relay, ann = double(Buzz), user("ann")
    group, _ = found(ann, relay, OPEN)
    said = event("bob", 40002, "helo", [["h", group.ref.id]])
    relay.put(said, event("bob", 40003, "hello", [["h", group.ref.id], ["e", said.id]]))
    ann.sync()
    assert texts(group) == ["hello"]
    assert ["e", said.id, "", "reply"] in ann.item(group.write("hi", parent=said)).event.tags
    mine = chat("ann", "helo", group.ref.id)
    ann.store.intake.save([mine], relay.url)
    assert [item.event.kind for item in ann.store.outbox.items(group.edit(mine, "hello"))] == [
        40003
    ]


def test_links_to_places_show_their_names(ann):
    ann.hears(definition(["name", "Good bread"]))
    links = (
        nip19.naddr(39000, pk("relay"), "g", [RELAY]) + "?invite=abc",
        nip19.naddr(34550, pk("owner"), "bread"),
        nip19.naddr(32149, pk("lead"), "club"),
    )
    summary = presenting.summary(ann.session, chat("bob", " ".join(links)))
    assert summary == "↗[# Kitchen] ↗[≡ Good bread] ↗[◆ club]"


def test_only_an_unambiguous_name_becomes_a_mention(ann):
    people = {"bob": "Bob Baker", "cat": "Cat", "eve": "cat"}
    ann.hears(*(event(key, 0, json.dumps({"name": name})) for key, name in people.items()))
    keys = mentions.unambiguous(ann.session, map(pk, people))
    text = mentions.expand("@bob baker, @cat, `@Bob Baker`, x@Bob Baker", keys)
    assert text == f"nostr:{nip19.npub(pk('bob'))}, @cat, `@Bob Baker`, x@Bob Baker"
    assert mentions.left_as_typed(text) == ["@cat"]


def test_what_format_1_filed_as_a_post_is_filed_anew(tmp_path):
    path = shutil.copy(Path(__file__).parents[1] / "store/format_1/tribes.db", tmp_path)
    group, buzz = f"{RELAY}'g", event("bob", 40002, "marzipan", [H], 1)
    filed = {
        buzz: group,
        event("bob", 40003, "nougat", [H, ["e", buzz.id]], 2): group,
        event("bob", 1018, "", [H], 3): group,
        event("bob", 1, "", [["a", BREAD, "", "mention"]], 4): BREAD,
    }
    with closing(sqlite3.connect(path)) as old, old:
        old.execute("INSERT OR IGNORE INTO relays VALUES (?, ?, '')", (number(RELAY), RELAY))
        for seq, (e, place) in enumerate(filed.items(), 1000):
            row = (seq, e.id, e.pubkey, e.kind, e.created_at, e.json())
            old.execute("INSERT INTO events VALUES (?, ?, ?, ?, ?, NULL, NULL, 1, ?)", row)
            old.execute("INSERT INTO sources VALUES (?, ?, 1)", (seq, number(RELAY)))
            old.execute("INSERT INTO placed VALUES (?, -1, ?, ?)", (number(place), row[4], seq))
            old.execute("INSERT INTO unread VALUES (?, ?)", (number(place), seq))
    with closing(Store(Path(path))) as store:
        ours = {*filed}.intersection
        assert ours(store.timelines.before(group, lanes.POSTS)) == {buzz}
        assert ours(store.timelines.unread(group, 99)) == {buzz}
        assert not ours(store.timelines.before(BREAD, lanes.POSTS))
        assert [store.search.find(w, None, group, 9) for w in ("nougat", "marzipan")] == [
            [buzz],
            [],
        ]
        store.intake.remove(e.id for e in filed)
        assert store.db.damage() == store.search.find("nougat", None, None, 9) == []
