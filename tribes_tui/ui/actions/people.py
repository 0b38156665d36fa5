"""Actions on the selected person, or the author of the selected post."""

from tribes_tui.client import text as safe
from tribes_tui.nostr import nip19
from tribes_tui.ui import details
from tribes_tui.ui.actions.common import can_sign, done, need
from tribes_tui.ui.dialogs import Reader
from tribes_tui.ui.keymap import section
from tribes_tui.ui.rows import Sheet
from tribes_tui.ui.shell import Shell

action = section("People")


@action("profile", "P", "Show the profile", lambda ui: ui.person)
async def profile(ui: Shell) -> None:
    people, place = ui.session.people, ui.place
    pubkey = nip19.parse_pubkey(ui.argument) if ui.argument else need(ui.person, str)
    nip05 = people.profile(pubkey).nip05

    def describe(confirmation: str) -> Sheet:
        sheet = Sheet(ui.look)
        if place:
            details.person(sheet, place, pubkey)
        sheet.heading("Key")
        sheet.line(nip19.npub(pubkey))
        if nip05:
            sheet.line(f"{safe.line(nip05, 80)}  {confirmation}")
        return sheet

    async def check() -> None:
        confirmation = await people.check_nip05(pubkey)
        rows = (await ui.off_thread(lambda: describe(confirmation))).rows
        if reader.is_active:
            reader.show(rows)

    reader = Reader(
        "Profile", (await ui.off_thread(lambda: describe("checking…"))).rows, "Copy key"
    )
    if nip05:
        ui.start(check())
    if await ui.ask(reader):
        ui.app.copy_to_clipboard(nip19.npub(pubkey))


@action(
    "mute",
    "M",
    "Mute or unmute the person",
    lambda ui: can_sign(ui) and ui.person not in (None, ui.session.me),
)
def mute(ui: Shell) -> None:
    people, pubkey = ui.session.people, need(ui.person, str)
    muting = pubkey not in people.mutes().people
    people.set_muted(muting, pubkey=pubkey)
    words = f"{'Muted' if muting else 'Unmuted'} {people.name(pubkey)}"
    done(ui, words, lambda: people.set_muted(not muting, pubkey=pubkey))
