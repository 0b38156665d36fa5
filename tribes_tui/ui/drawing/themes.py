"""Our own themes. Textual's can be chosen too."""

from textual.theme import Theme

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
