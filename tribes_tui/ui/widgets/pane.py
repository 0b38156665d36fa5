"""The centre of the screen: a title, tabs, notices and rows, and below them the composer."""

from collections.abc import Sequence

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Vertical
from textual.content import Content
from textual.message import Message

from tribes_tui.client import text as safe
from tribes_tui.ui.drawing.lines import literal
from tribes_tui.ui.widgets.composer import Composer
from tribes_tui.ui.widgets.label import Label, Part
from tribes_tui.ui.widgets.row_list import RowList

_PROBLEMS_SHOWN = 3


class Pane(Vertical):
    class TabChosen(Message):
        def __init__(self, tab: str) -> None:
            super().__init__()
            self.tab = tab

    def __init__(self) -> None:
        super().__init__(id="pane")
        self.list = RowList(id="rows")
        self.composer = Composer()
        self._title = Label(id="title", one_line=True)
        self._tabs = Label(id="tabs", one_line=True)
        self._notices = Label(id="notices")
        self._problem = Label(id="problem")
        self._above_composer = Label(id="context", one_line=True)
        self._select_line = Label(id="selecting", one_line=True)
        self._menu = Label(id="menu")
        self._problems: dict[str, None] = {}

    def compose(self) -> ComposeResult:
        # Textual draws all of a widget's siblings along with it, here for every letter typed.
        yield Vertical(self._title, self._tabs, self._notices, self.list, id="page")
        yield self._problem
        yield from (self._above_composer, self.composer, self._select_line, self._menu)

    def set_heading(self, title: str, subtitle: str, tabs: Sequence[str], current: str) -> None:
        look = self.list.look
        facts = literal(f"  {safe.line(subtitle)}", look.muted)
        self._title.set(Text.assemble(literal(safe.line(title), look.bold), facts))
        chosen, other = look.accent + look.bold, look.muted
        self._tabs.set_parts(
            [
                (
                    literal(f"‹{tab}› ", chosen) if tab == current else literal(f" {tab}  ", other),
                    tab,
                )
                for tab in tabs
            ]
        )

    def set_notices(self, notices: Sequence[tuple[str, str]]) -> None:
        """Each is some words and a tone."""
        look = self.list.look
        self._notices.set(
            Text("\n").join(
                literal(f"⚠ {safe.line(words)}", look.warning)
                if tone == "warning"
                else literal(safe.line(words), look.muted)
                for words, tone in notices
            )
        )
        self._notices.display = bool(notices)

    def set_composer(self, is_open: bool, prompt: str, in_its_place: Sequence[Part]) -> None:
        """A closed composer shrinks to one line, or to nothing if there is none to show."""
        if (placeholder := Content(safe.line(prompt))) != self.composer.placeholder:
            self.composer.placeholder = placeholder
        self.composer.display = is_open
        self._select_line.set_parts(in_its_place)
        self._select_line.display = bool(in_its_place) and not is_open
        self.screen.set_focus(self.composer if is_open else None)

    def set_context(self, parts: Sequence[Part]) -> None:
        """The line above the composer."""
        self._above_composer.set_parts(parts)
        keeps_its_line = self.composer.display and not self.list.look.compact
        self._above_composer.display = keeps_its_line or bool(parts)

    def set_menu(self, lines: Sequence[Text]) -> None:
        self._menu.set(Text("\n").join(lines))
        self._menu.display = bool(lines)

    def add_problem(self, words: str) -> None:
        self._problems[f"✕ {safe.line(words, 600)}"] = None
        self._problem.set("\n".join([*self._problems][-_PROBLEMS_SHOWN:]))
        self._problem.display = True

    def clear_problems(self) -> bool:
        """True if there were any."""
        had_any, self._problems = bool(self._problems), {}
        self._problem.display = False
        return had_any

    def on_label_pressed(self, message: Label.Pressed) -> None:
        if message.source is self._tabs:
            message.stop()
            self.post_message(self.TabChosen(message.meaning))
