"""Writes the action table into docs/keyboard.md: `python -m tests.ui.key_list`."""

from itertools import groupby
from pathlib import Path

import tribes_tui.ui.actions  # noqa: F401 - fills the table
from tribes_tui.ui.keymap import ACTIONS

FIRST_HEADING = "## Moving\n"


def table():
    sections = []
    for section, actions in groupby(ACTIONS.values(), lambda action: action.section):
        rows = (
            f"| {', '.join(f'`{k}`' for k in a.keys)} | `{a.id}` | {a.label} |\n" for a in actions
        )
        sections.append(f"## {section}\n\n| Keys | Name | Does |\n|---|---|---|\n{''.join(rows)}")
    return "\n".join(sections)


if __name__ == "__main__":
    manual = Path(__file__).parents[2] / "docs" / "keyboard.md"
    manual.write_text(manual.read_text().partition(FIRST_HEADING)[0] + table())
