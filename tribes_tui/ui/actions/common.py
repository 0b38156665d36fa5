"""Conditions and small dialogs that several actions use."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from tribes_tui.client import post as presenting
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.errors import Refused
from tribes_tui.nostr.event import Event
from tribes_tui.ui.dialogs import Picker, Reader
from tribes_tui.ui.form import Field, Form
from tribes_tui.ui.look import literal
from tribes_tui.ui.post_rows import PostRow
from tribes_tui.ui.row_list import Row
from tribes_tui.ui.rows import Entry, Sheet
from tribes_tui.ui.shell import Shell

T = TypeVar("T")

_LISTED = 200


def need(value: object, sort: type[T]) -> T:
    """What an action's condition has promised; it may have gone while a dialog was open."""
    if not isinstance(value, sort):
        raise Refused("What was selected is no longer there.")
    return value


def here(ui: Shell) -> AnyPlace:
    if ui.place is None:
        raise Refused("That needs a place; open one first.")
    return ui.place


def can_sign(ui: Shell) -> bool:
    return ui.session.me is not None and not ui.session.identity.is_locked


def selected_posts(ui: Shell) -> list[Event]:
    return [row.post.event for row in ui.rows if isinstance(row, PostRow)]


async def ask_line(
    ui: Shell,
    title: str,
    field: Field,
    work: Callable[[str], object],
    intro: str = "",
    accept: str = "OK",
) -> Any:
    """Run `work` on a slash command's argument, or else ask for one."""
    if ui.argument:
        result = work(ui.argument)
        return True if result is None else result
    form = Form(title, [field], lambda values: work(values[field.name]), intro=intro, accept=accept)
    return await ui.ask(form)


async def pick_tribe(ui: Shell, title: str) -> TribePlace | None:
    tribes = {tribe.key: tribe for tribe in ui.directory.tribes()}
    entries = [Entry(key, ui.labels.get(key, tribe.name)) for key, tribe in tribes.items()]
    return tribes.get(await ui.ask(Picker(title, entries, "You have joined no tribe.")) or "")


async def hand_over(ui: Shell, title: str, text: str, note: str = "") -> None:
    """Copy something, and show it too: not every terminal lets programs use the clipboard."""
    ui.app.copy_to_clipboard(text)
    sheet = Sheet(ui.look)
    sheet.line(literal(text, ui.look.primary))
    sheet.line()
    sheet.note(f"Copied to the clipboard, if your terminal allows it. {note}")
    await ui.ask(Reader(title, sheet.rows))


def listing(ui: Shell, intro: str, sections: dict[str, Sequence[str | Event]]) -> list[Row]:
    """People and posts under headings, for a preview."""
    sheet = Sheet(ui.look)
    sheet.line(intro)
    for heading, items in sections.items():
        if items:
            sheet.heading(f"{heading} ({len(items):,})")
        for item in items[:_LISTED]:
            if isinstance(item, Event):
                sheet.line(
                    ui.look.person(item.pubkey), f"  {presenting.summary(ui.session, item, 50)}"
                )
            else:
                sheet.line(ui.look.person(item))
        sheet.note(f"and {len(items) - _LISTED:,} more" if len(items) > _LISTED else "")
    return sheet.rows


def done(ui: Shell, words: str, undo: Callable[[], object] | None = None) -> None:
    """Say what was done, and remember how to take it back."""
    if undo:
        ui.undo.append((words, undo))
    ui.status.flash(f"{words}." + f" {ui.tribes.keymap.shown('undo')} undoes it." * bool(undo))
    ui.view.spot.marked.clear()
    ui.reload()
