"""Reaching a user who is looking elsewhere: bell, terminal title and desktop."""

import os
import shutil
import subprocess
import sys
import threading
from contextlib import suppress

from tribes_tui.client import text as safe
from tribes_tui.client.activity import Alert
from tribes_tui.client.home.settings import Settings
from tribes_tui.ui.internals import QuietApp

_MAC_SCRIPT = (
    "on run argv\ndisplay notification (item 2 of argv) with title (item 1 of argv)\nend run"
)


def announce(app: QuietApp, settings: Settings, alert: Alert) -> None:
    if settings.bell:
        app.bell()
    if settings.desktop_notifications and not app.is_headless:
        title, words = safe.line(alert.title, 60), safe.line(alert.text, 200)
        if command := desktop_command(title, words):
            threading.Thread(target=_run, args=(command,), daemon=True).start()
        else:  # Many terminals show this themselves, also over SSH.
            app.write_escape(f"\x1b]9;tribes: {title}: {words}\x07")


def desktop_command(title: str, words: str) -> list[str]:
    if "SSH_CONNECTION" in os.environ:
        return []
    if sys.platform == "darwin":
        return ["osascript", "-e", _MAC_SCRIPT, "--", title, words]
    if shutil.which("notify-send"):
        import html

        return ["notify-send", "--app-name=tribes", "--", title, html.escape(words, quote=False)]
    return []


def _run(command: list[str]) -> None:
    with suppress(OSError, subprocess.SubprocessError):
        subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=10)
