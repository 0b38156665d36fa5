"""Reading a date as people type it."""

import re
from datetime import date, datetime, time, timedelta

from tribes_tui.errors import BadInput
from tribes_tui.nostr.event import now
from tribes_tui.patterns import pattern

HINT = "2026-03-09, yesterday, or 7d for a week ago"

_AGO = pattern(r"([0-9]{1,5}) *(h|hours?|d|days?|w|weeks?)(?: +ago)?")
_SECONDS = {"h": 3600, "d": 86400, "w": 7 * 86400}


def parse(given: str, *, end_of_day: bool = False) -> int:
    """In local time. A day without a time means its beginning, unless `end_of_day`."""
    text = given.strip().lower()
    if ago := _AGO.fullmatch(text):
        return max(0, now() - int(ago[1]) * _SECONDS[ago[2][0]])
    if re.fullmatch(r"[0-9]{1,11}", text) and len(text) not in (4, 8):
        return int(text)
    days_back = {"today": 0, "yesterday": 1}.get(text)
    try:
        if days_back is not None:
            day = date.fromtimestamp(now()) - timedelta(days_back)
        elif len(text) > len("2026-03-09"):
            return int(datetime.fromisoformat(text.upper()).timestamp())
        else:
            day = date.fromisoformat(text)
        clock = time(23, 59, 59) if end_of_day else time.min
        return int(datetime.combine(day, clock).timestamp())
    except (ValueError, OverflowError, OSError):
        raise BadInput(f"“{given[:40]}” is not a date. Write it like {HINT}.") from None
