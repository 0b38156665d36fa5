"""Dates and times in words."""

import time
from datetime import date


def local_day(timestamp: int) -> date:
    try:
        return date.fromtimestamp(timestamp)
    except (OverflowError, OSError, ValueError):
        return date.max


def clock(timestamp: int) -> str:
    return (
        ""
        if local_day(timestamp) == date.max
        else time.strftime("%H:%M", time.localtime(timestamp))
    )


def day(timestamp: int) -> str:
    then, today = local_day(timestamp), date.today()
    if then == date.max:
        return "no date"
    dated = f"{then.day} {then:%b}" + (f" {then.year}" if then.year != today.year else "")
    return {0: "Today", 1: "Yesterday"}.get((today - then).days, dated)


def when(timestamp: int) -> str:
    return clock(timestamp) if local_day(timestamp) == date.today() else day(timestamp)
