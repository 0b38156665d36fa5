"""`make bench`, or `make bench ONLY="sync tribe"`. docs/performance.md explains the rows."""

import os
import platform
import sys
import tempfile
from pathlib import Path

from tests.bench import distance, growth, intake, pictures, relay, scale, terminal, tribe, wraps
from tests.bench.measure import watching_the_host
from tribes_tui.cli import tune_collector

PARTS = {
    "sync": intake.cold_syncs,
    "missed": intake.missed,
    "quiet": distance.quiet_groups,
    "room": distance.open_room,
    "distant": distance.distant_tribe,
    "outbox": growth.chained_outbox,
    "joins": growth.joins,
    "wraps": wraps.opening,
    "import": intake.importing,
    "limit": intake.past_the_limit,
    "start": terminal.start,
    "keys": terminal.key_to_paint,
    "pictures": pictures.start_and_scroll,
    "scale": scale.operations,
    "tribe": tribe.large_tribe,
    "memory": terminal.memory,
    "idle": terminal.idle,
    "check": tribe.check,
    "relay": relay.many_clients,
}

tune_collector()  # As every command does.
print(f"Python {platform.python_version()}, {os.cpu_count()} cores, {platform.platform()}")
print("| Work | Measured | Baseline | Ratio | Target | |\n|---|---|---|---|---|---|")
with tempfile.TemporaryDirectory() as scratch:
    # Making the data takes minutes; BENCH_DATA names a folder that keeps it between runs.
    folder = Path(os.environ.get("BENCH_DATA", scratch))
    for name in sys.argv[1:] or PARTS:
        with watching_the_host(name):
            PARTS[name](folder)
