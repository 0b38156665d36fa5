"""The long fault run: `make faults`."""

import tempfile
import time
from pathlib import Path

from tests.support import faults
from tests.support.relays import sdk_relay

if __name__ == "__main__":
    started = time.monotonic()
    with tempfile.TemporaryDirectory() as folder, sdk_relay() as url:
        outcome = faults.run(Path(folder), url, messages=10_000, faults=200)
    print(f"Nothing lost, doubled or reordered in {time.monotonic() - started:.0f} s: {outcome}")
