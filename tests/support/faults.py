"""Three clients, in processes that get killed, talking through a link that misbehaves.

Run as a program, this file is one such client.
"""

import random
import subprocess
import sys
import time
from collections import Counter
from contextlib import closing
from pathlib import Path

import msgspec

from tests.support.events import CLUB, pk
from tests.support.proxies import FAULTS, FaultyLink
from tests.support.users import QUICK, User
from tests.support.waiting import until
from tribes_tui.tribes.changes import Intent
from tribes_tui.tribes.stamps import Verb

NAMES = ("lead", "ann", "bob")
TIMING = msgspec.structs.replace(QUICK, answer=3, ping=3)
STAMP_EVERY = 25


def client(folder, name, url, quota):
    """Writes its share, going on from whatever its earlier lives committed."""
    someone = User(Path(folder), name, url, timing=TIMING).live()
    group, club = someone.follow(f"{url}'g", since=1), someone.follow(CLUB.key, since=1)
    last = someone.store.outbox.latest(group.key, 9)
    for number in range(int(last.event.content.split()[1]) + 1 if last else 0, int(quota)):
        if number % STAMP_EVERY == 0:
            target = pk(
                NAMES[1 + number // STAMP_EVERY]
                if name == "lead" and number < 2 * STAMP_EVERY
                else f"m{number % 175}"
            )
            club.apply(Intent(Verb.REVOKE if number % 100 == 75 else Verb.GRANT, target))
        group.write(f"{name} {number}")
        print(number, flush=True)  # From here on, the user believes that it is safe.
        time.sleep(0.01)
    sys.stdin.read()


def run(folder, relay_url, messages, faults, seed=1):
    """Gives what was measured; asserts that nothing was lost, doubled or reordered."""
    rng, quota, kills = random.Random(seed), -(-messages // 3), 0
    with FaultyLink(relay_url, seed) as link:

        def start(name):
            program = [
                sys.executable,
                "-m",
                "tests.support.faults",
                folder / name,
                name,
                link.url,
                str(quota),
            ]
            with (folder / f"{name}.log").open("ab") as log:
                return subprocess.Popen(
                    program, stdin=subprocess.PIPE, stdout=log, cwd=Path(__file__).parents[2]
                )

        def written():
            return sum((folder / f"{name}.log").read_bytes().count(b"\n") for name in NAMES)

        def kill(name):
            with processes[name] as process:
                process.kill()

        processes = {name: start(name) for name in NAMES}
        try:
            schedule = [(*FAULTS, "kill")[n % (len(FAULTS) + 1)] for n in range(faults)]
            rng.shuffle(schedule)
            for number, fault in enumerate(schedule):
                until(lambda: written() >= 0.8 * messages * number / faults, 120)  # noqa: B023
                if fault == "kill":
                    kill(victim := rng.choice(NAMES))
                    processes[victim], kills = start(victim), kills + 1
                else:
                    link.arm(fault)
            outcome = settle(folder, link.url, quota)
        finally:
            for name in NAMES:
                kill(name)
    for name in NAMES:  # A number that came twice was acknowledged, lost, and written again.
        assert max(Counter((folder / f"{name}.log").read_text().split()).values()) == 1
    assert not list(folder.glob("*/crash.txt"))
    return outcome | {"faults": dict(link.fired, kill=kills)}


def settle(folder, url, quota):
    with (
        closing(User(folder / "lead", "lead")) as a,
        closing(User(folder / "ann", "ann")) as b,
        closing(User(folder / "bob", "bob")) as c,
    ):
        everyone = (a, b, c)

        def picture(someone):
            group = someone.directory.find(f"{url}'g")
            return [
                e.content for e in group.messages_before(None, 10**9)
            ], someone.store.readings.tribe(CLUB).standings

        def agreed():
            time.sleep(0.2)
            if any(someone.store.outbox.unfinished() for someone in everyone):
                return False
            first, *others = map(picture, everyone)
            return len(first[0]) >= 3 * quota and all(other == first for other in others) and first

        timeline, standings = until(agreed, 60 + quota / 5)
    for name in NAMES:
        assert [line for line in timeline if line.startswith(name)] == [
            f"{name} {n}" for n in range(quota)
        ]
    return {"messages": len(timeline), "keys in the tribe": len(standings)}


if __name__ == "__main__":
    client(*sys.argv[1:])
