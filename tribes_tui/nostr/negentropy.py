"""Set reconciliation (NIP-77): finding which events one side lacks without listing them all."""

from bisect import bisect_left
from collections.abc import Iterable
from hashlib import sha256
from itertools import accumulate

Item = tuple[int, bytes]  # A timestamp and an id; or, as a bound, the start of an id.

_VERSION = 0x61
_SKIP, _FINGERPRINT, _ID_LIST = range(3)
_END: Item = (2**64 - 1, b"")
_BUCKETS = 16


class Reconciler:
    """One side of a reconciliation. Malformed messages raise ValueError."""

    def __init__(self, items: Iterable[tuple[int, str]], frame_limit: int = 50_000) -> None:
        self.missing: set[str] = set()
        self.surplus: set[str] = set()  # Ours, and not among what the other side accounted for.
        self._items = sorted((time, bytes.fromhex(event_id)) for time, event_id in items)
        numbers = (int.from_bytes(event_id, "little") for _, event_id in self._items)
        self._sums = list(accumulate(numbers, initial=0))
        self._frame_limit = frame_limit
        self._initiator = False

    def initiate(self) -> bytes:
        self._initiator = True
        out = _Writer()
        # Most news is at the end. Listing our last few there gets all of it in the first answer.
        tail = max(0, len(self._items) - _BUCKETS) if len(self._items) >= 2 * _BUCKETS else 0
        if tail:
            self._split(out, 0, tail, self._bound_before(tail))
        self._list(out, tail, len(self._items), _END)
        return bytes(out.data)

    def answer(self, message: bytes) -> bytes | None:
        """The next message; None when the initiator has learnt all of `missing`."""
        source, out = _Reader(message), _Writer()
        if source.take(1)[0] != _VERSION:
            if self._initiator:
                raise ValueError("unknown negentropy version")
            return bytes(out.data)
        start = 0
        while not source.exhausted:
            bound, mode = source.bound(), source.varint()
            end = max(start, bisect_left(self._items, bound))
            if mode == _FINGERPRINT and source.take(16) != self._fingerprint(start, end):
                self._split(out, start, end, bound)
            elif mode == _ID_LIST:
                theirs = {source.take(32) for _ in range(source.varint())}
                end = self._answer_list(out, theirs, start, end, bound)
            elif mode in (_SKIP, _FINGERPRINT):
                out.skip(bound)
            else:
                raise ValueError("unknown range mode")
            start = end
            if len(out.data) > self._frame_limit and out.last_bound != _END:
                # One fingerprint for all the rest makes the other side ask about it again.
                out.range(_END, _FINGERPRINT, self._fingerprint(start, len(self._items)))
                break
        return None if self._initiator and len(out.data) == 1 else bytes(out.data)

    def _answer_list(
        self, out: "_Writer", theirs: set[bytes], start: int, end: int, bound: Item
    ) -> int:
        if self._initiator:
            ours = {event_id for _, event_id in self._items[start:end]}
            self.missing.update(event_id.hex() for event_id in theirs - ours)
            self.surplus.update(event_id.hex() for event_id in ours - theirs)
            out.skip(bound)
            return end
        fitting = start + self._frame_limit // 32 + 1
        if fitting < end:
            end, bound = fitting, self._items[fitting]
        self._list(out, start, end, bound)
        return end

    def _list(self, out: "_Writer", start: int, end: int, bound: Item) -> None:
        ids = b"".join(event_id for _, event_id in self._items[start:end])
        out.range(bound, _ID_LIST, _varint(end - start) + ids)

    def _split(self, out: "_Writer", start: int, end: int, bound: Item) -> None:
        if end - start < 2 * _BUCKETS:
            self._list(out, start, end, bound)
            return
        for bucket in range(_BUCKETS):
            low, high = (start + (end - start) * n // _BUCKETS for n in (bucket, bucket + 1))
            upper = bound if high == end else self._bound_before(high)
            out.range(upper, _FINGERPRINT, self._fingerprint(low, high))

    def _bound_before(self, index: int) -> Item:
        time, event_id = self._items[index]
        return time, (event_id if self._items[index - 1][0] == time else b"")

    def _fingerprint(self, start: int, end: int) -> bytes:
        total = (self._sums[end] - self._sums[start]) % 2**256
        return sha256(total.to_bytes(32, "little") + _varint(end - start)).digest()[:16]


def _varint(number: int) -> bytes:
    digits = [number & 127]
    while number := number >> 7:
        digits.append(number & 127 | 128)
    return bytes(reversed(digits))


class _Writer:
    def __init__(self) -> None:
        self.data = bytearray([_VERSION])
        self.last_bound: Item = (0, b"")
        self._skipped_to: Item | None = None

    def skip(self, bound: Item) -> None:
        self._skipped_to = bound

    def range(self, bound: Item, mode: int, payload: bytes) -> None:
        skipped, self._skipped_to = self._skipped_to, None
        if skipped:
            self.range(skipped, _SKIP, b"")
        time, prefix = bound
        offset = 0 if time == _END[0] else 1 + time - self.last_bound[0]
        self.data += _varint(offset) + _varint(len(prefix)) + prefix + _varint(mode) + payload
        self.last_bound = bound


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self._offset = 0
        self._time = 0

    @property
    def exhausted(self) -> bool:
        return self._offset == len(self._data)

    def take(self, count: int) -> bytes:
        self._offset += count
        if self._offset > len(self._data):
            raise ValueError("negentropy message cut short")
        return self._data[self._offset - count : self._offset]

    def varint(self) -> int:
        number = 0
        for _ in range(10):
            digit = self.take(1)[0]
            number = number << 7 | digit & 127
            if digit < 128:
                return number
        raise ValueError("negentropy number too long")

    def bound(self) -> Item:
        offset, length = self.varint(), self.varint()
        if length > 32:
            raise ValueError("negentropy bound too long")
        self._time = min(self._time + offset - 1, _END[0]) if offset else _END[0]
        return self._time, self.take(length)
