"""The terminal's bytes as text that Textual's parser reads rightly."""

import codecs
import re
import sys

from tribes_tui.patterns import pattern

# The oldest form of mouse report: three raw bytes, which need not be UTF-8.
_OLD_MOUSE = rb"M(?P<mouse>...)"
# Kitty's key report. An input method commits a whole phrase in one, which is too long for Textual.
_KEY_REPORT = rb"(?P<key>[\d:]+)(?:;[\d:]*(?:;(?P<text>[\d:]*))?)?u"
_SEQUENCE = pattern(rb"\x1b\[(?:" + _OLD_MOUSE + rb"|" + _KEY_REPORT + rb")", re.DOTALL)
_BEGUN = pattern(rb"\x1b(?:\[(?:M.{0,2}|[\d;:]{0,65536}))?\Z", re.DOTALL)
_RELEASE = 3
_PASTE_START, _PASTE_END = b"\x1b[200~", b"\x1b[201~"
# Colours, titles, links and the like. In a paste, Textual would report them as keys.
_ESCAPE = pattern(rb"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(?:\x07|\x1b\\)|[()][0-~])?")
_PASTE_PATIENCE = 100  # Pauses in a row, after which the end of a paste counts as lost.


class Decoder:
    def __init__(self) -> None:
        self._held = b""
        self._paste: bytearray | None = None
        self._pauses = 0
        self._utf8 = codecs.getincrementaldecoder("utf-8")("ignore")

    def feed(self, data: bytes) -> str:
        """A sequence that is cut short is held until the rest comes, or until `flush`."""
        data, self._held, self._pauses, text = self._held + data, b"", 0, ""
        while data:
            if self._paste is None:
                keys, start, data = data.partition(_PASTE_START)
                if start:
                    self._paste = bytearray()
                elif begun := _BEGUN.search(keys):
                    keys, self._held = keys[: begun.start()], begun[0]
                text += self._utf8.decode(_SEQUENCE.sub(_rewritten, keys))
            else:
                searched = max(0, len(self._paste) - len(_PASTE_END))
                self._paste += data
                if (end := self._paste.find(_PASTE_END, searched)) < 0:
                    break
                data = bytes(self._paste[end + len(_PASTE_END) :])
                text += self._end_paste(self._paste[:end])
        return text

    def flush(self) -> str:
        """After a pause. Half a report is dropped, for its digits would act as keys."""
        self._pauses += 1
        if self._paste is not None and self._pauses > _PASTE_PATIENCE:
            return self._end_paste(self._paste)
        held, self._held = self._held, b""
        return held.decode() if len(held) <= 2 else ""  # Esc, or Alt+[.

    def _end_paste(self, pasted: bytearray) -> str:
        self._paste = None
        return (_PASTE_START + _ESCAPE.sub(b"", pasted) + _PASTE_END).decode(errors="ignore")


def _rewritten(sequence: re.Match[bytes]) -> bytes:
    if sequence["mouse"]:
        button, x, y = (byte - 32 for byte in sequence["mouse"])
        if min(button, x - 1, y - 1) < 0:
            return b""
        is_release = button & 0b1100011 == _RELEASE  # It does not say of which button.
        return b"\x1b[<%d;%d;%d%b" % (
            0 if is_release else button,
            x,
            y,
            b"m" if is_release else b"M",
        )
    key, text = sequence["key"].split(b":")[0], (sequence["text"] or b"").split(b":")
    if len(text) > 1:
        phrase = "".join(chr(int(code)) for code in text if _is_character(code))
        return "".join(character for character in phrase if character >= " ").encode()
    return sequence[0] if all(map(_is_character, filter(None, (key, *text)))) else b""


def _is_character(code: bytes) -> bool:
    return 0 < len(code) < 8 and int(code) <= sys.maxunicode and not 0xD800 <= int(code) <= 0xDFFF
