"""Running a group."""

from collections.abc import Callable

import msgspec

from tribes_tui.client.places import group_admin
from tribes_tui.client.places.group import GroupPlace
from tribes_tui.client.places.group_admin import GroupAdmin
from tribes_tui.client.post import Post
from tribes_tui.groups.metadata import Metadata
from tribes_tui.nostr import urls
from tribes_tui.ui.actions.common import (
    can_sign,
    done,
    find_people,
    hand_over,
    is_admin,
    listing,
    need,
    pick_person,
    pick_tribe,
)
from tribes_tui.ui.actions.table import section
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.fields import Field, Values, fault_of
from tribes_tui.ui.dialogs.form import Form
from tribes_tui.ui.dialogs.picker import Picker
from tribes_tui.ui.drawing.rows import Entry
from tribes_tui.ui.drawing.times import clock, day
from tribes_tui.ui.views.members import MembersView

action = section("Groups")

_FLAGS = {
    "restricted": "only members can write",
    "closed": "joining needs an invite or an admin",
    "private": "only members can read",
    "hidden": "only members see that it exists",
}


def group_of(ui: Ui) -> GroupPlace:
    return need(ui.view.place, GroupPlace)


def in_group(ui: Ui) -> bool:
    return isinstance(ui.view.place, GroupPlace)


def may(power: str) -> Callable[[Ui], bool]:
    return lambda ui: in_group(ui) and can_sign(ui) and GroupAdmin(group_of(ui)).may(power)


def _in_members(words: str) -> Callable[[Ui], str]:
    return lambda ui: words * isinstance(ui.view, MembersView)


def _fields(metadata: Metadata) -> list[Field]:
    return [
        Field("name", "Name", metadata.name, required=True),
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
async def new_group(ui: Ui) -> None:
    async def create(values: Values) -> GroupPlace:
        relay, group_id = values.pop("relay"), values.pop("id")
        await ui.fetched(group_admin.fetch_directory(ui.session, relay))  # To learn its dialect.
        with fault_of("id" if group_id else "relay"):
            return group_admin.create_group(ui.directory, relay, Metadata(**values), group_id)[0]

    usual = group_of(ui).ref.relay if in_group(ui) else next(iter(ui.session.settings.relays), "")
    name, *others = _fields(Metadata(restricted=True))
    fields = [
        name,
        Field(
            "relay", "Relay", usual, "one that hosts groups", required=True, check=urls.normalize
        ),
        Field("id", "Id", "", "random if left empty"),
        *others,
    ]
    if place := await ui.ask(Form("Start a group", fields, create, accept="Create")):
        ui.go(place.key)


@action("edit-group", "m e", "Edit the group", may("edit-metadata"), also="topic")
async def edit_group(ui: Ui) -> None:
    place = group_of(ui)
    before = place.state.metadata

    def save(values: Values) -> None:
        changes = {name: value for name, value in values.items() if value != getattr(before, name)}
        GroupAdmin(place).edit(msgspec.structs.replace(place.state.metadata, **changes))

    await ui.ask(
        Form(f"Edit {place.name} (id: {place.ref.id})", _fields(before), save, accept="Save")
    )


@action(
    "pin",
    "p",
    "Pin or unpin the message",
    lambda ui: ui.post and may("delete-event")(ui),
    on_row=True,
)
def pin(ui: Ui) -> None:
    admin, event = GroupAdmin(group_of(ui)), need(ui.post, Post).event
    pinning = not admin.is_pinned(event)
    admin.set_pinned(event, pinning)
    done(ui, "Pinned" if pinning else "Unpinned", lambda: admin.set_pinned(event, not pinning))


@action("invite", "m i", "Make an invite link", may("add-user"), _in_members("invite"))
async def invite(ui: Ui) -> None:
    admin = GroupAdmin(group_of(ui))
    if not (warning := admin.invite_warning()) or await ui.confirm(
        "Make an invite?", warning, "Make it"
    ):
        link, _ = admin.invite()
        await hand_over(ui, "Invite link", link, "Some relays ignore invite codes.")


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
        admin.delete_message(event_id)
        done(ui, "Asked the relay to drop the invite")


@action("add", "m a", "Add people to the group", may("add-user"), _in_members("add"), also="admit")
async def add(ui: Ui) -> None:
    place = group_of(ui)

    async def add_all(values: Values) -> None:
        pubkeys = await find_people(ui, "keys", values["keys"])
        GroupAdmin(place).add(*(key for key in pubkeys if key not in place.roster.members))

    field = Field("keys", "Who", ui.argument, "npubs or names, one a line", lines=4)
    await ui.ask(Form(f"Add to {place.name}", [field], add_all, accept="Add"))


@action(
    "roles",
    "m r",
    "Change the person's roles",
    lambda ui: ui.person and may("add-permission")(ui),
    _in_members("roles"),
    on_row=True,
    also="op admin promote",
)
async def roles(ui: Ui) -> None:
    admin, person = GroupAdmin(group_of(ui)), need(ui.person, str)
    fields = [
        Field(role, "", role in admin.roles_of(person), role) for role in admin.roles_on_offer()
    ]

    def save(values: Values) -> None:
        admin.set_roles(person, [role for role, held in values.items() if held])

    await ui.ask(Form(f"Roles of {ui.session.people.name(person)}", fields, save, accept="Save"))


@action(
    "remove",
    "m x",
    "Remove someone from the group",
    lambda ui: is_admin(ui, "remove-user") and ui.person != ui.session.me,
    _in_members("remove"),
    on_row=True,
    also="kick ban",
)
async def remove(ui: Ui) -> None:
    place = need(ui.place, GroupPlace)
    admin, others = GroupAdmin(place), place.roster.members - {ui.session.me}
    reason, typed = (ui.argument, "") if ui.person else ("", ui.argument)
    if not (person := ui.person or await pick_person(ui, "Remove whom?", others, typed)):
        return
    name, held = ui.session.people.name(person), admin.roles_of(person)

    def put_back() -> None:
        admin.add(person)
        if held:
            admin.set_roles(person, held)

    def remove_them(values: Values) -> None:
        admin.remove(person, reason=values["reason"])

    field = Field("reason", "Reason", reason, "optional")
    if await ui.ask(
        Form(f"Remove {name} from {place.name}", [field], remove_them, accept="Remove")
    ):
        done(ui, f"Removed {name}", put_back)


@action("align", "m A", "Bring the members in line with a tribe", may("remove-user"))
async def align(ui: Ui) -> None:
    admin = GroupAdmin(group_of(ui))
    if not (tribe := await pick_tribe(ui, "Whose members should this group have?")):
        return
    adding, removing = await ui.work.off_thread(lambda: admin.alignment(tribe.ref))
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


@action("delete-group", "m D", "Delete the group", may("edit-metadata"))
async def delete_group(ui: Ui) -> None:
    place = group_of(ui)
    words = "The relay will drop the group and its messages, for everyone. This cannot be undone."
    if await ui.confirm(f"Delete {place.name}?", words, "Delete"):
        GroupAdmin(place).delete()
