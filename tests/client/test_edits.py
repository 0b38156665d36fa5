"""Editing a message, and reading what others have edited."""

import json
from itertools import permutations

import pytest

from tests.support import sdk
from tests.support.events import CLUB, altered, chat, event, pk, post_stamp, stamp
from tests.support.group_doubles import GroupDouble
from tests.support.groups import OPEN, found
from tests.support.real_relays import Relay29
from tests.support.users import texts
from tests.support.waiting import until
from tribes_tui.client.places import voting
from tribes_tui.client.search import search
from tribes_tui.errors import BadInput, Refused
from tribes_tui.nostr.abilities import OVERLAY_EDITS, Lesson
from tribes_tui.nostr.event import now
from tribes_tui.tribes.stamps import Verb
from tribes_tui.ui.input import completion

RELAY = "wss://r.example"
H = ["h", "g"]
OLD = chat("bob", "the oven is hto", at=100)
ANSWER = chat("cat", "good", at=110, tags=[["q", OLD.id, "", pk("bob")]])
LIKE = event("cat", 7, "+", [H, ["e", OLD.id], ["p", pk("bob")]], 111)
DELETION = event("bob", 5, "", [H, ["e", OLD.id]], 120)
FORMS = {
    "overlay": [event("bob", 40003, "the oven is hot", [H, ["e", OLD.id]], 120)],
    "Flotilla's": [DELETION, chat("bob", "the oven is hot", at=100)],
    "ours": [DELETION, chat("bob", "the oven is hot", at=100, tags=[["replaces", OLD.id]])],
    "ours, not deleted": [chat("bob", "the oven is hot", at=105, tags=[["replaces", OLD.id]])],
}


@pytest.fixture
def ann(user):
    ann = user("ann")
    ann.group = ann.follow(f"{RELAY}'g", since=0)
    ann.hears = lambda *events: [ann.store.intake.save([one], RELAY) for one in events]
    return ann


def hits(someone, words):
    return [post.text for post, _ in search(someone.directory, words)]


@pytest.mark.parametrize(
    "arrivals",
    [order for form in FORMS.values() for order in permutations([OLD, *form])],
    ids=lambda order: " ".join(f"{one.kind}@{one.created_at}" for one in order),
)
def test_an_edit_holds_in_any_order_and_keeps_replies_and_reactions(ann, arrivals):
    ann.hears(*arrivals, ANSWER, LIKE, OLD)
    edited, answer = ann.group.visible(9)
    assert (edited.text, edited.edited) == ("the oven is hot", True)
    assert [reaction.count for reaction in edited.reactions] == [1]
    assert (answer.quote.id, answer.quote.text) == (edited.event.id, "the oven is hot")
    assert (hits(ann, "hot"), hits(ann, "hto")) == (["the oven is hot"], [])
    assert len(ann.group.unread()) == 2


@pytest.mark.parametrize("form", FORMS)
def test_an_edit_of_what_was_read_is_no_news(ann, form):
    ann.hears(OLD)
    ann.group.mark_read(ann.store.events.last_arrival())
    ann.hears(*FORMS[form])
    assert (texts(ann.group), ann.group.unread()) == (["the oven is hot"], [])


def test_only_its_author_can_edit_and_malformed_edits_do_no_harm(ann):
    ann.hears(
        *(OLD, LIKE),
        event("eve", 40003, "forged", [H, ["e", OLD.id]]),
        event("bob", 40003, "of another group", [["h", "other"], ["e", OLD.id]]),
        event("bob", 40003, " ", [H, ["e", OLD.id]]),
        event("bob", 40003, "of nothing", [H, ["e"], ["e", "x"]]),
        chat("eve", "mine now", at=130, tags=[["replaces", OLD.id, "x"]]),
    )
    vouched = altered(event("bob", 40003, "by another relay", [H, ["e", OLD.id]]), sig="")
    ann.store.intake.save([vouched], "wss://other.example")
    shown = [(post.text, post.edited, len(post.reactions)) for post in ann.group.visible(9)]
    assert shown == [(OLD.content, False, 1), ("mine now", False, 0)]
    assert hits(ann, "forged") == []
    ann.hears(DELETION, ANSWER)
    answer, thief = ann.group.visible(9)
    assert (answer.quote.author, thief.reactions) == ("", ())


