import json
import random
from itertools import pairwise
from pathlib import Path

import msgspec
import pytest

from tests.support.events import CLUB, pk, stamp
from tests.tribes import naive
from tribes_tui.nostr.event import Event, Template
from tribes_tui.tribes import explain, rescue, stamps
from tribes_tui.tribes.changes import Intent, Stamper, reversal
from tribes_tui.tribes.definition import TribeRef
from tribes_tui.tribes.engine import Tribe
from tribes_tui.tribes.rescue import EVERYTHING, Rescue
from tribes_tui.tribes.stamps import Stamp, Verb

CASES = json.loads(Path(__file__).with_name("vectors.json").read_text())["cases"]
KEYS = [f"{n:064x}" for n in range(12)]
LEAD = KEYS[0]
POSTS = [Template(1, [], str(n), 1).by(KEYS[n % len(KEYS)]) for n in range(24)]


def shape(tribe):
    members = {k: (s.level, s.parent, s.transitive) for k, s in tribe.standings.items() if s.member}
    return members, {k: s.level - 1 for k, s in tribe.standings.items() if not s.member}


def random_stamps(rng):
    def one():
        on_event = rng.random() < 0.25
        stamper = int(rng.triangular(0, len(KEYS), 0))
        near = KEYS[(stamper + rng.randrange(-1, 4)) % len(KEYS)]
        target = rng.choice(POSTS).id if on_event else rng.choice([near, near, rng.choice(KEYS)])
        verb = rng.choices(list(Verb), [1, 7, 2])[0]
        return Stamp(
            rng.randbytes(4).hex(),
            KEYS[stamper],
            target,
            on_event,
            verb,
            rng.random() < 0.85,
            rng.randrange(4),
        )

    return [one() for _ in range(rng.randrange(70))]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
@pytest.mark.parametrize("order", ["together", "forwards", "backwards"])
def test_vectors_through_the_store(case, order, store):
    ref, events = (
        TribeRef(case["lead"], case["context"]),
        msgspec.convert(case["events"], list[Event]),
    )
    lots = {
        "together": [events],
        "forwards": [[e] for e in events],
        "backwards": [[e] for e in events[::-1]],
    }
    for lot in lots[order]:
        store.intake.save(store.verifier.genuine(lot))
        tribe = store.readings.tribe(ref)
    members, banned = shape(tribe)
    assert members == {
        k: (m["level"], m["parent"], m["transitive"]) for k, m in case["members"].items()
    }
    assert set(banned) == set(case["banned"])
    authors = {event.id: event.pubkey for event in events}
    assert {i: tribe.judge(i, authors[i]).curated for i in case["curated"]} == case["curated"]


def test_any_order_and_any_batching_match_the_naive_rules():
    for seed in range(250):
        rng = random.Random(seed)
        waiting, seen, tribe = random_stamps(rng), [], Tribe(LEAD)
        while waiting:
            lot = [waiting.pop() for _ in range(min(len(waiting), rng.choice([1, 1, 2, 9])))]
            before, was = tribe, shape(tribe)
            tribe, changed = tribe.with_stamps(lot)
            seen += lot
            assert shape(tribe) == naive.resolve(LEAD, seen), seed
            assert shape(before) == was
            assert changed == {k for k in KEYS if before.standings.get(k) != tribe.standings.get(k)}
            below = {k: sum(k in tribe.ancestors(m) for m in tribe.members()) for k in KEYS}
            assert {k: tribe.count_below(k) for k in KEYS} == below, seed
        fresh = Tribe(LEAD, rng.sample(seen, len(seen)))
        assert fresh.standings == tribe.standings
        assert [fresh.count_below(k) for k in KEYS] == [tribe.count_below(k) for k in KEYS]
        for post in POSTS:
            verdict = tribe.judge(post.id, post.pubkey)
            assert verdict == fresh.judge(post.id, post.pubkey)
            assert verdict.curated == naive.curated(LEAD, seen, post.id, post.pubkey), seed
            assert verdict.stamps or verdict.basis == "stranger" or post.pubkey == LEAD


def stamper(tribe, me):
    return Stamper(
        tribe,
        "c",
        me,
        lambda authors, ids: [p for p in POSTS if p.pubkey in authors or p.id in ids],
        2,
    )


