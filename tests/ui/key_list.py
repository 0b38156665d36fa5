"""Writes the action table into docs/keyboard.md: `python -m tests.ui.key_list`."""

from pathlib import Path

from tribes_tui.ui import actions
from tribes_tui.ui.actions.table import ACTIONS

FIRST_HEADING = "## Moving\n"


def table():
    actions.load()
    sections = {}
    for action in ACTIONS.values():
        keys, names = (
            ", ".join(f"`{word}`" for word in words) for words in (action.keys, action.also.split())
        )
        does = f"{action.label} (also {names})" if names else action.label
        sections.setdefault(action.section, []).append(f"| {keys} | `{action.id}` | {does} |\n")
    head = "| Keys | Name | Does |\n|---|---|---|\n"
    return "\n".join(f"## {name}\n\n{head}{''.join(rows)}" for name, rows in sections.items())


if __name__ == "__main__":
    manual = Path(__file__).parents[2] / "docs" / "keyboard.md"
    manual.write_text(manual.read_text().partition(FIRST_HEADING)[0] + table())
