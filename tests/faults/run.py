"""Four clients, in processes that get killed, talking through links that misbehave.

They chat, edit and attach files in a managed group. On a second relay they stamp, write direct
messages and keep their lists. Two of them are one person.
"""

import random
import subprocess
import sys
import time
from collections import Counter
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

from tests.faults import script, verdict
from tests.support import groups
from tests.support.events import CLUB, event
from tests.support.file_host import FileHost
from tests.support.proxies import FAULTS, FaultyLink
from tests.support.relays import Embedded, publish, sdk_relay
from tests.support.users import PACED, User
from tests.support.waiting import until
from tribes_tui.client.files import sending
from tribes_tui.relay import queries
from tribes_tui.relay.limits import Limits

SORTS = (*FAULTS, "broken upload", "kill")


@contextmanager
def capped_relay(folder, page):
    """Ours, made to reconcile only its newest page and end as if that were all, as pyramid does."""

    def newest(relay, wanted, readers, most):
        return queries.page(relay, wanted, readers)[0]

    limits = Limits(page=page, events_per_second=10_000, requests_per_second=10_000)
    with patch.object(queries, "everything", newest), Embedded(folder, limits=limits) as relay:
        yield relay.url


def run(folder, group_relay, messages, faults, seed=1):
    """Gives what was measured; asserts that nothing was lost, doubled or reordered."""
    rng, quota = random.Random(seed), -(-messages // len(script.PEOPLE))
    with ExitStack() as stack:
        to_group = stack.enter_context(FaultyLink(group_relay, seed))
        to_general = stack.enter_context(FaultyLink(stack.enter_context(sdk_relay()), seed + 1))
        host = stack.enter_context(FileHost())
        set_up(folder, to_group, to_general.url, host.url)
        machines = stack.enter_context(closing(Machines(folder, to_group.url, quota)))
        schedule = [SORTS[number % len(SORTS)] for number in range(faults)]
        rng.shuffle(schedule)
        for number, fault in enumerate(schedule):
            machines.wait_for(0.8 * messages * number / faults)
            if fault == "kill":
                machines.restart(rng.choice([*script.PEOPLE]))
            elif fault == "broken upload":
                host.hang_ups_due += 1
            else:
                rng.choice((to_group, to_group, to_general)).arm(fault)
        machines.wait_for(messages - machines.kills)  # A kill may come before the line in the log.
        outcome = verdict.check(folder, to_group.url, quota)
    for name in script.PEOPLE:  # A number that came twice was acknowledged, lost and written again.
        assert max(Counter((folder / f"{name}.log").read_text().split()).values()) == 1
    assert not list(folder.glob("*/crash.txt"))
    others = Counter({"kill": machines.kills, "broken upload": host.hang_ups})
    return outcome | {"faults": dict(to_group.fired + to_general.fired + others)}


def set_up(folder, to_group, general_url, server):
    with closing(User(folder / "founder", "lead", timing=PACED)) as founder:
        groups.found(founder, SimpleNamespace(url=to_group.target), groups.OPEN, "g")
    publish(to_group.target, [event(name, 9021, "", [["h", "g"]]) for name in ("ann", "bob")])
    for machine, name in script.PEOPLE.items():
        with closing(User(folder / machine, name, general_url, timing=script.TIMING)) as someone:
            someone.session.set_inbox(general_url, True)
            sending.set_server(someone.session, server, True)
            someone.follow(f"{to_group.url}'g", since=1)
            someone.follow(CLUB.key, since=1)
            someone.sync()


class Machines:
    def __init__(self, folder, group_url, quota):
        self.kills = 0
        self._folder, self._arguments = folder, (group_url, str(quota))
        self._processes = {name: self._start(name) for name in script.PEOPLE}

    def wait_for(self, messages):
        """However long it takes, as long as they get on."""
        while (written := self._written()) < messages:
            time.sleep(0.1)
            until(lambda written=written: self._written() > written, 120)

    def restart(self, name):
        self._kill(name)
        self._processes[name] = self._start(name)
        self.kills += 1

    def close(self):
        for name in self._processes:
            self._kill(name)

    def _written(self):
        assert all(process.poll() is None for process in self._processes.values()), "one crashed"
        logs = (self._folder / f"{name}.log" for name in script.PEOPLE)
        return sum(log.read_bytes().count(b"\n") for log in logs)

    def _start(self, name):
        program = [sys.executable, "-m", "tests.faults.machine", self._folder / name, name]
        with (self._folder / f"{name}.log").open("ab") as log:
            return subprocess.Popen(
                [*program, *self._arguments],
                stdin=subprocess.PIPE,
                stdout=log,
                cwd=Path(__file__).parents[2],
            )

    def _kill(self, name):
        with self._processes[name] as process:
            process.kill()
