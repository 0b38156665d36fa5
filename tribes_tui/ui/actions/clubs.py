"""Founding a club, inviting to it, and keeping its places in line with its tribe."""

from tribes_tui.client.places import invitation
from tribes_tui.client.places.club import Founding
from tribes_tui.client.places.in_line import MANY, InLine
from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.errors import Refused
from tribes_tui.nostr import urls
from tribes_tui.ui.actions.common import can_sign, done, hand_over, here, listing, pick_tribe
from tribes_tui.ui.actions.outcomes import outcome
from tribes_tui.ui.actions.table import section
from tribes_tui.ui.actions.tribes import may_stamp, tribe_of
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.fields import Field, Values, fault_of
from tribes_tui.ui.dialogs.form import Form
from tribes_tui.ui.dialogs.picker import Picker
from tribes_tui.ui.drawing.rows import Entry

action = section("Tribes")

_WHAT_A_CLUB_IS = (
    "A club is a tribe with a chat and a feed. You stamp people in, which means that you vouch "
    "for them. Only members can write in the chat, but anyone can read it."
)


@action("new-club", "n l", "Found a club: a tribe with a chat and a feed", can_sign)
async def new_club(ui: Ui) -> None:
    founding: Founding | None = None

    async def found(values: Values) -> TribePlace:
        nonlocal founding
        if founding is None or not founding.made:
            founding = Founding(ui.directory, values["name"], values["description"])
        with fault_of("relay"):
            await _make_the_rest(ui, founding, urls.normalize(values["relay"]))
        return founding.finish()

    usual = next(iter(ui.session.settings.relays), "")
    fields = [
        Field("name", "Name", ui.argument, required=True),
        Field("description", "Description", "", "optional"),
        Field("relay", "Relay", usual, "`tribes relay` runs one of your own", required=True),
    ]
    form = Form("Found a club", fields, found, intro=_WHAT_A_CLUB_IS, accept="Found")
    if tribe := await ui.ask(form):
        ui.go(tribe.key)
        await _hand_over_link(ui, tribe)
    elif founding:
        founding.abandon()
        if words := founding.leftovers():
            ui.warn(words)


async def _make_the_rest(ui: Ui, founding: Founding, relay: str) -> None:
    problem = founding.out_of_reach(relay, await ui.fetched(founding.look_at(relay)))
    while not problem and founding.next_part:
        await outcome(ui, founding.begin(relay)[1])
        problem = founding.settle()
    if problem:
        made = f" What is made stays: the {' and the '.join(founding.made)}." * bool(founding.made)
        raise Refused(f"{problem}{made} Name another relay for the {founding.next_part}.")


@action(
    "invite-to-tribe",
    "m I",
    "Copy a link by which people ask you for a stamp",
    lambda ui: isinstance(ui.view.place, TribePlace) and may_stamp(ui),
)
async def invite_to_tribe(ui: Ui) -> None:
    tribe = tribe_of(ui)
    invitation.link_from_me(tribe)
    if not ui.session.inbox_relays:
        words = (
            "Requests come by direct message, and you have no inbox relay. "
            f"Take private messages on {urls.short(tribe.relay_hint)}?"
        )
        if not await ui.confirm("First, an inbox", words, "Use it"):
            return
        invitation.take_messages_on(ui.session, tribe.relay_hint)
    await _hand_over_link(ui, tribe)


async def _hand_over_link(ui: Ui, tribe: TribePlace) -> None:
    note = (
        "Whoever opens it with `tribes 'LINK'` is offered the tribe's places, and asks you for a "
        "stamp. The request comes to your inbox."
    )
    link, warning = invitation.link_from_me(tribe), invitation.reach_warning(tribe)
    await hand_over(ui, f"Invite people to {tribe.name}", link, note, warning)


@action(
    "keep-in-line",
    "m K",
    "Keep this place in line with a tribe from now on, or stop",
    lambda ui: ui.view.place and can_sign(ui) and not InLine(ui.view.place).why_not(),
)
async def keep_in_line(ui: Ui) -> None:
    line = InLine(here(ui))
    if (current := line.tribe) is None:
        await _start_keeping(ui, line)
        return
    held = (await ui.work.off_thread(line.next_step)).held
    entries = [
        *[Entry("remove", f"Remove the {len(held):,} who lost their stamp…")] * bool(held),
        *[Entry("spare", "Let them stay")] * bool(held),
        Entry("on", f"Go on following {current.name}", "now"),
        Entry("stop", "Stop"),
    ]
    match await ui.ask(Picker(f"{line.place.name} is kept in line", entries)):
        case "remove":
            await _remove(ui, line, held)
        case "spare":
            line.spare(held)
            done(ui, f"{len(held):,} stay in {line.place.name}")
        case "stop":
            line.stop()
            done(ui, f"{line.place.name} no longer follows {current.name}")


async def _start_keeping(ui: Ui, line: InLine) -> None:
    if not (tribe := await pick_tribe(ui, f"Keep {line.place.name} in line with")):
        return
    step = await ui.work.off_thread(lambda: line.preview(tribe))
    intro = "While this app runs, the waiting posts that the tribe curates are approved."
    if not line.place.is_public:
        intro = (
            "While this app runs, new members of the tribe are admitted, and those who lose their "
            f"stamp are removed. {MANY} or more removals at once wait for your yes. Admins, and "
            "people who were never in the tribe, stay."
        )
    now = {"To remove now": step.remove, "To admit now": step.admit}
    rows = listing(ui, intro, {**now, "To approve now": step.approve})
    if await ui.confirm(f"Keep it in line with {tribe.name}?", rows, "Keep"):
        line.start(tribe)
        if step.remove:
            await _apply(ui, line, step.remove)
        done(ui, f"{line.place.name} now follows {tribe.name}")


async def _remove(ui: Ui, line: InLine, held: list[str]) -> None:
    rows = listing(ui, "They are no longer members of the tribe.", {"To remove": held})
    if await ui.confirm(f"Remove them from {line.place.name}?", rows, "Remove"):
        done(ui, await _apply(ui, line, held) or "Nothing was left to do")


async def _apply(ui: Ui, line: InLine, agreed: list[str]) -> str:
    is_online = bool(ui.session.sync.statuses)
    if is_online and not await ui.work.waiting_for(ui.work.off_thread(line.catch_up)):
        raise Refused("The group or the tribe could not be checked, so nobody was removed yet.")
    step, _ = await ui.work.off_thread(lambda: line.act(agreed=frozenset(agreed)))
    if step.held:
        raise Refused("More have lost their stamp meanwhile. Look at the list again.")
    return line.told(step)
