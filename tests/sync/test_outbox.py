"""What we send arrives once, in order, or we are told why not."""

import msgspec
import pytest

from tests.support.double import GENERAL_RELAYS
from tests.support.events import CLUB, club_definition, event, pk, stamp
from tests.support.users import QUICK, said, texts
from tests.support.waiting import until
from tribes_tui.client import session as session_module
from tribes_tui.nostr.event import Template, now
from tribes_tui.tribes import rescue
from tribes_tui.tribes.changes import Intent, on_post
from tribes_tui.tribes.stamps import Verb


def test_offline_history_shows_and_a_message_waits_for_the_relay(embedded, user):
    relay, ann = embedded(), user("ann")
    lobby = ann.follow(f"{relay.url}'_")
    lobby.write("before")
    ann.sync()
    relay.stop()
    ann.live()
    sent = lobby.write("during")
    until(lambda: "unreachable" in said(lobby))
    assert (texts(lobby), ann.item(sent).state) == (["before", "during"], "waiting")
    relay.start()
    until(lambda: ann.item(sent).state == "sent")


def test_s6_what_is_too_old_is_signed_anew_in_order_and_once(embedded, user, monkeypatch):
    relay, elsewhere, ann, bob = embedded(), embedded("other"), user("ann"), user("bob")
    lobby = ann.follow(f"{relay.url}'_")
    ann.follow(f"{elsewhere.url}'_")
    with monkeypatch.context() as patch:
        patch.setattr(session_module, "now", lambda: now() - 86400)
        first = ann.item(lobby.write("one")).event
        lobby.write("two", parent=first)
    lobby.write("three")
    user("ann").sync()
    theirs, other = bob.follow(f"{relay.url}'_"), bob.follow(f"{elsewhere.url}'_")
    bob.sync()
    assert texts(theirs) == texts(lobby) == ["one", "two", "three"]
    assert (theirs.visible(9)[1].quote.text, texts(other)) == ("one", [])


def test_s6_what_landed_unheard_is_not_signed_anew(double, user):
    relay, ann = double(), user("ann")
    sent = ann.follow(f"{relay.url}'g").write("once")
    relay.put(ann.item(sent).event)
    relay.intercept = lambda client, m: (
        m[0] == "EVENT" and not client.say("OK", m[1]["id"], False, "invalid: too old")
    )
    ann.sync()
    assert (ann.item(sent).state, relay.contents(), len(relay.heard("EVENT"))) == (
        "sent",
        ["once"],
        1,
    )


@pytest.mark.parametrize("quirks", GENERAL_RELAYS.values(), ids=GENERAL_RELAYS)
def test_s7_duplicate_rate_limit_and_block(double, user, quirks):
    relay, ann = double(**quirks), user("ann")
    group = ann.follow(f"{relay.url}'g")
    known, limited, blocked, last = (
        group.write(text) for text in ("known", "limited", "blocked", "last")
    )
    relay.put(ann.item(known).event)
    answers = {"limited": ["rate-limited: slow"] * 3, "blocked": ["blocked: no"]}
    relay.write_refusal = lambda client, e: (answers.get(e["content"]) or [None]).pop()
    ann.sync()
    assert [ann.item(n).state for n in (known, limited, blocked, last)] == [
        "sent",
        "sent",
        "failed",
        "sent",
    ]
    assert relay.contents() == ["known", "limited", "last"]
    assert "blocked: no" in group.visible(9)[2].unsent.reason
    ann.store.outbox.retry(ann.item(blocked))
    ann.sync()
    assert ann.item(blocked).state == "sent"


def test_s7_silence_keeps_a_message_waiting_and_other_places_moving(double, user):
    relay, ann = double(), user("ann", timing=msgspec.structs.replace(QUICK, answer=0.5))
    relay.intercept = lambda client, m: m[0] == "EVENT" and m[1]["content"] == "ignored"
    quiet, lively = ann.follow(f"{relay.url}'a"), ann.follow(f"{relay.url}'b")
    sent = [quiet.write("ignored"), quiet.write("behind it"), lively.write("elsewhere")]
    ann.live()
    until(lambda: sorted(relay.contents()) == ["behind it", "elsewhere"])
    assert (ann.item(sent[0]).state, ann.item(sent[0]).reason) == ("waiting", "no answer")


def test_s7_a_command_tries_an_unanswered_message_once(double, user):
    relay, ann = double(), user("ann", timing=msgspec.structs.replace(QUICK, answer=0.3))
    relay.intercept = lambda client, m: m[0] == "EVENT"
    for name in "abcde":
        ann.follow(f"{relay.url}'{name}").write("hello?")
    ann.sync()
    assert (len(relay.heard("EVENT")), ann.store.outbox.tally()) == (2, {"waiting": 5})


def test_s7_a_notice_about_something_else_neither_fails_nor_doubles_a_message(double, user):
    relay, ann, notices = double(), user("ann"), ["welcome to this relay"]
    relay.intercept = lambda client, m: (
        m[0] == "EVENT" and notices and not client.say("NOTICE", notices.pop())
    )
    (sent,) = ann.follow(f"{relay.url}'g").send(
        "Message", Template(9, [["previous", "12345678"]], "hello")
    )
    ann.sync()
    assert (len({m[1]["id"] for m in relay.heard("EVENT")}), ann.item([sent]).state) == (1, "sent")


