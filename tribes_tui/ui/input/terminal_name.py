"""What the terminal says it is, when asked (XTVERSION)."""

import threading

from tribes_tui.patterns import pattern

QUESTION = "\x1b[>q"
_ANSWER = pattern(rb"\x1bP>\|([ -~]{0,200})\x1b\\")
_PATIENCE = 1.5


class TerminalName:
    def __init__(self) -> None:
        self._name = ""
        self._heard = threading.Event()

    def taken_from(self, data: bytes) -> bytes:
        """Input without the answer, which would otherwise be typed."""
        if answer := _ANSWER.search(data):
            self._name = answer[1].decode()
            self._heard.set()
        return _ANSWER.sub(b"", data) if answer else data

    def wait(self) -> str:
        """Empty if the terminal does not answer; that is waited for only once."""
        self._heard.wait(_PATIENCE)
        self._heard.set()
        return self._name


TERMINAL = TerminalName()  # A process has one.
