"""The command line, run as scripts run it: in a process of its own."""

import json
import os
import subprocess
import sys
import threading

from tests.support.events import keys

_one_at_a_time = threading.Lock()


class Cli:
    def __init__(self, home, launcher=None):
        self.home, self._launcher = home, launcher

    def argv(self, *arguments):
        return [sys.executable, "-m", "tribes_tui", "--home", str(self.home), *map(str, arguments)]

    def __call__(self, *arguments, stdin=b"", status=0, env=None, **options):
        """Forked from a loaded process, unless it needs its own start or runs beside another."""
        if not (env or options) and self._launcher and _one_at_a_time.acquire(blocking=False):
            try:
                result = self._launcher.run(self.argv(*arguments)[3:], stdin)
            finally:
                _one_at_a_time.release()
        else:
            result = subprocess.run(
                self.argv(*arguments),
                input=stdin.encode() if isinstance(stdin, str) else stdin,
                capture_output=True,
                env=os.environ | (env or {}),
                timeout=100,
                **options,
            )
            result.out, result.err = result.stdout.decode(), result.stderr.decode()
        assert status is None or result.returncode == status, result.err
        return result

    def json(self, *arguments, **options):
        lines = self(*arguments, "--json", **options).out.split("\n")
        return [json.loads(line) for line in lines if line]

    def as_(self, name):
        self("key", "import", stdin=keys(name).secret.hex())
        return self

    def load(self, events, *options):
        return self("import", "-", *options, stdin="\n".join(event.json() for event in events))