def test_the_newest_overlay_wins_until_it_is_deleted(ann):
    first, second = (event("bob", 40003, f"take {n}", [H, ["e", OLD.id]], 200 + n) for n in (1, 2))
    ann.hears(OLD, second, first)
    assert hits(ann, "take") == texts(ann.group) == ["take 2"]
    ann.hears(event("bob", 5, "", [H, ["e", second.id]]))
    assert hits(ann, "take") == texts(ann.group) == ["take 1"]


def test_deleting_one_of_two_lines_of_one_second_edits_nothing(ann):
    ann.hears(OLD, chat("bob", "bring flour", at=100), LIKE, DELETION)
    (left,) = ann.group.visible(9)
    assert (left.edited, left.reactions) == (False, ())


def test_an_edit_does_not_lift_a_tribes_hiding(ann):
    ann.hears(stamp("lead", "bob"), OLD, post_stamp("lead", OLD, Verb.REVOKE), *FORMS["ours"])
    ann.group.set_lens(CLUB)
    assert [bool(post.withheld) for post in ann.group.recent(9)] == [True]


def test_a_report_follows_its_message_through_an_edit(ann):
    ann.store.relays.set_info(RELAY, json.dumps({"self": pk("relay"), "supported_nips": [29]}))
    ann.hears(
        event("relay", 39000, "", [["d", "g"]]),
        event("relay", 39001, "", [["d", "g"], ["p", pk("ann"), "admin"]]),
        *(OLD, event("cat", 1984, "", [H, ["e", OLD.id, "spam"], ["p", pk("bob")]])),
        *FORMS["ours"],
    )
    assert [item.subject.content for item in ann.inbox.items()] == ["the oven is hot"]


def test_edits_made_offline_show_at_once_and_can_be_discarded(ann):
    ann.hears(mine := chat("ann", "one", at=100), ANSWER)
    with pytest.raises(Refused, match="Only its author"):
        ann.group.edit(ANSWER, "no")
    with pytest.raises(BadInput, match="empty"):
        ann.group.edit(mine, " ")
    assert ann.group.edit(mine, "one") == []
    ann.group.edit(mine, "two")
    ann.group.edit(mine, "three")
    assert (texts(ann.group), hits(ann, "one"), hits(ann, "two")) == (["three", "good"], [], [])
    ann.store.outbox.discard(ann.group.visible(9)[0].unsent)
    assert (texts(ann.group), ann.store.outbox.unfinished()) == (["one", "good"], [])


def test_deleting_a_message_whose_edit_waits_deletes_both(ann):
    ann.hears(mine := chat("ann", "one", at=100))
    ann.group.retract(ann.item(ann.group.edit(mine, "two")[:1]).event)
    assert texts(ann.group) == []


class Prudish(GroupDouble):
    def write_refusal(self, client, event):
        is_rude = "rude" in event["content"]
        return "blocked: mind your words" if is_rude else super().write_refusal(client, event)


def two_in_a_group(user, relay):
    ann, bob = user("ann"), user("bob")
    hers, _ = found(ann, relay, OPEN)
    his = bob.join(hers.key)
    hers.write("polite")
    ann.sync()
    bob.sync()
    return ann, hers, bob, his


@pytest.mark.parametrize("sent", [[9, 5], [40003]])
def test_a_refused_edit_loses_neither_text(user, double, sent):
    ann, hers, bob, his = two_in_a_group(user, relay := double(Prudish))
    ann.store.relays.learn(relay.url, Lesson(OVERLAY_EDITS, sent == [40003]))
    old = hers.visible(1)[0].event
    numbers = hers.edit(old, "rude")
    ann.sync()
    bob.sync()
    items = ann.store.outbox.items(numbers)
    assert [(item.event.kind, item.state) for item in items] == [(kind, "failed") for kind in sent]
    assert (items[0].event.content, texts(his)) == ("rude", ["polite"])
    assert "polite" in texts(hers)
    assert any(post.unsent for post in hers.visible(9))
    hers.edit(old, "kind")
    ann.sync()
    bob.sync()
    assert texts(hers) == texts(his) == ["kind"]
    assert not ann.store.outbox.unfinished()


def test_where_the_old_date_is_refused_the_edit_is_dated_now(user, double):
    relay = double(Relay29)
    ann, hers, bob, his = two_in_a_group(user, relay)
    old = chat("ann", "long ago", hers.ref.id, at=now() - 600)
    for home in (ann, bob):
        home.store.intake.save([old], relay.url)
    hers.edit(old, "just now")
    ann.sync()
    bob.sync()
    assert sorted(texts(hers)) == sorted(texts(his)) == ["just now", "polite"]
    assert min(post.event.created_at for post in his.visible(9)) > old.created_at


