"""Taking a group to another relay, and following one there."""

from tribes_tui.client.places.group_admin import GroupAdmin
from tribes_tui.client.text import count
from tribes_tui.nostr import urls
from tribes_tui.places import Link
from tribes_tui.ui.actions.common import ask_line, can_sign, done
from tribes_tui.ui.actions.groups import group_of, in_group, may
from tribes_tui.ui.actions.outcomes import asked
from tribes_tui.ui.actions.table import section
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.fields import Field
from tribes_tui.ui.dialogs.picker import Picker
from tribes_tui.ui.drawing.rows import Entry

_MOST_FOLLOWED = 200  # Following reads them all at each change.

action = section("Groups")


@action(
    "follow",
    "m f",
    "Follow the group to its new relay",
    lambda ui: in_group(ui) and group_of(ui).moves(),
    "follow",
)
async def follow(ui: Ui) -> None:
    place = group_of(ui)
    move = place.moves()[0]
    there = urls.short(move.to.relay)
    entries = [
        Entry("move", f"Move to {there}", "and drop this one"),
        Entry("both", f"Join on {there} too", "and stay here"),
    ]
    if chosen := await ui.ask(
        Picker("The group has moved" if move.is_migration else "The group was forked", entries)
    ):
        ui.directory.join(Link(move.to))
        if chosen == "move":
            ui.directory.leave(place, quietly=True)
        ui.go(move.to.key)


@action(
    "announce-move", "m m", "Announce that the group moves to another relay", may("edit-metadata")
)
async def announce_move(ui: Ui) -> None:
    intro = (
        "Members will see this as a fork that you point to; only the relay can declare a migration."
    )
    place = group_of(ui)
    if relay := await _new_relay(ui, "Announce a move", intro, "Announce"):
        GroupAdmin(place).announce_move(relay)
        done(ui, "Announced")


@action(
    "copy-history",
    "m c",
    "Copy the group's history to another relay",
    lambda ui: in_group(ui) and can_sign(ui),
)
async def copy_history(ui: Ui) -> None:
    place = group_of(ui)
    intro = (
        "This sends what is cached; `tribes sync --full` fetches all of it first. The new relay "
        "must accept old events. Pictures and files are not copied: they stay where they are."
    )
    intro += (
        " This group is private: whoever runs that relay can read it all."
        * place.state.metadata.private
    )
    if relay := await _new_relay(ui, "Copy the history", intro, "Copy"):
        sent, staying = GroupAdmin(place).copy_history(relay)
        events = count(len(sent), "event")
        rest = f"; left out {staying} (invites, or valid only on this relay)" * bool(staying)
        if len(sent) > _MOST_FOLLOWED:
            done(ui, f"Copying {events}{rest}. The outbox shows how far it has got")
        else:
            asked(ui, sent, f"Copying {events}", f"Copied {events}{rest}")


async def _new_relay(ui: Ui, title: str, intro: str, verb: str) -> str | None:
    field = Field("relay", "New relay", required=True)
    relay: str | None = await ask_line(ui, title, field, urls.normalize, intro, "Next")
    words = f"{intro}\n\nThis cannot be taken back."
    return relay if relay and await ui.confirm(f"{title} to {relay}?", words, verb) else None
