"""Finding out what can be done: the help, the palette, and the menu of a row."""

from collections.abc import Iterable

from textual.geometry import Offset

from tribes_tui.ui.actions.common import key_for
from tribes_tui.ui.actions.table import ACTIONS, available, perform, section
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.info import Info
from tribes_tui.ui.dialogs.picker import Menu, Picker
from tribes_tui.ui.drawing.lines import literal
from tribes_tui.ui.drawing.rows import Entry, Sheet
from tribes_tui.ui.input.keymap import MOTIONS, is_text

action = section("Everywhere")

_LAST_IN_A_MENU = ("leave", "delete-group")
_IN_THE_COMPOSER = {
    "enter": "Send",
    "ctrl+j": "New line",
    "tab": "Complete @name, :emoji or /command; else next pane",
    "up": "Edit your last message, or recall what you sent",
    "/": "Any action by name, such as /search rye",
}


@action("help", "?, f1", "Show the keys", hint="help", while_typing=True)
async def help_(ui: Ui) -> None:
    sheet, keys, typing = Sheet(ui.look), ui.keymap.keys, ui.focus.is_writing

    def line(its_keys: Iterable[str], label: str) -> None:
        sheet.line(literal(f"{', '.join(its_keys):<18} ", ui.look.accent), label)

    sheet.heading("Now, while you write" if typing else "Now, in select mode")
    for key, label in _IN_THE_COMPOSER.items() if typing else ():
        line([key], label)
    taken = set(_IN_THE_COMPOSER if typing else ())
    for entry in available(ui, lambda entry: entry.while_typing or not typing):
        free = [key for key in keys[entry.id] if key not in taken]
        if working := [key for key in free if not (typing and is_text(key))]:
            line(working, entry.label_for(ui))
            taken.update(working)
    sheet.line()
    sheet.note(f"All the keys follow. Letters work in select mode ({key_for(ui, 'select')}).")
    for heading in dict.fromkeys(entry.section for entry in ACTIONS.values()):
        sheet.heading(heading)
        for entry in (entry for entry in ACTIONS.values() if entry.section == heading):
            line(keys[entry.id], entry.label)
    await ui.ask(Info(f"Keys ({key_for(ui, 'quit')} quits)", sheet.rows))


@action("commands", "ctrl+p, :", "Command palette", hint="commands", while_typing=True)
async def commands(ui: Ui) -> None:
    entries = [
        Entry(
            a.id,
            a.label_for(ui),
            " · ".join(dict.fromkeys((key_for(ui, a.id), f"/{a.id}"))),
            also=a.also,
        )
        for a in available(ui, lambda a: a.id not in MOTIONS and a.id != "commands")
    ]
    if chosen := await ui.ask(Picker("Commands", entries)):
        perform(ui, chosen)


@action("menu", "f2", "Open the menu of the selected row", lambda ui: ui.row, while_typing=True)
async def menu(ui: Ui) -> None:
    await open_menu(ui, None)


async def open_menu(ui: Ui, at: Offset | None, *, for_place: bool = False) -> None:
    if for_place:  # The chords that begin with m manage the place.
        offered = available(ui, lambda a: not a.on_row and any(k.startswith("m ") for k in a.keys))
    else:
        offered = available(ui, lambda a: a.on_row or (a.id == "open" and a.hint_for(ui)))
    offered.sort(key=lambda a: _LAST_IN_A_MENU.index(a.id) if a.id in _LAST_IN_A_MENU else -1)
    entries = [Entry(a.id, a.label_for(ui), key_for(ui, a.id)) for a in offered]
    if entries and (
        chosen := await ui.ask(Menu(entries, at) if at else Picker("Actions", entries))
    ):
        perform(ui, chosen)
