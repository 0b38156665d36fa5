"""Running a group."""

from collections.abc import Callable

import msgspec

from tribes_tui.client.places import group_admin
from tribes_tui.client.places.group import GroupPlace
from tribes_tui.client.places.group_admin import GroupAdmin
from tribes_tui.client.post import Post
from tribes_tui.client.text import count
from tribes_tui.groups.metadata import Metadata
from tribes_tui.nostr import urls
from tribes_tui.places import Link
from tribes_tui.ui.actions.common import (
    ask_line,
    can_sign,
    done,
    hand_over,
    listing,
    need,
    pick_tribe,
)
from tribes_tui.ui.dialogs import Picker
from tribes_tui.ui.form import Field, Form, Values
from tribes_tui.ui.keymap import section
from tribes_tui.ui.look import clock, day
from tribes_tui.ui.rows import Entry
from tribes_tui.ui.shell import Shell
from tribes_tui.ui.views.members import MembersView

action = section("Groups")

_FLAGS = {
    "restricted": "only members can write",
    "closed": "joining needs an invite or an admin",
    "private": "only members can read",
    "hidden": "only members see that it exists",
}


def _place(ui: Shell) -> GroupPlace:
    return need(ui.view.place, GroupPlace)


def _in_group(ui: Shell) -> bool:
    return isinstance(ui.view.place, GroupPlace)


def _may(power: str) -> Callable[[Shell], bool]:
    return lambda ui: _in_group(ui) and can_sign(ui) and GroupAdmin(_place(ui)).may(power)


def _in_members(words: str) -> Callable[[Shell], str]:
    return lambda ui: words * isinstance(ui.view, MembersView)


def _fields(metadata: Metadata) -> list[Field]:
    return [
        Field("name", "Name", metadata.name),
        Field("about", "About", metadata.about),
        Field("picture", "Picture", metadata.picture, "a URL (optional)"),
        Field(
            "parent", "Parent", metadata.parent, "the id of another group on the relay (optional)"
        ),
        *(
            Field(flag, flag.capitalize(), getattr(metadata, flag), words)
            for flag, words in _FLAGS.items()
        ),
    ]


@action("new-group", "n g", "Start a group", can_sign)
async def new_group(ui: Shell) -> None:
    async def create(values: Values) -> GroupPlace:
        relay, group_id = values.pop("relay"), values.pop("id")
        await ui.fetched(group_admin.fetch_directory(ui.session, relay))  # To learn its dialect.
        return group_admin.create_group(ui.directory, relay, Metadata(**values), group_id)[0]

    usual = _place(ui).ref.relay if _in_group(ui) else next(iter(ui.session.settings.relays), "")
    name, *others = _fields(Metadata(restricted=True))
    fields = [
        name,
        Field("relay", "Relay", usual, "one that hosts groups"),
        Field("id", "Id", "", "random if left empty"),
        *others,
    ]
    if place := await ui.ask(Form("Start a group", fields, create, accept="Create")):
        ui.read_places()
        ui.go(place.key)


@action("edit-group", "m e", "Edit the group", _may("edit-metadata"))
async def edit_group(ui: Shell) -> None:
    place = _place(ui)
    before = place.state.metadata

    def save(values: Values) -> None:
        changes = {name: value for name, value in values.items() if value != getattr(before, name)}
        GroupAdmin(place).edit(msgspec.structs.replace(place.state.metadata, **changes))

    await ui.ask(
        Form(f"Edit {place.name} (id: {place.ref.id})", _fields(before), save, accept="Save")
    )


@action("pin", "p", "Pin or unpin the message", lambda ui: ui.post and _may("delete-event")(ui))
def pin(ui: Shell) -> None:
    admin, event = GroupAdmin(_place(ui)), need(ui.post, Post).event
    pinning = not admin.is_pinned(event)
    admin.set_pinned(event, pinning)
    done(ui, "Pinned" if pinning else "Unpinned", lambda: admin.set_pinned(event, not pinning))


@action("invite", "m i", "Make an invite link", _may("add-user"), _in_members("invite"))
async def invite(ui: Shell) -> None:
    admin = GroupAdmin(_place(ui))
    if not (warning := admin.invite_warning()) or await ui.confirm(
        "Make an invite?", warning, "Make it"
    ):
        link, _ = admin.invite()
        await hand_over(ui, "Invite link", link, "Some relays ignore invite codes.")


@action("revoke-invite", "m I", "Revoke an invite", _may("add-user"))
async def revoke_invite(ui: Shell) -> None:
    admin, name = GroupAdmin(_place(ui)), ui.session.people.name
    entries = [
        Entry(
            e.id, e.value("code"), f"{name(e.pubkey)} · {day(e.created_at)} {clock(e.created_at)}"
        )
        for e in admin.invites()
    ]
    if event_id := await ui.ask(Picker("Revoke which invite?", entries, "There are no invites.")):
        admin.delete_message(event_id)
        done(ui, "Asked the relay to drop the invite")


