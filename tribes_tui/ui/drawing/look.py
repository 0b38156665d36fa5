"""The styles that all drawing shares."""

from rich.style import Style
from rich.text import Text
from textual.color import Color
from textual.theme import Theme

from tribes_tui.client.session import Session
from tribes_tui.ui.drawing.pictures import Pictures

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


class Look:
    """Colour adds emphasis only: every state also has a word or a symbol."""

    def __init__(
        self,
        session: Session,
        theme: Theme,
        *,
        roomy: bool = False,
        compact: bool = False,
        pictures: Pictures | None = None,
    ) -> None:
        self.session = session
        self.pictures = pictures
        self.compact = compact
        self.roomy = roomy and not compact  # Whether there is height to spare for blank lines.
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
        self.mention = self.accent + Style(reverse=True)
        self.link = self.primary + Style(underline=True)
        self.muted = Style(dim=True) if plain else Style(color=shade(0.64).rich_color)
        self.faint = Style(dim=True) if plain else Style(color=shade(0.28).rich_color)
        self.code = Style() if plain else self.warning + Style(bgcolor=shade(0.08).rich_color)
        self.selected = Style() if plain else Style(bgcolor=shade(0.13).rich_color)
        self.button = (
            self.accent + self.bold + (Style() if plain else Style(bgcolor=shade(0.2).rich_color))
        )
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
