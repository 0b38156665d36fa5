"""What lies outside the app: the clipboard, the browser and the user's editor."""

import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from textual.app import App, SuspendNotSupported

from tribes_tui import files
from tribes_tui.errors import Refused


class Desktop:
    def __init__(self, app: App[Any]) -> None:
        self._app = app

    def copy(self, text: str) -> None:
        self._app.copy_to_clipboard(text)

    def open_url(self, url: str) -> None:
        self._app.open_url(url)

    def open_file(self, path: Path) -> None:
        try:
            if sys.platform == "win32":
                os.startfile(path)
            else:
                opener, quiet = (
                    "open" if sys.platform == "darwin" else "xdg-open",
                    subprocess.DEVNULL,
                )
                subprocess.Popen(
                    [opener, path.absolute()],
                    stdin=quiet,
                    stdout=quiet,
                    stderr=quiet,
                    start_new_session=True,
                )
        except OSError:
            raise Refused(f"This system has nothing to open it with. It is in {path}") from None

    def quit(self) -> None:
        self._app.exit()

    def edit(self, text: str) -> str:
        usual = "notepad" if os.name == "nt" else "vi"
        command = os.environ.get("VISUAL") or os.environ.get("EDITOR") or usual
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "post.md"
            path.write_text(text, encoding="utf-8")
            problem: Exception | None = None
            try:
                with self._app.suspend():
                    try:
                        subprocess.run([*shlex.split(command, posix=os.name != "nt"), str(path)])
                    except (OSError, ValueError) as error:  # Inside, or the app stays suspended.
                        problem = error
                text = files.decode(path.read_bytes()).rstrip("\n")
            except (OSError, ValueError, SuspendNotSupported) as error:
                problem = error
        if problem:
            raise Refused(f"Cannot use the editor “{command}”: {problem}. Your draft is unchanged.")
        return text
