"""The long fault run: `make faults`, with `MESSAGES=100000 FAULTS=2000` for a longer one."""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

from tests.faults.run import capped_relay, run

parser = argparse.ArgumentParser()
parser.add_argument("--messages", type=int, default=10_000)
parser.add_argument("--faults", type=int, default=200)
given = parser.parse_args()
started = time.monotonic()
folder = Path(tempfile.mkdtemp(prefix="faults-"))
print(f"The homes are in {folder}, and stay there if the run fails.", flush=True)
with capped_relay(folder / "relay", 500) as url:
    outcome = run(folder, url, given.messages, given.faults)
shutil.rmtree(folder)
print(f"Nothing lost, doubled or reordered in {time.monotonic() - started:.0f} s: {outcome}")