def test_the_result_equals_the_preview_and_can_be_undone():
    for seed in range(200):
        rng = random.Random(seed)
        old = random_stamps(rng)
        tribe = Tribe(LEAD, old)
        me = rng.choice([k for k in tribe.members() if tribe.standings[k].transitive])
        intent = Intent(
            rng.choice([Verb.REVOKE, Verb.WITHDRAW]),
            rng.choice([*tribe.children(me), rng.choice(KEYS)]),
        )
        everything = [*KEYS, *(post.id for post in POSTS)]
        keeping = Rescue(*({x for x in everything if rng.random() < 0.5} for _ in range(4)))
        change = rescue.plan(stamper(tribe, me), [intent], keeping)
        made = [s for event in change.events for s in stamps.read(event)]
        assert made[-1].target == intent.target

        (was, was_banned), (now, now_banned) = (
            naive.resolve(LEAD, old),
            naive.resolve(LEAD, old + made),
        )
        effect = change.effect
        assert (set(effect.lost), set(effect.gained)) == (was.keys() - now, now.keys() - was)
        assert set(effect.moved) == {k for k in was.keys() & now if was[k] != now[k]}
        assert set(effect.unbanned) == was_banned.keys() - now_banned
        shown, shows = (
            {p for p in POSTS if naive.curated(LEAD, s, p.id, p.pubkey)} for s in (old, old + made)
        )
        assert (set(effect.leaving), set(effect.entering)) == (shown - shows, shows - shown), seed

        earlier = {s.target: s for s in naive.standing_stamps(old) if s.stamper == me}
        restored = stamper(change.after, me).plan(reversal(made, earlier)).after
        assert {k: (s.level, s.member, s.transitive) for k, s in restored.standings.items()} == {
            k: (s.level, s.member, s.transitive) for k, s in tribe.standings.items()
        }


def test_keeping_everything_loses_only_the_revoked():
    for seed in range(200):
        tribe = Tribe(LEAD, random_stamps(random.Random(seed)))
        for target in filter(tribe.is_member, tribe.children(LEAD)):
            change = rescue.plan(
                stamper(tribe, LEAD), [Intent(Verb.REVOKE, target)], Rescue(*[EVERYTHING] * 4)
            )
            effect = change.effect
            assert (effect.lost, effect.leaving, effect.unbanned, effect.unhidden) == (
                [target],
                [],
                [],
                [],
            )


def test_a_chain_5000_deep():
    chain = [f"{n:064x}" for n in range(5001)]
    links = [Stamp(b, a, b, False, Verb.GRANT, True, 1) for a, b in pairwise(chain)]
    tribe = Tribe(LEAD, links)
    assert (len(tribe.trail(chain[-1])), tribe.count_below(LEAD)) == (5000, 5000)
    change = stamper(tribe, LEAD).plan([Intent(Verb.REVOKE, chain[1])])
    assert change.effect.lost == chain[1:]


def test_bulk_stamps_spread_over_seconds_and_hold_200_events():
    planner = Stamper(Tribe(LEAD), "c", LEAD, lambda *_: [], 1000)
    dates = [
        e.created_at
        for e in planner.plan([Intent(Verb.GRANT, f"{n:064x}") for n in range(1, 500)]).events
    ]
    assert max(map(dates.count, dates)) == 50
    assert max(dates) == 1000
    many = planner.plan([Intent(Verb.GRANT, f"{n:064x}", on_event=True) for n in range(450)]).events
    assert [len(e.values("e")) for e in many] == [200, 200, 50]


@pytest.mark.parametrize(
    ("verb", "tags"),
    [
        (Verb.GRANT, [["T", "+"]]),
        (Verb.REVOKE, [["revoked"], ["ban"], ["T", "-"]]),
        (Verb.WITHDRAW, [["revoked"], ["neutral"], ["T", "0"]]),
    ],
)
def test_all_three_spellings_are_written(verb, tags):
    assert stamp("lead", "ann", verb).tags[2:] == tags


@pytest.mark.parametrize(
    ("me", "verb", "target", "words"),
    [
        ("eve", Verb.GRANT, "dan", "not a member"),
        ("cat", Verb.GRANT, "dan", "nontransitive"),
        ("ann", Verb.REVOKE, "bob", "not below you"),
        ("ann", Verb.GRANT, "mal", "banned by"),
        ("bob", Verb.REVOKE, "cat", "grant wins"),
        ("bob", Verb.WITHDRAW, "cat", "no stamp"),
        ("lead", Verb.GRANT, "ann", "already"),
        ("lead", Verb.REVOKE, "cat", None),
    ],
)
def test_a_useless_stamp_is_explained(me, verb, target, words):
    events = [
        stamp("lead", "ann"),
        stamp("lead", "bob"),
        stamp("ann", "cat", transitive=False),
        stamp("lead", "mal", Verb.REVOKE),
    ]
    tribe = Tribe(CLUB.lead, [s for event in events for s in stamps.read(event)])
    found = explain.obstacle(tribe, pk(me), Intent(verb, pk(target)), str)
    assert words in found if words else found is None
