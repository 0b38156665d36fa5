"""What pictures cost, in the real program's CPU time over all its threads."""

import io
import os
import statistics
import tempfile
from contextlib import closing
from pathlib import Path

from PIL import Image

from tests.bench.command import Installed
from tests.bench.measure import note, report
from tests.bench.terminal import Terminal
from tests.support.events import event
from tests.support.file_host import imeta
from tests.support.users import User
from tribes_tui.demo.pictures import drawn
from tribes_tui.nostr import attachments

RELAY = "ws://127.0.0.1:9"  # Nothing listens there.
COUNT = 200
RUNS = int(os.environ.get("BENCH_RUNS", "5"))
PAGE_UP = b"\x1b[5~"
WORDS = "the dough has had its two days and it smells wonderful, so light the oven at ten"


def home(folder, *, with_pictures):
    """Two hundred loaded pictures, or as many lines of text as they and their captions take."""
    jpeg, about = drawn("pizza")
    with closing(User(folder, "ann")) as ann:
        group = ann.follow(f"{RELAY}'g")
        ann.store.notes.set("self", "last place", group.key)
        for number in range(COUNT):
            text, tags = f"<{number}>", [["h", "g"]]
            if with_pictures:
                Image.open(io.BytesIO(jpeg)).rotate(number).save(file := io.BytesIO(), "JPEG")
                facts = "m image/jpeg", "dim 720x480", f"blurhash {about.blurhash}"
                tags.append(imeta(f"https://files.example/{number}", file.getvalue(), *facts))
            else:
                text += f"\n{WORDS[:60]}" * 12
            post = event(("bob", "cat")[number % 2], 9, text, tags, 1_700_000_000 + number)
            ann.store.intake.save([post], RELAY)
            for attached in attachments.of(post):
                ann.session.file_cache.put(attached, file.getvalue())
    return Installed(folder).argv()


def cpu_ms(terminal):
    tasks = Path(f"/proc/{terminal.process.pid}/task").glob("*/schedstat")
    return sum(int(task.read_text().split()[0]) for task in tasks) / 1e6


def run(command):
    with closing(Terminal(command)) as terminal:
        terminal.shows(f"<{COUNT - 1}>")
        started = cpu_ms(terminal)
        terminal.drain(3)
        before, pages = cpu_ms(terminal), 0
        while b"<0>" not in terminal.answer_to(PAGE_UP):
            pages += 1
            assert pages < 2 * COUNT
        return started, (cpu_ms(terminal) - before) / pages


def start_and_scroll(_):
    with tempfile.TemporaryDirectory() as scratch:
        homes = [home(Path(scratch) / str(flag), with_pictures=flag) for flag in (True, False)]
        first, *runs = ([run(command) for command in homes] for _ in range(1 + RUNS))
    for at, work in enumerate(("Start among pictures", "Page up through 200 pictures")):
        figures = (statistics.median(pair[side][at] for pair in runs) for side in (0, 1))
        report(f"{work}, CPU time", *figures, "ms", at_most=1.2)
    words = "{:.0f} ms, against {:.0f} ms".format(*(figures[1] for figures in first))
    note("The same in one run that first has to decode them all", words)
