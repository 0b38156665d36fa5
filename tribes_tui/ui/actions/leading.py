"""What only a lead does: founding a tribe, and setting its relays and scope."""

import msgspec

from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.communities.definition import CommunityRef
from tribes_tui.groups.ref import GroupRef
from tribes_tui.nostr import kinds
from tribes_tui.tribes.definition import Definition
from tribes_tui.ui.actions.common import can_sign, need
from tribes_tui.ui.actions.table import section
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.fields import Field, FieldError, Values, fault_of
from tribes_tui.ui.dialogs.form import Form

action = section("Tribes")

_FEED_KINDS = {
    kinds.NOTE: "notes",
    kinds.ARTICLE: "articles",
    kinds.THREAD: "threads",
    kinds.POLL: "polls",
}


@action("new-tribe", "n t", "Found a tribe", can_sign)
async def new_tribe(ui: Ui) -> None:
    def create(values: Values) -> TribePlace:
        place = ui.directory.new_tribe(values["name"])
        place.publish(_read(ui, Definition(""), values))
        ui.directory.follow(ui.directory.link(place.link()))
        return place

    fields = _fields(ui, Definition(ui.argument, relays=ui.session.settings.relays))
    if place := await ui.ask(Form("Found a tribe", fields, create, accept="Create")):
        ui.go(place.key)


def _leads(ui: Ui) -> bool:
    place = ui.view.place
    return (
        isinstance(place, TribePlace)
        and can_sign(ui)
        and place.ref.lead == ui.session.me
        and place.ref.identifier is not None
    )


@action("edit-tribe", "m e", "Edit the tribe: name, scope and relays", _leads)
async def edit_tribe(ui: Ui) -> None:
    place = need(ui.view.place, TribePlace)

    async def save(values: Values) -> None:
        wanted = _read(ui, place.definition, values)
        await ui.work.off_thread(lambda: place.publish(wanted))

    intro = "A relay that you add gets a copy of every stamp."
    await ui.ask(
        Form(f"Edit {place.name}", _fields(ui, place.definition), save, intro=intro, accept="Save")
    )


def _fields(ui: Ui, definition: Definition) -> list[Field]:
    curated = {address for address, _ in definition.communities} | {
        f"{relay}'{id}" for id, relay in definition.groups
    }
    return [
        Field("name", "Name", definition.name, required=True),
        Field("description", "Description", definition.description),
        Field("image", "Image", definition.image, "a URL (optional)"),
        Field("relays", "Relays", " ".join(definition.relays), "one or more, with spaces between"),
        *(
            Field(
                noun, "Feed shows" * (index == 0), kind in definition.post_kinds, f"members' {noun}"
            )
            for index, (kind, noun) in enumerate(_FEED_KINDS.items())
        ),
        *(
            Field(
                place.key,
                "Also curates" * (index == 0),
                place.key in curated,
                ui.places.labels[place.key],
            )
            for index, place in enumerate(p for p in ui.places.joined if p.takes_lens)
        ),
    ]


def _read(ui: Ui, current: Definition, values: Values) -> Definition:
    # Kinds that another client has put there are not on the form, and stay.
    post_kinds = {*current.post_kinds} - _FEED_KINDS.keys()
    post_kinds |= {kind for kind, noun in _FEED_KINDS.items() if values[noun]}
    if not post_kinds:
        raise FieldError("notes", "Tick at least one thing for the feed to show.")
    with fault_of("relays"):
        relays = ui.session.hosts(values["relays"].replace(",", " ").split())
    ticked = [place for place in ui.places.joined if values.get(place.key)]
    # Places in the scope that the lead has not joined are not on the form, and stay.
    communities = [entry for entry in current.communities if entry[0] not in values]
    groups = [(id, relay) for id, relay in current.groups if f"{relay}'{id}" not in values]
    return msgspec.structs.replace(
        current,
        **{name: values[name] for name in ("name", "description", "image")},
        relays=relays,
        post_kinds=tuple(sorted(post_kinds)),
        communities=(
            *communities,
            *((p.key, p.relay_hint) for p in ticked if isinstance(p.ref, CommunityRef)),
        ),
        groups=(*groups, *((p.ref.id, p.ref.relay) for p in ticked if isinstance(p.ref, GroupRef))),
    )
