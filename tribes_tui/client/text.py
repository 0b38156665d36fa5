"""The one place where other people's text is made safe for a terminal."""

from tribes_tui.patterns import pattern

# Controls other than line feed and tab, the marks that reorder text, and lone surrogates.
_UNSAFE = pattern(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"
)
# Direction marks are ordinary in Hebrew and Arabic. Only the overrides are worth showing.
_DIRECTION = pattern("[\u061c\u200e\u200f\u202a-\u202c\u2066-\u2069]")
# With these a terminal, or our own driver, would draw a picture.
_PICTURE_CELLS = pattern("[\U00100000-\U0010ffff]")
_LINE_BREAK = pattern("\r\n?|[\u2028\u2029]")


def clean(text: str) -> str:
    """Text that a terminal can only print. What it would have obeyed shows as U+FFFD."""
    if text.isprintable():
        return text
    text = _DIRECTION.sub("", _LINE_BREAK.sub("\n", text))
    text = _PICTURE_CELLS.sub("\ufffd", text)
    return _UNSAFE.sub("\ufffd", text).replace("\t", "    ")


def line(text: str, limit: int = 400) -> str:
    """The same on one line, cut to a length."""
    text = " ".join(clean(text[: limit * 4]).split())
    return text if len(text) <= limit else text[: limit - 1] + "…"


def file_name(name: str, limit: int = 60) -> str:
    """Cut in the middle, since the ending tells what opening it would do."""
    name = line(name, 4000) if len(name) <= 4000 else line(f"{name[:limit]} {name[-limit:]}")
    return name if len(name) <= limit else f"{name[: limit - 13]}…{name[-12:]}"


def indented(text: str) -> str:
    """For after a label: no line of it can pass for one with a label of its own."""
    return clean(text).replace("\n", "\n    ")


def json_line(json: str) -> str:
    """JSON with the same value, but with nothing in it that a terminal would obey."""
    return _UNSAFE.sub(lambda match: f"\\u{ord(match[0]):04x}", json)


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def period(seconds: int) -> str:
    """Roughly, in the largest unit that fits."""
    for unit, length in (("day", 86400), ("hour", 3600), ("minute", 60)):
        if seconds >= length:
            return count(round(seconds / length), unit)
    return count(max(0, seconds), "second")


def size(count: int) -> str:
    for unit, length in (("GB", 2**30), ("MB", 2**20), ("KB", 2**10)):
        if count >= length:
            return f"{count / length:.{int(count < 10 * length)}f} {unit}"
    return f"{count} B"


def bar(done: int, total: int, width: int = 10) -> str:
    """The progress of a transfer; without a total, how much has come."""
    if not total:
        return size(done)
    share = min(1, done / total)
    return f"{'█' * int(share * width):░<{width}} {share:.0%}"
