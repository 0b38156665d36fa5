"""What a list is made of, and the simple rows that many lists use."""

from collections.abc import Callable

import msgspec
from rich.text import Text

from tribes_tui.client import text as safe
from tribes_tui.ui.drawing.lines import clickable, literal, spread, wrap
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.drawing.pictures import Exhibit


class Row(msgspec.Struct, frozen=True):
    """Rows that compare equal look the same, so they are not drawn again."""

    key: str

    @property
    def selectable(self) -> bool:
        return True

    @property
    def exhibits(self) -> list[Exhibit]:
        """The files that it shows; none while it is covered."""
        return []

    def draw(self, look: Look, width: int) -> list[Text]:
        raise NotImplementedError


class Spot(msgspec.Struct):
    """Where the user is in a list, by key, so that it holds while rows come and go."""

    anchor: str | None = None
    line: int = 0
    selected: str | None = None
    following: bool = False  # Stuck to the end, as a chat is.
    marked: set[str] = set()


class Words(Row, frozen=True):
    """A paragraph."""

    text: Text
    margin: str = ""

    @property
    def selectable(self) -> bool:
        return False

    def draw(self, look: Look, width: int) -> list[Text]:
        return wrap(self.text, width, self.margin)


class Drawn(Row, frozen=True):
    """Lines that a function makes for the width at hand."""

    make: Callable[[Look, int], list[Text]]

    @property
    def selectable(self) -> bool:
        return False

    def draw(self, look: Look, width: int) -> list[Text]:
        return self.make(look, width)


class Rule(Row, frozen=True):
    label: str
    urgent: bool = False

    @property
    def selectable(self) -> bool:
        return False

    def draw(self, look: Look, width: int) -> list[Text]:
        return [look.rule(self.label, width, look.accent if self.urgent else None)]


class Aside(Row, frozen=True):
    """A quiet notice between messages."""

    words: str

    @property
    def selectable(self) -> bool:
        return False

    def draw(self, look: Look, width: int) -> list[Text]:
        lines = wrap(literal(safe.line(self.words), look.muted), width)
        return [*[Text()] * look.roomy, *lines]


class Entry(Row, frozen=True):
    """One line to choose, with a note at its right end."""

    label: str
    note: str = ""
    indent: int = 0
    also: str = ""  # Other words that find it.

    def draw(self, look: Look, width: int) -> list[Text]:
        label = literal("  " * min(self.indent, 8) + safe.line(self.label))
        room = max(width // 4, width - label.cell_len - 2)
        return [spread(label, literal(safe.line(self.note, room), look.muted), width)]


class PersonRow(Row, frozen=True):
    """Someone in a list of who is here. A click shows their profile."""

    pubkey: str
    role: str
    note: str

    @property
    def selectable(self) -> bool:
        return False

    def draw(self, look: Look, width: int) -> list[Text]:
        name = look.person(self.pubkey)
        name.stylize(clickable("profile", self.pubkey))
        left = Text.assemble(name, " ", literal(safe.line(self.role), look.muted))
        return [spread(left, literal(self.note, look.muted), width)]


class Sheet:
    """Collects the paragraphs of a detail pane or dialog."""

    def __init__(self, look: Look) -> None:
        self.look = look
        self.rows: list[Row] = []

    def line(self, *parts: Text | str, margin: str = "") -> None:
        text = Text.assemble(*(literal(part) if isinstance(part, str) else part for part in parts))
        self.rows.append(Words(str(len(self.rows)), text, margin))

    def note(self, words: str, margin: str = "") -> None:
        if words:
            self.line(literal(words[:2000], self.look.muted), margin=margin)

    def heading(self, words: str) -> None:
        if self.rows:
            self.line()
        self.line(literal(words, self.look.bold + self.look.primary))

    def drawn(self, make: Callable[[Look, int], list[Text]]) -> None:
        self.rows.append(Drawn(str(len(self.rows)), make))