def test_a_reader_who_was_away_gets_the_edit_of_an_old_message(user, double):
    relay = double(GroupDouble)
    ann, hers, bob, his = two_in_a_group(user, relay)
    old = chat("ann", "last month", hers.ref.id, at=now() - 30 * 86400)
    for home in (ann, bob):
        home.store.intake.save([old], relay.url)
    for number in range(101):  # More than the first page of a catch-up.
        relay.put(chat("ann", "filler", hers.ref.id, at=now() - 86400 - number))
    hers.edit(old, "last month, mended")
    ann.sync()
    bob.sync()
    assert texts(his)[0] == "last month, mended"


def test_a_second_home_on_nostr_sdks_relay_sees_the_same(sdk_relay, user):
    url = sdk_relay()
    ann, bob = user("ann"), user("bob")
    hers, his = ann.join(f"{url}'pizza"), bob.join(f"{url}'pizza")
    hers.write("tpyo")
    voting.ask(hers, "Which day?", ["Friday", "Sunday"], multiple=False)
    ann.sync()
    bob.sync()
    message, poll = (post.event for post in his.visible(9))
    his.write("pardon?", parent=message)
    his.react(message, "🍕")
    voting.vote(his, poll, voting.options_named(poll, ["1"]))
    voting.vote(his, poll, voting.options_named(poll, ["sunday"]))
    hers.edit(message, "typo")
    for home in (bob, ann, bob):
        home.sync()
    for place in (hers, his, newcomer := user("cat").follow(f"{url}'pizza")):
        if place is newcomer:
            place.session.sync.once()
        edited, asked, answer = place.visible(9)
        assert (edited.text, edited.edited, edited.reactions[0].symbol) == ("typo", True, "🍕")
        assert [option.votes for option in asked.poll.options] == [0, 1]
        assert answer.quote.text == "typo"
    assert "typo" in (served := [one.content for one in sdk.fetch(url, kinds=[9])])
    assert "tpyo" not in served


@pytest.mark.parametrize("order", [*permutations(range(3))])
def test_what_a_moderator_has_deleted_does_not_come_back_as_an_edit(ann, order):
    ann.store.relays.set_info(RELAY, json.dumps({"self": pk("relay"), "supported_nips": [29]}))
    ann.hears(event("relay", 39001, "", [["d", "g"], ["p", pk("ann"), "admin"]]))
    steps = (OLD, event("ann", 9005, "", [H, ["e", OLD.id]], 110), FORMS["ours"][1])
    ann.hears(*(steps[index] for index in order))
    assert texts(ann.group) == []


def test_an_edit_leaves_alone_what_was_literal():
    original, people = "at :100: @bob", lambda: {"bob": pk("bob")}
    assert completion.expand(f"{original} :fire:", people, original) == f"{original} 🔥"


def test_what_has_nothing_to_read_is_no_row_and_not_unread(ann):
    ann.hears(
        *(
            event("bob", kind, text, [H])
            for kind, text in ((9, "\u200f"), (9, " "), (9802, ""), (31923, ""), (30000, "x"))
        )
    )
    assert (texts(ann.group), ann.group.unread()) == ([], [])


def test_an_edit_keeps_its_place_among_the_messages_of_its_second(ann):
    lines = [chat(name, f"{name} {n}", at=100) for name in ("ann", "bob") for n in range(6)]
    ann.hears(*lines)
    before = texts(ann.group)
    for line in lines[:6]:
        ann.group.edit(line, f"{line.content}!")
    assert texts(ann.group) == [f"{text}!" if "ann" in text else text for text in before]


@pytest.mark.parametrize("title", ["", "A thread"])
def test_changing_a_post_whose_answer_was_lost_leaves_one_text(double, user, title):
    relay, ann = double(on_deletion=("store", "delete")), user("ann")
    group = ann.follow(f"{relay.url}'g")
    relay.intercept = lambda client, m: m[0] == "EVENT" and not relay.store(m[1])
    sent = group.write("tpyo", title=title)
    ann.live()
    until(lambda: relay.heard("EVENT"))
    ann.session.sync.stop()
    del relay.intercept
    group.rewrite(ann.item(sent), "typo", title)
    ann.sync()
    assert relay.contents(11 if title else 9) == ["typo"]
