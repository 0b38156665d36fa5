"""Making and fitting lines of styled text."""

from rich.console import Console
from rich.style import Style
from rich.text import Text

from tribes_tui.client import text as safe

_WRAPPER = Console(color_system=None)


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


def clickable(action: str, argument: str = "") -> Style:
    """A click on text in this style runs an action on its row."""
    return Style.from_meta({"click": (action, argument)})
