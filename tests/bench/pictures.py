"""What pictures cost, in the real program."""

import io
import shutil
import statistics
import tempfile
from contextlib import closing
from pathlib import Path

from PIL import Image

from tests.bench.command import Installed
from tests.bench.measure import RUNS, report_runs
from tests.bench.terminal import Terminal
from tests.support.events import event
from tests.support.file_host import imeta
from tests.support.users import User
from tribes_tui.demo.pictures import drawn
from tribes_tui.nostr import attachments

RELAY = "ws://127.0.0.1:9"  # Nothing listens there.
COUNT = 200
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
    return folder


def cpu_ms(terminal):
    tasks = Path(f"/proc/{terminal.process.pid}/task").glob("*/schedstat")
    return sum(int(task.read_text().split()[0]) for task in tasks) / 1e6


def run(original):
    """On a copy, so that every picture has yet to be decoded."""
    with tempfile.TemporaryDirectory() as scratch:
        command = Installed(shutil.copytree(original, Path(scratch) / "home")).argv()
        with closing(Terminal(command)) as terminal:
            started = terminal.shows(f"<{COUNT - 1}>") - terminal.started
            terminal.drain(2)
            before, times, seen = cpu_ms(terminal), [], b""
            while b"<0>" not in seen:
                seen, seconds = terminal.answer_to(PAGE_UP)
                times.append(seconds)
                assert len(times) < 2 * COUNT
            work = (cpu_ms(terminal) - before) / len(times)
    return 1000 * started, 1000 * statistics.mean(times), work


def start_and_scroll(_):
    with tempfile.TemporaryDirectory() as scratch:
        homes = [home(Path(scratch) / str(flag), with_pictures=flag) for flag in (True, False)]
        runs = [[run(folder) for folder in homes] for _ in range(RUNS)]
    starts, pages, work = ([(ours[at], plain[at]) for ours, plain in runs] for at in range(3))
    report_runs("Start to first frame among pictures", starts, "ms", at_most=1.2)
    report_runs("Page up through 200 pictures, until the page is whole", pages, "ms", at_most=1.2)
    report_runs("The same in CPU time over all threads, with decoding", work, "ms")
