"""Running a group."""

from collections.abc import Callable

import msgspec

from tribes_tui.client.places import group_admin
from tribes_tui.client.places.group import GroupPlace
from tribes_tui.client.places.group_admin import GroupAdmin
from tribes_tui.client.post import Post
from tribes_tui.client.text import count
from tribes_tui.errors import NeedsYes, Refused
from tribes_tui.groups.metadata import Metadata
from tribes_tui.nostr import kinds, urls
from tribes_tui.ui.actions.common import (
    can_sign,
    done,
    find_people,
    is_admin,
    listing,
    need,
    pick_tribe,
    whom,
)
from tribes_tui.ui.actions.conversations import offer_to_explain
from tribes_tui.ui.actions.outcomes import asked
from tribes_tui.ui.actions.table import section
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.fields import Field, Values, fault_of
from tribes_tui.ui.dialogs.form import Form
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


def in_members(words: str) -> Callable[[Ui], str]:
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
        await ui.fetched(group_admin.learn_about(ui.session, relay, group_id))
        with fault_of("id" if group_id else "relay"):
            return group_admin.create_group(ui.directory, relay, Metadata(**values), group_id)[0]

    usual = group_of(ui).ref.relay if in_group(ui) else next(iter(ui.session.settings.relays), "")
    name, *others = _fields(Metadata(name=ui.argument, restricted=True))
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

    def save(values: Values) -> tuple[Metadata, str] | None:
        changes = {name: value for name, value in values.items() if value != getattr(before, name)}
        wanted = msgspec.structs.replace(place.state.metadata, **changes)
        try:
            asked(ui, GroupAdmin(place).edit(wanted), "Saving", "Saved")
        except NeedsYes as warning:
            if not place.state.metadata.lowered(wanted):  # It is about the text.
                raise
            return wanted, str(warning)
        return None

    if ui.argument:
        save({"about": ui.argument})
        return
    fields, title = _fields(before), f"Edit {place.name} (id: {place.ref.id})"
    while isinstance(answer := await ui.ask(Form(title, fields, save, accept="Save")), tuple):
        wanted, warning = answer
        if await ui.confirm("Open the group up?", warning, "Open it"):
            asked(ui, GroupAdmin(place).edit(wanted, lower_privacy=True), "Saving", "Saved")
            return
        fields = _fields(wanted)


def _is_pinned(ui: Ui) -> bool:
    return GroupAdmin(group_of(ui)).is_pinned(need(ui.post, Post).event)


@action(
    "pin",
    "p",
    "Pin or unpin the message",
    lambda ui: ui.post and may("delete-event")(ui) and not group_of(ui).why_not(kinds.SET_PINS),
    on_row=True,
    wording=lambda ui: f"{'Unpin' if _is_pinned(ui) else 'Pin'} the message",
)
def pin(ui: Ui) -> None:
    admin, event = GroupAdmin(group_of(ui)), need(ui.post, Post).event
    pinning = not admin.is_pinned(event)
    words = ("Pinning a message", "Pinned") if pinning else ("Unpinning a message", "Unpinned")
    asked(
        ui, admin.set_pinned(event, pinning), *words, lambda: admin.set_pinned(event, not pinning)
    )


@action("add", "m a", "Add people to the group", may("add-user"), in_members("add"), also="admit")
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
    lambda ui: ui.person and not (ui.post and ui.post.mine) and may("add-permission")(ui),
    in_members("roles"),
    on_row=True,
    also="op admin promote",
    by_name=may("add-permission"),
)
async def roles(ui: Ui) -> None:
    place = group_of(ui)
    admin, members = GroupAdmin(place), {*place.roster.members, *place.state.admins}
    person, _ = await whom(ui, "Whose roles?", members)
    if not person:
        return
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
    in_members("remove"),
    on_row=True,
    also="kick ban",
    by_name=lambda ui: is_admin(ui, "remove-user"),
)
async def remove(ui: Ui) -> None:
    place = need(ui.place, GroupPlace)
    admin, others = GroupAdmin(place), place.roster.members - {ui.session.me}
    person, reason = await whom(ui, "Remove whom?", others)
    if not person:
        return
    if person == ui.session.me:
        raise Refused("That is you. /leave leaves the group.")
    name, held = ui.session.people.name(person), admin.roles_of(person)

    def put_back() -> None:
        admin.add(person)
        if held:
            admin.set_roles(person, held)

    def remove_them(values: Values) -> list[int]:
        revoking = admin.invitations.revoke(*invites) if values.get("invites") else []
        return [*revoking, *admin.remove(person, reason=values["reason"])]

    fields = [Field("reason", "Reason", reason, "optional")]
    if invites := admin.invitations.that_outlast_a_removal():
        offer = f"revoke {count(len(invites), 'invite')} that may let them back in"
        fields.append(Field("invites", "Invites", False, offer))
    if sent := await ui.ask(
        Form(f"Remove {name} from {place.name}", fields, remove_them, accept="Remove")
    ):
        why = ui.session.outbox.items(sent)[-1].event.content
        offer = offer_to_explain(
            ui, person, f"I have removed you from {place.name}. The reason: {why}"
        )
        asked(ui, sent, f"Removing {name}", f"Removed {name}. {offer}", put_back)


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
