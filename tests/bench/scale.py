"""Everyday operations in the running app, at 1,000,000 events against 10,000."""

import asyncio
import statistics
from contextlib import closing
from itertools import count
from time import perf_counter

from tests.bench import data
from tests.bench.measure import RUNS, report_runs
from tests.support.events import pk
from tests.support.screen import driving
from tests.support.users import User
from tribes_tui.client.activity import Activity
from tribes_tui.client.search import search
from tribes_tui.ui.actions.table import perform


async def measure(home, samples):
    with closing(User(home, "ann")) as ann:
        async with driving(ann.session, online=False) as screen:
            ui, turns, added = screen.ui, count(), []

            def switch():
                ui.go(f"{data.NOWHERE}'g{1 + next(turns) % 2}")

            def page_up():
                ui.pane.list.move("page-up")

            def new_message():
                message = data.unchecked(
                    pk("bob"), 9, "news", [["h", "g0"]], data.START + 2_000_000 + next(turns)
                )
                added.extend(ann.store.intake.save([message], data.NOWHERE))
                ui.reload()

            async def resize():
                await screen.pilot.resize_terminal(120 + next(turns) % 2 * 20, 40)

            operations = {
                "Switch room": switch,
                "Page up": page_up,
                "New message": new_message,
                "Resize": resize,
                "Unread counts": lambda: Activity(ann.directory).refresh(),
                "Inbox": ann.inbox.items,
                "Search for a rare word": lambda: search(ann.directory, "zyzzyva"),
            }
            for name, operation in operations.items():
                ui.go(f"{data.NOWHERE}'g0")
                perform(ui, "bottom")
                for _ in range(5):
                    await screen.settle()
                    started = perf_counter()
                    if asyncio.iscoroutine(result := operation()):
                        await result
                    ui.pane.list.render_lines(ui.pane.list.size.region)
                    samples.setdefault(name, []).append(1000 * (perf_counter() - started))
            ann.store.intake.remove(message.id for message in added)


def operations(folder):
    runs = {}
    for _ in range(RUNS):
        large, small = {}, {}
        for size, samples in ((1_000_000, large), (10_000, small)):
            asyncio.run(measure(data.busy_home(folder, size), samples))
        for name in large:
            runs.setdefault(name, []).append([*map(statistics.median, (large[name], small[name]))])
    for name, pairs in runs.items():
        report_runs(f"{name}, 1,000,000 events", pairs, "ms", at_most=1.5)
