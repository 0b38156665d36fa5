"""Making and revoking invites to a group."""

from tribes_tui.client.places.group_admin import GroupAdmin
from tribes_tui.client.places.invitation import reach_warning
from tribes_tui.errors import Refused
from tribes_tui.ui.actions.common import hand_over
from tribes_tui.ui.actions.conversations import ask_whom, write_to
from tribes_tui.ui.actions.groups import group_of, in_members, may
from tribes_tui.ui.actions.outcomes import asked, outcome
from tribes_tui.ui.actions.table import section
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.info import Info
from tribes_tui.ui.dialogs.picker import Picker
from tribes_tui.ui.drawing.lines import literal
from tribes_tui.ui.drawing.rows import Entry, Words
from tribes_tui.ui.drawing.times import clock, day

action = section("Groups")


@action("invite", "m i", "Make an invite link", may("add-user"), in_members("invite"))
async def invite(ui: Ui) -> None:
    if made := await _make(ui):
        await hand_over(ui, "Invite link", *made, reach_warning(group_of(ui)))


@action("invite-privately", "m v", "Send someone an invite in private", may("add-user"))
async def invite_privately(ui: Ui) -> None:
    name = group_of(ui).name
    if (people := await ask_whom(ui, f"Invite to {name}")) and (made := await _make(ui)):
        write_to(ui, people, f"Come and join {name}: {made[0]}")
        ui.say(made[1] or "Enter sends the invite.")


async def _make(ui: Ui) -> tuple[str, str] | None:
    """A link, and what is still in doubt about it."""
    admin = GroupAdmin(group_of(ui))
    invites = admin.invitations
    if obstacle := invites.obstacle():
        raise Refused(obstacle)
    await ui.fetched(invites.prepare())
    if (warning := invites.warning()) and not await ui.confirm(
        "Make an invite?", warning, "Make it"
    ):
        return None
    link, sent = invites.make()
    problem = await _outcome_awaited(ui, sent) if sent else ""
    if problem:
        raise Refused(f"{problem}. {invites.way_around()}")
    note = "It works only once the relay has taken it; the outbox shows when." * (problem is None)
    return link, note


async def _outcome_awaited(ui: Ui, sent: list[int]) -> str | None:
    """None if the user stops waiting."""
    words = "Waiting for the relay to take the invite. Esc shows the link now."
    waiting, problem = Info("Invite link", [Words("", literal(words))]), None

    async def follow_up() -> None:
        nonlocal problem
        problem = await outcome(ui, sent)
        waiting.close(None)

    ui.work.start(follow_up())
    await ui.ask(waiting)
    return problem


@action("revoke-invite", "m I", "Revoke an invite", may("add-user"))
async def revoke_invite(ui: Ui) -> None:
    admin, name = GroupAdmin(group_of(ui)), ui.session.people.name
    entries = [
        Entry(
            e.id, e.value("code"), f"{name(e.pubkey)} · {day(e.created_at)} {clock(e.created_at)}"
        )
        for e in admin.invites()
    ]
    event_id = await ui.ask(Picker("Revoke which invite?", entries, "There are no invites."))
    code = next((entry.label for entry in entries if entry.key == event_id), "")
    words = f"Links with the code {code} will admit nobody. This cannot be undone."
    if event_id and await ui.confirm("Revoke this invite?", words, "Revoke"):
        sent = admin.invitations.revoke(*(e for e in admin.invites() if e.id == event_id))
        asked(ui, sent, "Revoking the invite", "Revoked the invite")
