"""The real program in a real pseudo-terminal."""

import fcntl
import os
import pty
import select
import shutil
import struct
import subprocess
import sys
import tempfile
import termios
import time
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path

from tests.bench import data
from tests.bench.command import Installed
from tests.bench.measure import RUNS, note, p95, report, report_runs
from tests.support.double import Double
from tests.support.events import CLUB, chat, club_definition, stamp
from tests.support.relays import Embedded, publish, sdk_relay
from tests.support.users import User

MINIMAL = """
from textual.app import App
from textual.widgets import Static
class Minimal(App):
    def compose(self):
        yield Static("the last word")
Minimal().run()
"""
WITH_A_TEXT_AREA = """
from textual.app import App
from textual.widgets import TextArea
class Minimal(App):
    CSS = "TextArea { dock: bottom; height: 3; }"
    def compose(self):
        yield TextArea("the last word")
Minimal().run()
"""
BASELINE = [sys.executable, "-c", MINIMAL]


class Terminal:
    def __init__(self, command, **options):
        self.screen, inner = pty.openpty()
        fcntl.ioctl(inner, termios.TIOCSWINSZ, struct.pack("HHHH", 40, 140, 0, 0))
        environment = os.environ | {"TERM": "xterm-256color", "COLUMNS": "140", "LINES": "40"}
        environment.pop("TEXTUAL_FPS", None)  # Importing our app has set it, for baselines too.
        self.started = time.perf_counter()
        self.process = subprocess.Popen(
            command, stdin=inner, stdout=inner, stderr=inner, env=environment, **options
        )
        os.close(inner)

    def close(self):
        self.process.kill()
        self.process.wait()
        os.close(self.screen)

    def shows(self, text):
        """When the text was written to the terminal."""
        seen = b""
        while text.encode() not in seen:
            assert select.select([self.screen], [], [], 60)[0], seen[-2000:]
            seen = seen[-200:] + os.read(self.screen, 1 << 16)
        return time.perf_counter()

    def drain(self, seconds):
        deadline = time.perf_counter() + seconds
        while (left := deadline - time.perf_counter()) > 0:
            if select.select([self.screen], [], [], left)[0]:
                os.read(self.screen, 1 << 16)

    def answer_to(self, key):
        """All that is written until the program falls quiet, and how long that took."""
        sent = last = time.perf_counter()
        os.write(self.screen, key)
        seen = b""
        while select.select([self.screen], [], [], 0.06 if seen else 2)[0]:
            seen += os.read(self.screen, 1 << 16)
            last = time.perf_counter()
        return seen, last - sent

    def echo_time(self, number):
        letter, sent = chr(0x4E00 + number), time.perf_counter()
        os.write(self.screen, letter.encode())
        seconds = self.shows(letter) - sent
        self.drain(0.02)
        os.write(self.screen, b"\x7f")
        self.drain(0.02)
        return seconds

    def megabytes(self):
        pages = Path(f"/proc/{self.process.pid}/statm").read_text().split()[1]
        return int(pages) * os.sysconf("SC_PAGE_SIZE") / 2**20

    def cpu_seconds(self):
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def start(folder):
    def first_frame(command):
        with closing(Terminal(command)) as terminal:
            return 1000 * (terminal.shows("the last word") - terminal.started)

    ours = Installed(data.busy_home(folder, 1_000_000)).argv()
    runs = [(first_frame(ours), first_frame(BASELINE)) for _ in range(11)]
    report_runs("Start to first frame, 1,000,000 events", runs, "ms", at_most=1.6)


@contextmanager
def fresh_home():
    with tempfile.TemporaryDirectory() as home, closing(User(Path(home), "ann")) as ann:
        yield ann, Installed(home).argv()


def key_to_paint(folder):
    numbers, total, runs = count(), 60_000, []

    def at_rest(terminal):
        terminal.drain(2)
        return 1000 * p95([terminal.echo_time(next(numbers)) for _ in range(80)])

    with sdk_relay() as url:
        publish(url, data.read(data.chat_file(folder), total))
        for _ in range(RUNS):
            with fresh_home() as (ann, command):
                ann.follow(f"{url}'g0", since=1)
                with closing(Terminal(command)) as app:
                    busy = []
                    while not ann.store.events.last_arrival():
                        app.drain(0.02)
                    while ann.store.events.last_arrival() < total:
                        busy.append(app.echo_time(next(numbers)))
                    ours = at_rest(app)
            with closing(Terminal([sys.executable, "-c", WITH_A_TEXT_AREA])) as minimal:
                minimal.shows("last word")
                runs.append((1000 * p95(busy), ours, at_rest(minimal)))
    report_runs("Key to paint, p95, idle", [run[1:] for run in runs], "ms", at_most=1.5)
    report_runs("The same during a backfill", [run[:2] for run in runs], "ms", at_most=1.5)


def memory(folder):
    with closing(Terminal(BASELINE)) as terminal:
        terminal.shows("the last word")
        terminal.drain(1)
        baseline = terminal.megabytes()
    lines = data.chat_file(folder).read_text().split("\n")[:100_000]
    with tempfile.TemporaryDirectory() as scratch, Double() as relay:
        home = shutil.copytree(data.busy_home(folder, 1_000_000), Path(scratch) / "home")
        with closing(User(home, "ann")) as ann:
            group = ann.follow(f"{relay.url}'g0", since=1)
            ann.store.notes.set("self", "last place", group.key)
            with closing(Terminal(Installed(home).argv())) as terminal:
                terminal.shows("1/2 relays")
                terminal.drain(3)
                sizes, before = [terminal.megabytes()], ann.store.events.last_arrival()
                (client,) = relay.clients
                name = next(
                    name
                    for name, filters in client.subscriptions.items()
                    if "kinds" not in filters[0]
                )
                for sent in range(1000, len(lines) + 1, 1000):
                    frames = [f'["EVENT","{name}",{line}]' for line in lines[sent - 1000 : sent]]
                    relay.call(lambda frames=frames: [*map(client.outgoing.put_nowait, frames)])
                    while ann.store.events.last_arrival() < before + sent:
                        terminal.drain(0.02)
                    sizes += [terminal.megabytes()] * (sent % 25_000 == 0)
    report("Memory, 1,000,000 events cached", sizes[0], baseline, "MB", at_most=3.5)
    report("Memory after 100,000 live messages", sizes[-1], baseline, "MB", at_most=3.5)
    note(
        "Memory after each 25,000 of those", ", ".join(f"{size:.0f}" for size in sizes[1:]) + " MB"
    )


def idle(folder):
    with (
        tempfile.TemporaryDirectory() as scratch,
        Embedded(Path(scratch)) as relay,
        fresh_home() as (ann, command),
    ):
        ann.session.add_relay(relay.url, None)
        for group in data.GROUPS:
            relay.put(
                data.event("ann", 9007, "", [["h", group]]),
                *(chat("bob", str(n), group) for n in range(30)),
            )
            ann.follow(f"{relay.url}'{group}")
        relay.put(club_definition(), *(stamp("lead", name) for name in data.AUTHORS))
        for address in (*data.COMMUNITIES, CLUB.key):
            ann.follow(address)
        with closing(Terminal(command)) as terminal:
            terminal.shows("1/1 relay")
            terminal.drain(15)
            before = terminal.cpu_seconds()
            terminal.drain(60)
            share = (terminal.cpu_seconds() - before) / 60
    report("Idle with 50 places, against 1% of a core", 100 * share, 1, "%", at_most=1)
