"""Runs `tribes` commands, each in a process of its own, forked from one that has loaded the code.

Starting Python anew for each would take most of the tests' time.
"""

import gc
import importlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_LONGEST = 150  # Seconds; then the command is ended, and counts as failed.
_LIBRARIES = ("httpx", "httpcore", "anyio._backends._asyncio", "anyio._core._sockets")
_PACKAGES = ("cli", "client", "sync")


class Result(NamedTuple):
    status: int
    out: str
    err: str
    seconds: float

    @property
    def returncode(self):
        return self.status

    @property
    def lines(self):
        return [json.loads(line) for line in self.out.split("\n") if line]


class Launcher:
    def __enter__(self):
        self._process = subprocess.Popen(
            [sys.executable, "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            cwd=Path(__file__).parents[2],
        )
        return self

    def __exit__(self, *_):
        self._process.communicate()

    def run(self, arguments, stdin=b""):
        stdin = stdin.encode() if isinstance(stdin, str) else stdin
        request = [arguments, stdin.hex(), dict(os.environ), os.getcwd()]
        print(json.dumps(request), file=self._process.stdin, flush=True)
        return Result(*json.loads(self._process.stdout.readline()))


def _run_forked(arguments, stdin, environment, cwd):
    from tribes_tui.cli import main

    with tempfile.TemporaryDirectory() as folder:
        streams = [Path(folder, name) for name in ("in", "out", "err")]
        streams[0].write_bytes(bytes.fromhex(stdin))
        started = time.monotonic()
        if (child := os.fork()) == 0:
            signal.alarm(_LONGEST)
            for number, path in enumerate(streams):
                os.dup2(os.open(path, os.O_RDWR | os.O_CREAT), number)
            os.environ.clear()
            os.environ.update(environment)
            os.chdir(cwd)
            time.tzset()
            sys.argv[1:] = arguments
            try:
                main()
            except SystemExit as end:
                sys.stdout.flush()
                os._exit(end.code or 0)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        out, err = (path.read_bytes().decode() for path in streams[1:])
        return status, out, err, time.monotonic() - started


def _load_code():
    root = Path(importlib.import_module("tribes_tui").__file__).parent
    files = (path for package in _PACKAGES for path in (root / package).rglob("[a-z]*.py"))
    ours = (".".join(path.relative_to(root.parent).with_suffix("").parts) for path in files)
    for module in (*_LIBRARIES, *ours):
        with suppress(ImportError):  # Then each command loads it, or does without.
            importlib.import_module(module)
    gc.freeze()


if __name__ == "__main__":
    _load_code()
    # A copy of the descriptor, so that no child finds a later request in its buffer.
    for request in os.fdopen(os.dup(0)):
        print(json.dumps(_run_forked(*json.loads(request))), flush=True)