@pytest.mark.parametrize("says_so", [True, False])
def test_a_message_too_large_for_its_relay_fails_and_blocks_nothing(embedded, user, says_so):
    relay, ann = embedded(), user("ann")
    if not says_so:
        relay.core.document = dict
    lobby = ann.follow(f"{relay.url}'_")
    huge, small = lobby.write("x" * 600_000), lobby.write("small")
    ann.sync()
    assert ("too large" in ann.item(huge).reason, ann.item(small).state) == (True, "sent")


def test_sending_one_item_dials_no_other_relay(double, user):
    wanted, other, ann = double(), double(), user("ann")
    ann.follow(f"{other.url}'g").write("for later")
    ann.sync(only=[], items=ann.follow(f"{wanted.url}'g").write("now"))
    assert (wanted.contents(), other.connections) == (["now"], 0)


def test_quick_articles_do_not_replace_each_other(user):
    club = (lead := user("lead")).follow(CLUB.key)
    lead.store.intake.save([club_definition(tags=[["k", "30023"]])])
    for text in "abc":
        club.write(text)
    assert texts(club) == ["a", "b", "c"]


def test_s9_quick_identical_lines_all_arrive_in_order(embedded, user):
    relay, ann, bob = embedded(), user("ann"), user("bob")
    typed = [*map(str, range(40)), "ok", "ok"]
    for text in typed:
        ann.follow(f"{relay.url}'_").write(text)
    ann.sync()
    lobby = bob.follow(f"{relay.url}'_")
    bob.sync()
    assert texts(lobby) == typed


def test_a_discarded_message_leaves_and_an_edited_one_replaces_it(user):
    ann = user("ann")
    group = ann.follow("ws://127.0.0.1:9'g")
    ann.store.outbox.discard(ann.item(group.write("never mind")))
    first, _ = group.write("tpyo"), group.write("next")
    group.rewrite(ann.item(first), "typo", "")
    assert [item.event.content for item in ann.store.outbox.unfinished()] == ["typo", "next"]
    assert texts(group) == ["typo", "next"]


def test_a_message_deleted_while_it_waits_is_never_sent(double, user):
    relay, ann = double(), user("ann")
    group = ann.follow(f"{relay.url}'g")
    group.retract(ann.item(group.write("regret")).event)
    ann.sync()
    assert (relay.contents(), texts(group)) == ([], [])


def test_what_had_no_relay_goes_to_the_first_one_added(double, user):
    relay, lead = double(), user("lead")
    sent = lead.follow(CLUB.key).apply(Intent(Verb.GRANT, pk("ann")))
    lead.session.add_relay(relay.url)
    lead.sync()
    assert lead.item(sent).state == "sent"


@pytest.mark.parametrize("refused", [False, True])
def test_rescue_stamps_go_first_and_their_refusal_holds_the_revocation_back(double, user, refused):
    relay = double()
    relay.put(stamp("lead", "ann", at=1), stamp("ann", "bob", at=1))
    relay.write_refusal = lambda client, e: refused and "blocked: no"
    club = (lead := user("lead", relay.url)).follow(CLUB.key)
    lead.sync()
    change = rescue.plan(
        club.stamper(), [Intent(Verb.REVOKE, pk("ann"))], rescue.Rescue(rescue.EVERYTHING)
    )
    sent = club.commit(change)
    lead.sync()
    stamped = [m[1]["tags"][0][1] for m in relay.heard("EVENT") if m[1]["kind"] == 77]
    assert stamped == [pk("bob"), pk("ann")][: 2 - refused]
    assert lead.item(sent).state == ("failed" if refused else "sent")
    assert ("Only you see 2 stamps" in said(club)) == refused


def test_stamps_reach_all_three_sorts_of_relay_and_a_post_brings_its_trail(double, user):
    home, mine, theirs = double(), double(), double()
    ann, trail = user("ann"), stamp("lead", "ann", at=1)
    lists = [
        event("ann", 10002, "", [["r", mine.url, "write"]]),
        event("bob", 10002, "", [["r", theirs.url, "read"]]),
    ]
    ann.store.intake.save([club_definition(home.url), trail, *lists])
    club = ann.follow(CLUB.key)
    club.write("hello")
    made = ann.item(club.apply(Intent(Verb.GRANT, pk("bob")))).event
    ann.sync()
    assert list(home.events)[0] == trail.id  # noqa: RUF015
    assert all(made.id in relay.events for relay in (home, mine, theirs))
    assert made.named("parent") == [["parent", trail.id]]


@pytest.mark.parametrize("withholds", [False, True])
def test_a_relay_that_withholds_kind_78_is_named(double, user, withholds):
    relay = double(auth="private")
    relay.as_served = lambda client, e: (
        None if withholds and e["kind"] == 78 and client.key != e["pubkey"] else e
    )
    club = (lead := user("lead", relay.url)).follow(CLUB.key)
    club.apply(on_post(Verb.GRANT, event("eve", 1)))
    lead.sync()
    assert ("curation from it is incomplete" in said(club)) == withholds
    assert not any(
        {77, 78} <= set(f.get("kinds", [])) for m in relay.heard("REQ") for f in m[2:] if "#c" in f
    )
