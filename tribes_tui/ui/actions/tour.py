"""The demo's tour: three words explained, then a revocation to try."""

from tribes_tui.ui.actions.common import key_for
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.info import Info
from tribes_tui.ui.drawing.lines import literal
from tribes_tui.ui.drawing.rows import Sheet
from tribes_tui.ui.views.watch import WatchView

_WORDS = {
    "Stamp": "A member's public word that someone belongs, and the only way into a tribe.",
    "Trail": "The chain of stamps from the lead down to a member, which shows who let them in.",
    "Revoke": "To put someone below you out, along with all whose only trail runs through them.",
}


async def tour(ui: Ui) -> None:
    look, start = ui.look, ui.view
    sheet = Sheet(look)
    sheet.line("All of this is sample data on a relay of its own. Nothing leaves this machine.")
    sheet.line()
    sheet.line("You lead the Pizza Club, a tribe: a tree of people who vouch for each other.")
    for word, meaning in _WORDS.items():
        sheet.line()
        sheet.line(literal(f"{word}. ", look.bold + look.primary), meaning)
    if not await ui.ask(Info("Welcome to the demo (1 of 2)", sheet.rows, "Next", "Skip")):
        return
    if (tribe := next(iter(ui.directory.tribes()), None)) is None:
        return
    ui.show(ui.navigator.tab(tribe, WatchView.tab))
    sheet = Sheet(look)
    sheet.line("Someone has been stamping bots. The Watch tab shows which branch draws reports.")
    sheet.line()
    for key, words in (
        (key_for(ui, "revoke"), "on the first line previews revoking that branch"),
        ("Space", "on a real baker in the preview rescues them, with your own stamp"),
        ("y", f"signs it all, and {key_for(ui, 'undo')} undoes it"),
    ):
        sheet.line(literal(f"{key:<7}", look.bold + look.accent), words)
    if not await ui.ask(Info("A revocation with a rescue (2 of 2)", sheet.rows, "Try it", "Skip")):
        ui.show(start)
