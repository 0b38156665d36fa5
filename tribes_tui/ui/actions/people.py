"""Actions on the selected person, or the author of the selected post."""

from tribes_tui.client import text as safe
from tribes_tui.nostr import nip19
from tribes_tui.ui.actions.common import can_sign, done, find_people, pick_person, someone_else
from tribes_tui.ui.actions.table import section
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.info import Info
from tribes_tui.ui.drawing.rows import Sheet
from tribes_tui.ui.views import details

action = section("People", on_row=True)


@action("profile", "P", "Show the profile", lambda ui: ui.person or ui.place, also="whois")
async def profile(ui: Ui) -> None:
    people, place, given = ui.session.people, ui.place, ui.argument
    pubkey = (await find_people(ui, "", given))[0] if given else ui.person
    if not (pubkey := pubkey or await pick_person(ui, "Whose profile?", ui.view.people())):
        return
    people.fetch_profile(pubkey)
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
        confirmation = await ui.work.waiting_for(people.check_nip05(pubkey))
        rows = (await ui.work.off_thread(lambda: describe(confirmation))).rows
        if not info.is_closed:
            info.show(rows)

    info = Info(
        "Profile", (await ui.work.off_thread(lambda: describe("checking…"))).rows, "Copy key"
    )
    if nip05:
        ui.work.start(check())
    if await ui.ask(info):
        ui.desktop.copy(nip19.npub(pubkey))


@action(
    "mute",
    "M",
    "Mute or unmute the person",
    lambda ui: can_sign(ui) and ui.person not in (None, ui.session.me),
    also="block ignore",
    by_name=can_sign,
    wording=lambda ui: (
        f"{'Unmute' if ui.person in ui.session.people.mutes().people else 'Mute'} the person"
    ),
)
async def mute(ui: Ui) -> None:
    people = ui.session.people
    pubkey, _ = await someone_else(ui, "Mute or unmute whom?", people.mutes().people)
    if not pubkey:
        return
    muting = pubkey not in people.mutes().people
    people.set_muted(muting, pubkey=pubkey)
    words = f"{'Muted' if muting else 'Unmuted'} {people.name(pubkey)}"
    done(ui, words, lambda: people.set_muted(not muting, pubkey=pubkey))
