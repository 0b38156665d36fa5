"""The installed `tribes`, run as users run it."""

import statistics
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.bench.measure import timed
from tests.support.cli import Cli
from tests.support.relays import free_port, sdk_relay


class Installed(Cli):
    def argv(self, *arguments):
        program = Path(sys.executable).with_name("tribes")
        return [program, "--home", str(self.home), *map(str, arguments)]


@contextmanager
def new_home(name="ann"):
    with tempfile.TemporaryDirectory() as folder:
        yield Installed(Path(folder)).as_(name)


@contextmanager
def stopwatch():
    """Times commands, less the time of a `sync` with nothing to fetch, run before and after."""
    with sdk_relay() as empty, new_home() as idle:
        idle("join", f"{empty}'none")

        def beyond_starting(home, *commands):
            starts, total = [timed(lambda: idle("sync"))], 0
            for words in commands:
                total += timed(lambda words=words: home(*words))
                starts.append(timed(lambda: idle("sync")))
            return total - len(commands) * statistics.median(starts)

        yield beyond_starting


@contextmanager
def running_relay():
    """`tribes relay` on a new folder. Gives its URL and its process."""
    port = free_port()
    with tempfile.TemporaryDirectory() as home:
        command = Installed(home).argv("relay", "--port", port)
        with subprocess.Popen(command, stderr=subprocess.PIPE) as relay:
            try:
                relay.stderr.readline()
                yield f"ws://127.0.0.1:{port}", relay
            finally:
                relay.kill()
