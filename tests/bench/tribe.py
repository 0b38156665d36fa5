"""A tribe of 100,000, and the speed of a command."""

import asyncio
import statistics
import subprocess
import sys
import tempfile
from contextlib import closing
from itertools import count
from time import perf_counter

from tests.bench import data
from tests.bench.command import Installed
from tests.bench.measure import RUNS, median, note, report, report_runs, timed
from tests.support.events import CLUB, pk, stamp
from tests.support.screen import driving
from tests.support.users import User
from tribes_tui.tribes.changes import Intent
from tribes_tui.tribes.stamps import Verb
from tribes_tui.ui.app import favour_the_keyboard
from tribes_tui.ui.views.tree import TreeView

RESOLVE = """
import sys, time
from pathlib import Path
from tribes_tui import cli, places, store
cli.tune_collector()
readings = store.Store(Path(sys.argv[1])).readings
started = time.perf_counter()
readings.tribe(places.from_key(sys.argv[2]))
print(1000 * (time.perf_counter() - started))
"""


def resolve(home):
    """In a new process, as at a start: in one, the small tribe would reuse the large one's heap."""
    return float(
        subprocess.check_output([sys.executable, "-c", RESOLVE, home / "tribes.db", CLUB.key])
    )


async def on_screen(home):
    """The time to open and to scroll the tree; and the longest stall while it is first resolved."""
    favour_the_keyboard()
    with closing(User(home, "lead")) as lead:
        async with driving(lead.session, online=False) as screen:
            ui, stall = screen.ui, 0
            while not ui.view.last_page:
                before = perf_counter()
                await asyncio.sleep(0.001)
                stall = max(stall, perf_counter() - before)
            await screen.settle()

            def open_and_scroll():
                view = TreeView(ui.place)
                view.unfolded |= {data.member(n) for n in range(110)}
                ui.pane.list.show(view.load().rows, view.spot)
                ui.pane.list.move("page-down")
                ui.pane.list.render_lines(ui.pane.list.size.region)

            return 1000 * median(open_and_scroll), 1000 * stall


def large_tribe(folder):
    large, small = (data.tribe_home(folder, size) for size in (100_000, 10_000))
    runs = [(resolve(large), resolve(small)) for _ in range(3 * RUNS)]
    full = statistics.median(run[0] for run in runs)
    report_runs("Resolve 100,000 members, against 10,000", runs, "ms", at_most=12)
    with closing(User(large, "lead")) as lead:
        club, numbers, added = lead.follow(CLUB.key), count(), []
        branch = next(
            key for key in club.tribe.standings if 100 <= club.tribe.count_below(key) <= 120
        )

        def apply():
            added.extend(lead.store.intake.save([stamp("lead", name := f"new {next(numbers)}")]))
            assert club.tribe.is_member(pk(name))

        report("Apply one live stamp", 1000 * median(apply, 9), full, "ms", at_most=0.1)
        preview = 1000 * median(lambda: club.stamper().plan([Intent(Verb.REVOKE, branch)]), 9)
        report("Preview revoking a branch of 100", preview, full, "ms", at_most=0.1)
        lead.store.intake.remove(event.id for event in added)
    opening, stall = asyncio.run(on_screen(large))
    report("Open the tree to 1,111 rows and scroll", opening, full, "ms", at_most=0.1)
    note("Longest stall of the screen during that resolve", f"{stall:.0f} ms")


def check(folder):
    with tempfile.TemporaryDirectory() as home:
        Installed(home).load(stamp("lead", name) for name in data.AUTHORS)
        commands = (
            Installed(home).argv("tribe", "check", CLUB.key, pk(data.AUTHORS[0])),
            [sys.executable, "-c", "import textual.app"],
        )
        runs = [
            [
                1000 * timed(lambda c=c: subprocess.run(c, check=True, capture_output=True))
                for c in commands
            ]
            for _ in range(15)
        ]
    report_runs("`tribes tribe check`, against importing Textual", runs, "ms", at_most=1)
