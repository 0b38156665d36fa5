"""What only a lead does: founding a tribe, and setting its relays and scope."""

import msgspec

from tribes_tui.client.places.community import CommunityPlace
from tribes_tui.client.places.group import GroupPlace
from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.errors import BadInput
from tribes_tui.tribes.definition import DEFAULT_KINDS, Definition
from tribes_tui.ui.actions.common import can_sign, need
from tribes_tui.ui.form import Field, Form, Values
from tribes_tui.ui.keymap import section
from tribes_tui.ui.shell import Shell

action = section("Tribes")

_KINDS = "Feed kinds say which of the members' posts make up the feed: 1 is notes, 30023 articles."


@action("new-tribe", "n t", "Found a tribe", can_sign)
async def new_tribe(ui: Shell) -> None:
    def create(values: Values) -> TribePlace:
        place = ui.directory.new_tribe(values["name"])
        place.publish(_read(ui, Definition(""), values))
        ui.directory.follow(ui.directory.link(place.link()))
        return place

    fields = _fields(ui, Definition("", relays=ui.session.settings.relays))
    if place := await ui.ask(Form("Found a tribe", fields, create, intro=_KINDS, accept="Create")):
        ui.read_places()
        ui.go(place.key)


def _leads(ui: Shell) -> bool:
    place = ui.view.place
    return (
        isinstance(place, TribePlace)
        and can_sign(ui)
        and place.ref.lead == ui.session.me
        and place.ref.identifier is not None
    )


@action("edit-tribe", "m e", "Edit the tribe: name, scope and relays", _leads)
async def edit_tribe(ui: Shell) -> None:
    place = need(ui.view.place, TribePlace)

    async def save(values: Values) -> None:
        wanted = _read(ui, place.definition, values)
        await ui.off_thread(lambda: place.publish(wanted))

    intro = f"A relay that you add gets a copy of every stamp. {_KINDS}"
    await ui.ask(
        Form(f"Edit {place.name}", _fields(ui, place.definition), save, intro=intro, accept="Save")
    )


def _fields(ui: Shell, definition: Definition) -> list[Field]:
    curated = {address for address, _ in definition.communities} | {
        f"{relay}'{id}" for id, relay in definition.groups
    }
    return [
        Field("name", "Name", definition.name),
        Field("description", "Description", definition.description),
        Field("image", "Image", definition.image, "a URL (optional)"),
        Field("relays", "Relays", " ".join(definition.relays), "one or more, with spaces between"),
        Field(
            "kinds",
            "Feed kinds",
            " ".join(map(str, definition.post_kinds)),
            "1 is notes, 30023 articles",
        ),
        *(
            Field(
                place.key, "Also curates" * (index == 0), place.key in curated, ui.labels[place.key]
            )
            for index, place in enumerate(p for p in ui.joined if not isinstance(p, TribePlace))
        ),
    ]


def _read(ui: Shell, current: Definition, values: Values) -> Definition:
    kinds = values["kinds"].replace(",", " ").split()
    if not all(kind.isdecimal() and int(kind) < 65536 for kind in kinds):
        raise BadInput("Feed kinds are numbers, such as 1 30023.")
    ticked = [place for place in ui.joined if values.get(place.key)]
    # Places in the scope that the lead has not joined are not on the form, and stay.
    communities = [entry for entry in current.communities if entry[0] not in values]
    groups = [(id, relay) for id, relay in current.groups if f"{relay}'{id}" not in values]
    return msgspec.structs.replace(
        current,
        **{name: values[name] for name in ("name", "description", "image")},
        relays=ui.session.hosts(values["relays"].replace(",", " ").split()),
        post_kinds=tuple(sorted({*map(int, kinds)})) or DEFAULT_KINDS,
        communities=(
            *communities,
            *((p.key, p.relay_hint) for p in ticked if isinstance(p, CommunityPlace)),
        ),
        groups=(*groups, *((p.ref.id, p.ref.relay) for p in ticked if isinstance(p, GroupPlace))),
    )
