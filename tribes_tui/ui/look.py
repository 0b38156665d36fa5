"""Themes, and the styles and wording of time that all drawing shares."""

import time
from datetime import date

from rich.console import Console
from rich.style import Style
from rich.text import Text
from textual.color import Color
from textual.theme import Theme

from tribes_tui.client import text as safe
from tribes_tui.client.session import Session

THEMES = (
    Theme(
        "tribes-dark",
        primary="#7fb4ca",
        accent="#f0a868",
        warning="#e6c384",
        error="#ef7b82",
        success="#98c379",
        foreground="#dcdce4",
        background="#16171f",
        surface="#1d1f2a",
        panel="#282b3a",
    ),
    Theme(
        "tribes-light",
        primary="#1f6a92",
        accent="#ad4e12",
        warning="#866000",
        error="#b92d3a",
        success="#35752a",
        foreground="#24262e",
        background="#fcfaf6",
        surface="#f2eee6",
        panel="#e3ded2",
        dark=False,
    ),
)
COLOURLESS = "ansi-dark"

_PEOPLE_ON_DARK = (
    "#f29e9e",
    "#f0b67f",
    "#d9cf7e",
    "#9fd38a",
    "#7fd1c0",
    "#8cbcf0",
    "#b7a6f2",
    "#e8a0d4",
)
_PEOPLE_ON_LIGHT = (
    "#b03a3a",
    "#a3540f",
    "#766a00",
    "#3a7527",
    "#0f7566",
    "#2361ad",
    "#6247c2",
    "#a3348a",
)
_WRAPPER = Console(color_system=None)


class Look:
    """Colour adds emphasis only: every state also has a word or a symbol."""

    def __init__(self, session: Session, theme: Theme, *, roomy: bool = False) -> None:
        self.session = session
        self.roomy = roomy  # Whether there is height to spare for blank lines.
        plain = theme.ansi
        ink = Color.parse(theme.foreground or ("#e0e0e0" if theme.dark else "#202020"))
        paper = Color.parse(theme.background or ("#121212" if theme.dark else "#efefef"))

        def colour(value: str | None) -> Style:
            return Style() if plain else Style(color=Color.parse(value or theme.primary).rich_color)

        def shade(strength: float) -> Color:
            return paper.blend(ink, strength)

        self.bold = Style(bold=True)
        self.primary, self.accent = colour(theme.primary), colour(theme.accent)
        self.warning, self.error = colour(theme.warning), colour(theme.error)
        self.success = colour(theme.success)
        self.link = self.primary + Style(underline=True)
        self.muted = Style(dim=True) if plain else Style(color=shade(0.64).rich_color)
        self.faint = Style(dim=True) if plain else Style(color=shade(0.28).rich_color)
        self.code = Style() if plain else self.warning + Style(bgcolor=shade(0.08).rich_color)
        self.selected = Style() if plain else Style(bgcolor=shade(0.13).rich_color)
        palette = _PEOPLE_ON_DARK if theme.dark else _PEOPLE_ON_LIGHT
        self._people = [colour(value) + self.bold for value in palette]

    def person(self, pubkey: str) -> Text:
        style = self._people[int(pubkey[-4:], 16) % len(self._people)]
        return Text.assemble((self.session.people.name(pubkey), style))

    def rule(self, label: str, width: int, style: Style | None = None) -> Text:
        side = max(0, width - len(label) - 2)
        line = style or self.faint
        return Text.assemble(
            ("─" * (side // 2), line),
            (f" {label} ", style or self.muted),
            ("─" * (side - side // 2), line),
        )


def wrap(text: Text, width: int, margin: Text | str = "") -> list[Text]:
    """Lines that fit the width, each behind the margin."""
    margin = Text(margin) if isinstance(margin, str) else margin
    room = max(2, width - margin.cell_len)
    fits = "\n" not in text.plain and text.cell_len <= room
    lines = [text] if fits else text.wrap(_WRAPPER, room, overflow="fold")
    return [Text.assemble(margin, line) for line in lines] if margin else list(lines)


def spread(left: Text, right: Text, width: int) -> Text:
    """One line with something at each end. The left gives way."""
    left = left.copy()
    left.truncate(max(1, width - right.cell_len - bool(right)), overflow="ellipsis", pad=True)
    return Text.assemble(left, " " * bool(right), right)


def literal(words: str, style: Style | str = "") -> Text:
    """Anyone's words as mere text."""
    return Text.assemble((safe.clean(words), style))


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
