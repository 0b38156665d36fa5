"""Textual's driver for Unix terminals, made to outlast whatever the terminal does."""

import io
import os
import select
from contextlib import suppress
from functools import partial
from typing import Any, TextIO, cast

from textual.app import App
from textual.drivers.linux_driver import LinuxDriver

from tribes_tui import courtesy
from tribes_tui.ui import internals
from tribes_tui.ui.drawing.cell_widths import pinned
from tribes_tui.ui.drawing.picture_lines import painted
from tribes_tui.ui.input.decoding import Decoder
from tribes_tui.ui.input.terminal_name import TERMINAL

_PAUSE = 0.05


class TerminalDriver(LinuxDriver):
    def __init__(self, app: App[Any], **options: Any) -> None:
        super().__init__(app, **options)
        self._shown = app
        self._leave = partial(app.call_later, app.exit)
        internals.write_through(self, cast(TextIO, _Output()))

    def write(self, data: str) -> None:
        # A dialog dims what is behind it, which pictures cannot follow.
        is_dimmed = any(0 < top.styles.background.a < 1 for top in self._shown.screen_stack[-1:])
        super().write(painted(pinned(data), blank=is_dimmed))

    def run_input_thread(self) -> None:
        decoder, parser = Decoder(), internals.XTermParser()
        early = self._typed_ahead()
        while not self.exit_event.is_set():
            if not (early or select.select([self.fileno], [], [], _PAUSE)[0]):
                text = decoder.flush()
            elif data := early or self._read():
                early = b""
                courtesy.claim_turn()
                text = decoder.feed(TERMINAL.taken_from(data))
            else:  # The terminal has gone, and no signal may ever say so.
                self._leave()
                return
            try:
                messages = [*(parser.feed(text) if text else ()), *parser.tick()]
            except ValueError:  # A report with nonsense for numbers.
                messages, parser = [], internals.XTermParser()
            for message in messages:
                self.process_message(message)

    def _typed_ahead(self) -> bytes:
        """Until now the terminal was in line mode, which stores Enter as Ctrl+J."""
        is_waiting = select.select([self.fileno], [], [], 0)[0]
        return self._read().replace(b"\n", b"\r") if is_waiting else b""

    def _read(self) -> bytes:
        try:
            return os.read(self.fileno, 4096)
        except OSError:
            return b""


class _Output(io.TextIOBase):
    """Standard error. If a write raised, Textual's writer would die and the app wait for ever."""

    def write(self, text: str) -> int:
        data = text.encode(errors="replace")
        with suppress(OSError):
            while data:
                select.select([], [self.fileno()], [])
                with suppress(BlockingIOError):
                    data = data[os.write(self.fileno(), data) :]
        return len(text)

    def fileno(self) -> int:
        return 2
