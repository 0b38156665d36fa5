"""A group's life on a relay that is already listening: `make interop RELAY=ws://127.0.0.1:PORT`.

It makes two groups and posts 1,200 messages, so point it at a relay of your own.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from tests.interop.homes import Fails
from tests.interop.life import FAILS, Life
from tests.support.launcher import Launcher


def transcribe(home, arguments, result):
    print(
        f"    {home}$ tribes {' '.join(arguments)[:100]}  [{result.status}, {result.seconds:.1f} s]"
    )
    for line in result.err.splitlines():
        print(f"      {line}")


def main():
    parser = argparse.ArgumentParser(prog="make interop", description=__doc__)
    parser.add_argument("relay", metavar="RELAY")
    parser.add_argument("--key", default="", help="hex secret of a test key that may make groups")
    parser.add_argument("--signer", default="", help="bunker:// address that signs for the owner")
    parser.add_argument("--verbose", action="store_true", help="print each command")
    given = parser.parse_args()
    watch, failed = transcribe if given.verbose else None, False
    with Launcher() as launcher, tempfile.TemporaryDirectory() as folder:
        try:
            life = Life(
                launcher,
                Path(folder),
                given.relay,
                secret=given.key,
                signer=given.signer,
                watch=watch,
            )
        except (Fails, ValueError) as error:
            sys.exit(f"The homes could not be set up: {error}")
        for step, verdict, words in life.steps():
            print(f"{step:<20}{verdict}{f': {words}' if words else ''}", flush=True)
            failed |= verdict == FAILS
    sys.exit(failed)


main()