@action("add", "m a", "Add people to the group", _may("add-user"), _in_members("add"))
async def add(ui: Shell) -> None:
    place = _place(ui)

    async def add_all(values: Values) -> None:
        pubkeys = await ui.off_thread(lambda: ui.session.people.find_all(values["keys"]))
        GroupAdmin(place).add(*(key for key in pubkeys if key not in place.roster.members))

    field = Field("keys", "Who", ui.argument, "npubs or names, one a line", lines=4)
    await ui.ask(Form(f"Add to {place.name}", [field], add_all, accept="Add"))


@action(
    "roles",
    "m r",
    "Change the person's roles",
    lambda ui: ui.person and _may("add-permission")(ui),
    _in_members("roles"),
)
async def roles(ui: Shell) -> None:
    admin, person = GroupAdmin(_place(ui)), need(ui.person, str)
    fields = [
        Field(role, "", role in admin.roles_of(person), role) for role in admin.roles_on_offer()
    ]

    def save(values: Values) -> None:
        admin.set_roles(person, [role for role, held in values.items() if held])

    await ui.ask(Form(f"Roles of {ui.session.people.name(person)}", fields, save, accept="Save"))


@action(
    "remove",
    "m x",
    "Remove the person from the group",
    lambda ui: (
        ui.person not in (None, ui.session.me)
        and isinstance(ui.place, GroupPlace)
        and GroupAdmin(ui.place).may("remove-user")
    ),
    _in_members("remove"),
)
async def remove(ui: Shell) -> None:
    admin, person = GroupAdmin(need(ui.place, GroupPlace)), need(ui.person, str)
    name, held = ui.session.people.name(person), admin.roles_of(person)

    def put_back() -> None:
        admin.add(person)
        if held:
            admin.set_roles(person, held)

    field = Field("reason", "Reason", "", "optional")
    if await ask_line(
        ui, f"Remove {name}?", field, lambda why: admin.remove(person, reason=why), accept="Remove"
    ):
        done(ui, f"Removed {name}", put_back)


@action("align", "m A", "Bring the members in line with a tribe", _may("remove-user"))
async def align(ui: Shell) -> None:
    admin = GroupAdmin(_place(ui))
    if not (tribe := await pick_tribe(ui, "Whose members should this group have?")):
        return
    adding, removing = await ui.off_thread(lambda: admin.alignment(tribe.ref))
    intro = f"{tribe.incompleteness()} Admins and moderators stay in any case.".strip()
    if not (adding or removing):
        done(ui, "The members are in line already")
    elif await ui.confirm(
        f"In line with {tribe.name}",
        listing(ui, intro, {"To remove": removing, "To add": adding}),
        "Apply",
    ):
        admin.add(*adding)
        admin.remove(*removing, reason=f"not in {tribe.name}")
        done(
            ui,
            f"Adding {len(adding)}, removing {len(removing)}",
            lambda: (admin.remove(*adding), admin.add(*removing)),
        )


@action(
    "follow",
    "m f",
    "Follow the group to its new relay",
    lambda ui: _in_group(ui) and _place(ui).moves(),
    "follow",
)
async def follow(ui: Shell) -> None:
    place = _place(ui)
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
        ui.read_places()
        ui.go(move.to.key)


@action(
    "announce-move", "m m", "Announce that the group moves to another relay", _may("edit-metadata")
)
async def announce_move(ui: Shell) -> None:
    intro = (
        "Members will see this as a fork that you point to; only the relay can declare a migration."
    )
    if await ask_line(
        ui,
        "Announce a move",
        Field("relay", "New relay"),
        GroupAdmin(_place(ui)).announce_move,
        intro,
        "Announce",
    ):
        done(ui, "Announced")


@action(
    "copy-history",
    "m c",
    "Copy the group's history to another relay",
    lambda ui: _in_group(ui) and can_sign(ui),
)
async def copy_history(ui: Shell) -> None:
    place = _place(ui)
    intro = (
        "This sends what is cached; `tribes sync --full` fetches all of it first. The new relay "
        "must accept old events."
    )
    intro += (
        " This group is private: whoever runs that relay can read it all."
        * place.state.metadata.private
    )
    if result := await ask_line(
        ui,
        "Copy history",
        Field("relay", "To relay"),
        GroupAdmin(place).copy_history,
        intro,
        "Copy",
    ):
        done(ui, f"Copying {count(len(result[0]), 'event')}; {result[1]} may not leave this relay")


@action("delete-group", "m D", "Delete the group", _may("edit-metadata"))
async def delete_group(ui: Shell) -> None:
    place = _place(ui)
    words = "The relay will drop the group and its messages, for everyone. This cannot be undone."
    if await ui.confirm(f"Delete {place.name}?", words, "Delete", by_enter=False):
        GroupAdmin(place).delete()
