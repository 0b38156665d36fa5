"""Reporting a bug without giving away what was in memory."""

import traceback
from contextlib import suppress

from tribes_tui import __version__, files
from tribes_tui.client.home import Home
from tribes_tui.errors import TribesError


def report(error: BaseException, home: Home) -> str:
    """Write where it happened, and return a sentence for the user.

    Neither variables nor the error's own text are written: either may hold a key or passphrase.
    """
    if isinstance(error, TribesError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    lines = [f"  {frame.filename}:{frame.lineno} in {frame.name}" for frame in frames]
    path, kind = home.data / "crash.txt", type(error).__name__
    with suppress(OSError):
        files.write_atomically(path, "\n".join([f"tribes {__version__}: {kind}", *lines, ""]))
    return f"tribes met a bug ({kind}). Your drafts and outbox are safe. A report is in {path}."
