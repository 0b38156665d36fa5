"""The relay protocol, paging and subscription budget, without sockets or sleeping."""

import json
import random
from itertools import islice

import pytest

from tests.support.events import event
from tribes_tui.nostr import wire
from tribes_tui.nostr.filters import where
from tribes_tui.sync import subscriptions
from tribes_tui.sync.pager import Habits, Pager
from tribes_tui.sync.protocol import Answer, Auth, RelayProtocol, Request
from tribes_tui.sync.timing import Timing
from tribes_tui.sync.wants import Depth, Want, spread

SIGN_IN = event("ann", 22242)


class Talk:
    def __init__(self, can_sign_in=True):
        self.protocol, self.answers = RelayProtocol(Timing(), can_sign_in), []

    def ask(self, verb="REQ", name="a"):
        self.protocol.ask(Request(name, wire.frame(verb, name), self.answers.append, 15), 0)

    def hear(self, *parts):
        self.protocol.receive(wire.parse(wire.frame(*parts)), 0)

    def sign_in(self, ok=True):
        self.hear("AUTH", "c")
        self.protocol.sign_in(SIGN_IN)
        self.hear("OK", SIGN_IN.id, ok, "" if ok else "blocked: not you")

    def sent(self):
        return [json.loads(frame)[0] for frame in self.protocol.outgoing]


def test_s5_requests_wait_for_a_challenge_to_be_answered():
    talk = Talk()
    talk.hear("AUTH", "c")
    talk.ask()
    assert (talk.sent(), talk.protocol.to_sign) == ([], "c")
    talk.sign_in()
    assert talk.sent() == ["AUTH", "REQ"]


@pytest.mark.parametrize(
    ("verb", "refusal"), [("REQ", ["CLOSED", "a"]), ("EVENT", ["OK", "a", False])]
)
def test_s5_a_refused_request_is_replayed_once(verb, refusal):
    talk = Talk()
    talk.ask(verb)
    talk.hear(*refusal, "ERROR: auth-required: who?")
    talk.sign_in()
    assert (talk.sent(), talk.answers) == ([verb, "AUTH", verb], [])
    talk.hear(*refusal, "auth-required: still no")
    assert (len(talk.sent()), talk.answers) == (3, [Answer(False, "auth-required: still no")])


def test_s5_a_refused_sign_in_gives_its_reason():
    talk = Talk()
    talk.ask()
    talk.hear("CLOSED", "a", "auth-required: who?")
    talk.sign_in(ok=False)
    assert talk.answers == [Answer(False, "sign-in refused: blocked: not you")]


def test_an_empty_answer_before_signing_in_is_not_trusted():
    talk = Talk()
    talk.ask(name="early")
    talk.hear("EOSE", "early")
    talk.ask()
    talk.hear("AUTH", "c")
    talk.hear("EOSE", "a")
    talk.sign_in()
    assert (talk.sent(), talk.protocol.must_ask_again) == (["REQ", "REQ", "AUTH", "REQ"], True)


def test_a_relay_that_was_only_hinted_at_is_not_told_who_we_are():
    talk = Talk(can_sign_in=False)
    talk.hear("AUTH", "c")
    talk.ask()
    assert (talk.protocol.to_sign, talk.protocol.auth, talk.sent()) == (
        None,
        Auth.DECLINED,
        ["REQ"],
    )


def test_an_absent_signer_holds_requests_only_briefly():
    talk = Talk()
    talk.hear("AUTH", "c")
    talk.ask()
    talk.protocol.tick(talk.protocol.next_deadline)
    assert talk.sent() == ["REQ"]


def test_silence_times_out_with_the_notice_that_came_meanwhile():
    talk = Talk()
    talk.ask("EVENT")
    talk.protocol.tick(6)
    assert talk.answers == []
    talk.hear("NOTICE", "no room")
    talk.protocol.tick(6)
    assert talk.answers == [Answer(False, "no room", silent=True)]


def test_an_ok_with_an_empty_id_answers_the_event_in_flight():
    talk = Talk()
    talk.ask("REQ", "r")
    talk.ask("EVENT")
    talk.hear("OK", "", False, "invalid: no")
    assert talk.answers == [Answer(False, "invalid: no")]


def test_s4_only_a_long_stall_counts_as_silence_and_back_off_is_capped():
    assert min(Timing().ping, Timing().answer) > 6
    assert 22 <= max(islice(Timing().backoff(), 50)) <= 30


@pytest.mark.parametrize("exclusive", [False, True])
def test_paging_claims_exactly_what_it_has_seen_and_never_loops(exclusive):
    for seed in range(400):
        rng = random.Random(seed)
        cap = rng.choice([10, 20, 100])
        times = [
            t
            for t in rng.sample(range(1, 60), rng.randrange(12))
            for _ in range(rng.choice([1, 2, 7, cap, 3 * cap]))
        ]
        stored, seen, covered, crowded = (
            sorted(enumerate(times), key=lambda e: -e[1]),
            set(),
            set(),
            set(),
        )
        pager = Pager(Habits(), 60, 0, open_ended=seed % 2 == 0)
        for _ in range(200):
            if pager.done:
                break
            until = pager.until
            page = [e for e in stored if until is None or e[1] <= until - exclusive][:cap]
            seen.update(page)
            step = pager.take(until, [time for _, time in page], len(page))
            covered.update(range(step.covered[0], step.covered[1] + 1) if step.covered else ())
            crowded.add(step.crowded)
        assert pager.done, seed
        assert all(e in seen for e in stored if e[1] in covered), seed
        assert covered | crowded >= set(range(61)), seed
        assert all(
            max(times.count(t), times.count(t + 1)) >= min(cap, 10) for t in crowded - {None}
        ), seed


def test_fifty_groups_fit_twenty_subscriptions():
    wants = [
        Want(str(n), name, where(kinds, **{tag: [str(n)]}), Depth.RECENT)
        for n in range(50)
        for name, kinds, tag in (("chat", [9], "h"), ("state", [39000], "d"))
    ]
    assert all(len(bundle) == 1 for bundle in subscriptions.bundles(wants[:20], 20))
    bundles = subscriptions.bundles(wants, 20)
    assert len(bundles) <= 20
    assert set().union(*bundles) == set(wants)
    assert all(
        f.since is None and f.limit for bundle in bundles for f in subscriptions.filters(bundle)
    )


def test_a_new_value_changes_one_filter_of_many():
    rng = random.Random(1)
    values = [rng.randbytes(32).hex() for _ in range(3001)]
    before, after = (
        set(spread(some, lambda keys: where(authors=keys))) for some in (values[1:], values)
    )
    assert len(before - after) == 1
    assert max(len(f.authors) for f in after) <= 200
    assert set().union(*(f.authors for f in after)) == set(values)
