"""The command line, run as scripts run it: in a process of its own."""

import json
import os
import subprocess
import sys

from tests.support.events import keys


class Cli:
    def __init__(self, home):
        self.home = home

    def argv(self, *arguments):
        return [sys.executable, "-m", "tribes_tui", "--home", str(self.home), *map(str, arguments)]

    def __call__(self, *arguments, stdin=b"", status=0, env=None, **options):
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
