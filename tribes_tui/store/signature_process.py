"""Checking signatures in a second process, which runs this file.

A thread would do if it did not need the GIL between two checks: beside a busy thread it stands
still. The process is given public data only, and ends with its input or when it is left idle.
"""

import os
import queue
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import IO

_RECORD = 128  # Bytes: key, id, signature. The answer is a byte for each.
_TRUE, _FALSE = b"\1", b"\0"
_IDLE_SECONDS = 5
_PIPE_BYTES = 1 << 18  # What comes while the process starts need not wait for it.


class SignatureProcess:
    """Any thread may use it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._unanswered: deque[tuple[int, list[bool]]] = deque()
        self._failed_starts = 0

    def begin(self, records: Sequence[bytes]) -> Callable[[], list[bool]]:
        """Gives what to call for the verdicts. There are none if the process failed."""
        assert all(len(record) == _RECORD for record in records)
        verdicts: list[bool] = []
        with self._lock:
            try:
                if pipe := self._input():
                    pipe.write(b"".join(records))
                    pipe.flush()
                    self._unanswered.append((len(records), verdicts))
            except OSError:
                self._end()

        def collect() -> list[bool]:
            with self._lock:
                while any(waiting is verdicts for _, waiting in self._unanswered):
                    self._read_one_answer()
            return verdicts

        return collect

    def close(self) -> None:
        with self._lock:
            self._end()

    def _input(self) -> IO[bytes] | None:
        if self._process and self._process.poll() is not None:
            self._end()
        if self._process is None and self._failed_starts < 2:
            self._failed_starts += 1  # Until it answers.
            self._process = subprocess.Popen(
                [sys.executable, "-P", __file__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                pipesize=_PIPE_BYTES,
            )
        return self._process.stdin if self._process else None

    def _read_one_answer(self) -> None:
        assert self._process and self._process.stdout
        count, verdicts = self._unanswered.popleft()
        answer = self._process.stdout.read(count)
        if len(answer) == count and not answer.translate(None, _TRUE + _FALSE):
            verdicts += map(bool, answer)
            self._failed_starts = 0
        else:
            self._end()

    def _end(self) -> None:
        process, self._process = self._process, None
        self._unanswered.clear()
        if process:
            with suppress(OSError), process:
                process.kill()


def _serve() -> None:
    from coincurve import PublicKeyXOnly

    if sys.platform != "win32":
        os.nice(5)  # The screen comes first.
    parsed = lru_cache(maxsize=4096)(PublicKeyXOnly)
    chunks: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def read() -> None:  # At once, so that the other side never waits to write.
        while chunk := os.read(0, 1 << 16):
            chunks.put(chunk)
        os._exit(0)

    def verdict(record: bytes) -> bytes:
        try:
            return _TRUE if parsed(record[:32]).verify(record[64:], record[32:64]) else _FALSE
        except ValueError:
            return _FALSE

    threading.Thread(target=read, daemon=True).start()
    data = b""
    with suppress(queue.Empty):
        while True:
            data += chunks.get(timeout=_IDLE_SECONDS)
            whole = len(data) - len(data) % _RECORD
            starts = range(0, whole, _RECORD)
            sys.stdout.buffer.write(b"".join(verdict(data[at : at + _RECORD]) for at in starts))
            sys.stdout.buffer.flush()
            data = data[whole:]


if __name__ == "__main__":
    _serve()
