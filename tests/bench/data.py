"""Seeded data. What goes through the network or an import is properly signed; what is put
straight into a cache is not, since a cache is never verified twice.
"""

import json
import random
from contextlib import closing
from itertools import islice

from tests.support import sdk
from tests.support.events import CLUB, altered, club_definition, event, pk, stamp
from tests.support.users import User
from tribes_tui.nostr.event import Template, decode_event
from tribes_tui.tribes import stamps

START = 1_700_000_000
NOWHERE = "ws://127.0.0.1:9"
AUTHORS = [f"author {n}" for n in range(200)]
GROUPS = [f"g{n}" for n in range(47)]
COMMUNITIES = [f"34550:{pk('ann')}:c{n}" for n in range(2)]
_WORDS = ["".join(random.Random(n).choices("etaoinshrdlu", k=3 + n % 6)) for n in range(5000)]


def sentence(rng):
    return " ".join(rng.choices(_WORDS, k=rng.randrange(3, 22)))


def _kept(path, make):
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(f"{signed.json()}\n" for signed in make()))
    return path


def chat_file(folder):
    rng = random.Random(1)
    lines = (
        event(rng.choice(AUTHORS), 9, sentence(rng), [["h", "g0"]], START + n)
        for n in range(200_000)
    )
    return _kept(folder / "chat.jsonl", lambda: lines)


def wraps_file(folder, count):
    rng = random.Random(3)
    wraps = (
        sdk.wrapped(rng.choice(AUTHORS), "ann", sentence(rng), at=START + n) for n in range(count)
    )
    return _kept(folder / "wraps.jsonl", lambda: wraps)


def read(path, count=None):
    with path.open() as file:
        return [decode_event(line) for line in islice(file, count)]


def signed_tribe(folder):
    grants = (
        stamp("lead" if n < 10 else f"m{n // 10 - 1}", f"m{n}", at=START + n) for n in range(10_000)
    )
    return read(_kept(folder / "tribe.jsonl", lambda: grants))


def unchecked(pubkey, kind, content, tags, at):
    return altered(Template(kind, tags, content, at).by(pubkey), sig="1" * 128)


def member(number):
    return CLUB.lead if number < 0 else random.Random(number).randbytes(32).hex()


def _fill(someone, events, relay=None):
    while lot := list(islice(events, 10_000)):
        someone.store.intake.save(lot, relay)


def tribe_home(folder, size):
    """Ten below each member; one in ten has a profile and a post."""
    home = folder / f"tribe-{size}"
    if not home.exists():
        with closing(User(home, "lead")) as lead:
            lead.follow(CLUB.key)
            keys = [*map(member, range(size - 1)), CLUB.lead]
            grants = (
                stamps.key_stamp(CLUB.context, keys[n], stamps.Verb.GRANT) for n in range(size - 1)
            )
            _fill(
                lead,
                (
                    unchecked(keys[n // 10 - 1], 77, "", g.tags, START + n)
                    for n, g in enumerate(grants)
                ),
            )
            _fill(
                lead,
                (
                    unchecked(key, kind, f'{{"name": "member {n}"}}', [], START + n)
                    for n, key in enumerate(keys[::10])
                    for kind in (0, 1)
                ),
            )
    return home


def busy_home(folder, size):
    """Fifty places. Of the events 90% are chat, 6% reactions, 2% community posts and 2% approvals.

    Whatever the size, 30 posts wait, 20 messages mention the user, and each group has 20 unread.
    """
    home = folder / f"busy-{size}"
    if home.exists():
        return home
    rng, keys, me = random.Random(2), [*map(pk, AUTHORS)], pk("ann")

    def history():
        for n in range(size):
            at, author, group = START + n, rng.choice(keys), [["h", GROUPS[n % len(GROUPS)]]]
            if n % 50 == 48:
                community = COMMUNITIES[n // 50 % 2]
                yield (
                    last := unchecked(
                        author, 1111, sentence(rng), [["A", community], ["a", community]], at
                    )
                )
            elif n % 50 == 49:
                if n < size - 30 * 50:
                    yield unchecked(
                        me,
                        4550,
                        last.json(),
                        [["a", community], ["e", last.id], ["p", last.pubkey]],
                        at,
                    )
            elif n % 50 in (10, 20, 30):
                yield unchecked(author, 7, "+", [*last.tags[:1], ["e", last.id]], at)
            else:
                special = n % (size // 20) == 1
                text = sentence(rng) + " zyzzyva" * special
                yield (last := unchecked(author, 9, text, [*group, *[["p", me]] * special], at))
        yield unchecked(keys[0], 9, "the last word", [["h", "g0"]], START + size)

    with closing(User(home, "ann")) as ann:
        for group in GROUPS:
            ann.follow(f"{NOWHERE}'{group}", since=START + size - (0 if group == "g0" else 1000))
        for address in (*COMMUNITIES, CLUB.key):
            ann.follow(address)
        _fill(ann, (event(name, 0, json.dumps({"name": name})) for name in AUTHORS))
        _fill(ann, iter([club_definition(), *(stamp("lead", name) for name in AUTHORS)]))
        _fill(ann, history(), NOWHERE)
    return home
