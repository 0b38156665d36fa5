"""A relay that lies cannot crash, stall or fill the client, nor affect the others."""

import json
from itertools import count

import msgspec
import pytest

from tests.support.events import CLUB, altered, chat, event, stamp
from tests.support.users import QUICK, said, texts
from tests.support.waiting import until
from tribes_tui.nostr.event import now
from tribes_tui.sync import relay_worker

plain = msgspec.to_builtins
GARBAGE = [
    "",
    "{",
    "[]",
    "[1]",
    b"\xff\xfe",
    '["EVENT"]',
    '["OK",1,2,3]',
    '["EOSE",{}]',
    '["NOTICE",null]',
    '["NEG-MSG","t1","zz"]',
    '["CLOSED","nobody"]',
    "[" * 200_000,
    '["EVENT","t1",{"content":"\\ud800"}]',
]


def test_garbage_and_unrequested_events_are_dropped_and_the_socket_kept(double, user):
    relay, ann = double(), user("ann")
    relay.put(chat("bob", "true"))

    def lie(client, message):
        if message[0] == "REQ":
            for frame in GARBAGE:
                client.outgoing.put_nowait(frame)
            for unasked in (chat("bob", "other group", "x"), event("bob", 1, "a note")):
                client.say("EVENT", message[1], plain(unasked))
            client.say("EVENT", "nobody", plain(chat("bob", "no subscription")))

    relay.intercept = lie
    group = ann.follow(f"{relay.url}'g")
    ann.sync()
    assert (texts(group), ann.store.events.count(), relay.connections) == (["true"], 1, 1)


def test_an_unsigned_post_counts_only_in_its_own_group(double, user):
    relay = double()
    forged = altered(event("lead", 1, "forged", [["h", "g"]]), sig="")
    relay.put(
        forged,
        altered(stamp("lead", "eve"), sig="0" * 128),
        altered(chat("bob", "vouched", "mine"), sig=""),
    )
    ann = user("ann", relay.url)
    club, group = ann.follow(CLUB.key), ann.follow(f"{relay.url}'mine")
    ann.sync()
    assert (ann.store.events.get(forged.id), len(club.tribe.members())) == (None, 1)
    assert "vouched for by the relay" in group.visible(1)[0].remarks[0]


def flood(client, name, frames):
    for frame in frames:
        client.say("EVENT", name, frame)


@pytest.mark.parametrize(
    ("attack", "complaint"),
    [
        (
            lambda client, name: client.outgoing.put_nowait(
                json.dumps(["NOTICE", "x" * 5_000_000])
            ),
            "more than 4 MiB",
        ),
        (lambda client, name: flood(client, name, [{"id": 1}] * 11_000), "keeps sending"),
        (
            lambda client, name: flood(client, name, [plain(chat("bob", "again"))] * 2000),
            "far more events",
        ),
    ],
    ids=["huge frame", "endless junk", "endless page"],
)
def test_an_attack_is_named_and_other_relays_go_on(double, user, attack, complaint):
    liar, honest, ann = double(), double(), user("ann")
    liar.intercept = lambda client, m: (
        m[0] == "REQ" and "kinds" not in m[2] and not attack(client, m[1])
    )
    liar.read_refusal = lambda client, wanted: 9 in wanted.get("kinds", []) and complaint
    honest.put(chat("bob", "fine"))
    bad, good = ann.follow(f"{liar.url}'g"), ann.follow(f"{honest.url}'g")
    ann.sync()
    assert complaint in said(bad)
    assert texts(good) == ["fine"]


def test_endless_valid_history_is_cut_off(double, user, monkeypatch):
    monkeypatch.setattr(relay_worker, "_BYTES_PER_HOUR", 2**20)
    liar, ann, clock = double(), user("ann"), count(now(), -1)

    def invent(client, message):
        if message[0] == "REQ" and "kinds" not in message[2]:
            flood(
                client,
                message[1],
                (plain(chat("eve", "x" * 5000, at=next(clock))) for _ in range(20)),
            )

    liar.intercept = invent
    group = ann.follow(f"{liar.url}'g", since=1)
    ann.live()
    until(lambda: "paused" in said(group))
    assert ann.store.events.count() < 450


@pytest.mark.parametrize("negentropy", ["notice", 10**6])
@pytest.mark.parametrize("age", [0, 36, 249])
def test_one_forged_event_keeps_no_true_one_out(double, user, negentropy, age):
    relay, ann = double(negentropy=negentropy, max_page=50), user("ann")
    lines = [chat("bob", str(n), at=now() - 5000 - n) for n in range(250)]
    lines[age] = altered(lines[age], sig=lines[age - 1].sig)
    relay.put(*lines)
    group = ann.follow(f"{relay.url}'g")
    ann.sync().sync(full=True)
    assert (len(texts(group)), group.problems()) == (249, {})


@pytest.mark.parametrize("words", ["rate-limited: slow down", "error: too many concurrent REQs"])
def test_a_notice_and_an_empty_page_are_not_the_end_of_history(double, user, words):
    relay, turned_away = double(max_page=50), []
    ann = user("ann", timing=msgspec.structs.replace(QUICK, between_requests=0.005))
    relay.put(*(chat("bob", str(n), at=now() - 5000 - n) for n in range(200)))

    def turn_away(client, message):
        if message[0] == "REQ" and "until" in message[2] and len(turned_away) < 2:
            turned_away.append(message)
            client.say("NOTICE", words)
            client.say("EOSE", message[1])
            return True
        return False

    relay.intercept = turn_away
    group = ann.follow(f"{relay.url}'g", since=1)
    ann.sync()
    assert (len(texts(group)), len(turned_away)) == (200, 2)
