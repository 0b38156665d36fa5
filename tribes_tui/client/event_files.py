"""Reading events from files as people have them: JSON Lines, arrays or relay messages."""

import io
import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import IO

import msgspec

from tribes_tui import files
from tribes_tui.errors import BadInput
from tribes_tui.nostr import wire
from tribes_tui.nostr.event import JSON_ERRORS, MAX_BYTES, Event, decode_event
from tribes_tui.patterns import pattern

Entry = tuple[int, Event | str]  # A line number, and its event or what is wrong with it.


class Placed(Event, frozen=True, gc=False):
    """A group's event as we export it: the event itself does not say where its group is."""

    relays: tuple[str, ...] = ()

    def bare(self) -> Event:
        return Event(*msgspec.structs.astuple(self)[:-1])


_decode_placed = msgspec.json.Decoder(Placed).decode
_CHUNK = 1 << 16
_BETWEEN_VALUES = pattern(r"[\s,\[\]]*")
_STREAM_OF_VALUES = pattern(r"\s*(\[\s*[{\]]|\{\s*\n)")
_OPENING = pattern(r'\s*(\{|\[\s*([\[\]{"]|$))')
_ASIDE = pattern(r"```|~~~|#|//|/\*|\*/|<!--")  # A Markdown fence, or a comment.
_PADDING = " \t\n,\ufeff\x1a\u00a0"


def read(source: IO[bytes]) -> Iterator[Entry]:
    """Streams, whatever the size. Events are not verified here."""
    buffered = source if isinstance(source, io.BufferedReader) else io.BufferedReader(source)  # type: ignore[type-var]
    head = buffered.peek(4096)[:4096]
    encoding = files.encoding_of(head)
    # Lines end at LF only: U+2028 and the like may stand in an event's content.
    errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"
    text = io.TextIOWrapper(buffered, encoding, errors, newline=None)
    try:
        yield from _entries(text)
    finally:
        text.detach()


def _too_long(line: int) -> BadInput:
    return BadInput(f"Line {line} is longer than 4 MiB, the most that one event may take.")


def _entries(text: IO[str]) -> Iterator[Entry]:
    """The first line of JSON tells the form, whatever stands before it."""
    lines = enumerate(iter(lambda: text.readline(MAX_BYTES + 2), ""), 1)
    for number, line in lines:
        if not _OPENING.match(line := line.lstrip("\ufeff")):
            yield from _lines([(number, line)])
            continue
        opening = [(number, line)]
        if line.strip() == "[":
            opening += islice(((n, ahead) for n, ahead in lines if ahead.strip()), 1)
        start = line + "".join("\n" * (n - number - 1) + ahead for n, ahead in opening[1:])
        if _STREAM_OF_VALUES.match(start):
            yield from _values(text, start, number)
        else:
            yield from _lines(chain(opening, lines))
        return


def _lines(lines: Iterable[tuple[int, str]]) -> Iterator[Entry]:
    for number, line in lines:
        if (
            len(line) > MAX_BYTES // 4
            and len(line.rstrip("\n").encode(errors="replace")) > MAX_BYTES
        ):
            raise _too_long(number)
        if (line := line.strip(_PADDING)) and not _ASIDE.match(line):
            yield number, _parse(line)


def _values(text: IO[str], buffer: str, number: int) -> Iterator[Entry]:
    """Objects that may span lines or share one, as in a JSON array. `buffer` is their start."""
    start, ended = 0, False
    decoder = json.JSONDecoder()
    while True:
        skipped = _BETWEEN_VALUES.match(buffer, start)
        assert skipped
        number, start = number + skipped[0].count("\n"), skipped.end()
        if ended and start == len(buffer):
            return
        if buffer[start : start + 1] not in '{"':  # Other text, to the end of its line.
            if buffer.find("\n", start) < 0:
                buffer, start = buffer[start:] + text.readline(MAX_BYTES + 2), 0
            end = buffer.find("\n", start) + 1 or len(buffer)
            yield from _lines([(number, buffer[start:end])])
            number, start = number + 1, end
            continue
        try:
            _, end = decoder.raw_decode(buffer, start)
        except (ValueError, RecursionError):
            if len(buffer) - start > MAX_BYTES:
                raise BadInput(
                    f"The JSON at line {number} is broken, or longer than 4 MiB."
                ) from None
            if ended:
                yield number, "the JSON is broken or cut short from here on"
                return
            more = text.read(max(_CHUNK, len(buffer) - start))
            buffer, start, ended = buffer[start:] + more, 0, not more
        else:
            yield number, _parse(buffer[start:end])
            number, start = number + buffer.count("\n", start, end), end


def _parse(line: str) -> Event | str:
    if line.startswith("["):
        message = wire.parse(line)
        event = message.event(len(message.arguments) - 1) if message and message.arguments else None
        return event if event and message and message.verb == "EVENT" else "not an EVENT message"
    if '"relays"' in line:
        with suppress(*JSON_ERRORS):  # Other programs use the name in other ways.
            return _decode_placed(line)
    try:
        return decode_event(line)
    except UnicodeError:
        return "not UTF-8 text"
    except JSON_ERRORS as error:
        return f"not an event ({str(error)[:100]})"
