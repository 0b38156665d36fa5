"""Finding, joining, starting and leaving places."""

from tribes_tui import places
from tribes_tui.client.home.settings import Notify
from tribes_tui.client.places import group_admin
from tribes_tui.client.places.directory import MOST_DISCOVERED
from tribes_tui.client.places.invitation import reach_warning
from tribes_tui.errors import Refused
from tribes_tui.groups.ref import LOBBY, WHOLE_RELAY, GroupRef
from tribes_tui.nostr import urls
from tribes_tui.places import Link
from tribes_tui.ui.actions.common import ask_line, can_sign, done, hand_over, here
from tribes_tui.ui.actions.invited import consider
from tribes_tui.ui.actions.table import perform, section
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.fields import Field, Values
from tribes_tui.ui.dialogs.first_run import first_run_form
from tribes_tui.ui.dialogs.joining import JoinForm
from tribes_tui.ui.dialogs.picker import Picker
from tribes_tui.ui.dialogs.signer_link import SignerLink
from tribes_tui.ui.drawing.rows import Entry

action = section("Places")


async def arrive(ui: Ui, link: Link | None) -> None:
    """What happens when the app opens: the first run, or the address it was given."""
    if ui.session.me is None and not ui.places.joined:
        await first_run(ui, link)
    elif link and link.inviter:
        await consider(ui, link)
    elif link:
        ui.go(link.ref.key)
        if link.invite or not ui.directory.open(link.ref).is_joined:
            await _offer(ui, places.share(link))


async def first_run(ui: Ui, link: Link | None) -> None:
    async def scan(relays: list[str]) -> bool:
        return bool(await ui.ask(SignerLink(ui.session, relays)))

    answer = await ui.ask(first_run_form(ui.directory, ui.work, link, scan))
    if link := answer[0] if answer else link:
        await _enter(ui, link)
    else:
        ui.show(ui.view)


async def _enter(ui: Ui, link: Link, reason: str = "", private: bool = False) -> None:
    if link.inviter:
        await consider(ui, link, reason, private=private)
        return
    place = ui.directory.join(link, reason=reason, private=private)
    ui.go(place.key)


async def _offer(ui: Ui, address: str, title: str = "Join a group, community or tribe") -> None:
    def enter(values: Values) -> tuple[Link, str, bool]:
        return ui.directory.link(values["address"]), values.get("reason", ""), values["private"]

    fields = [
        Field(
            "address",
            "Link",
            address,
            "naddr1…, or relay.example.com'group",
            required=True,
            check=ui.directory.link,
            is_guess=True,
        ),
        Field("reason", "Reason", "", "for a group's admins (optional)"),
        Field("private", "", False, "keep it off my public list"),
    ]
    link = ui.directory.link(address) if address else None
    if link and ui.directory.open(link.ref).is_public:
        fields = [field for field in fields if field.name != "reason"]
    if answer := await ui.ask(JoinForm(ui.session, title, fields, enter)):
        await _enter(ui, *answer)


def _is_outside(ui: Ui) -> bool:
    place = ui.view.place
    if place is None or not place.is_joined:
        return place is not None and place.is_on_relays
    admission = place.admission()
    return not admission.is_in and admission.state != "unknown"


@action(
    "join",
    "J",
    "Join by a link or address",
    hint=lambda ui: "join" * (not ui.places.joined or _is_outside(ui)),
)
async def join(ui: Ui) -> None:
    await _offer(ui, ui.argument or (here(ui).link() if _is_outside(ui) else ""))


@action("browse", "g b", "Browse a relay's groups")
async def browse(ui: Ui) -> None:
    session = ui.session
    usual = ui.place.relay_hint if ui.place else next(iter(session.settings.relays), "")
    field = Field("relay", "Relay", usual, "wss://groups.example.com")
    if not (
        relay := await ask_line(
            ui, "Browse a relay's groups", field, urls.normalize, accept="Browse"
        )
    ):
        return
    ui.say(f"Asking {urls.short(relay)}…")
    for problem in await ui.fetched(group_admin.fetch_directory(session, relay)):
        ui.warn(f"{relay}: {problem}")
    entries = [
        Entry(
            ref.key,
            f"# {metadata.name or ref.id}",
            " · ".join(
                filter(
                    None,
                    [
                        "joined" * ui.directory.open(ref).is_joined,
                        *metadata.flags,
                        metadata.about,
                    ],
                )
            ),
            depth,
        )
        for depth, ref, metadata in group_admin.groups_on(session, relay)
    ]
    entries.append(
        Entry(GroupRef(relay, LOBBY).key, "# lobby", "open to all who can use the relay")
    )
    entries.append(
        Entry(GroupRef(relay, WHOLE_RELAY).key, "# the relay itself", "chat that is in no group")
    )
    if key := await ui.ask(Picker(f"Groups on {urls.short(relay)}", entries)):
        await _choose(ui, Link(places.from_key(key)))


@action("discover", "g d", "Discover communities and tribes")
async def discover(ui: Ui) -> None:
    ui.say("Asking your relays…")
    await ui.fetched(ui.directory.fetch_discoveries())

    def survey() -> tuple[list[Entry], dict[str, Link]]:
        found = ui.directory.discoveries()
        return [
            Entry(
                place.key,
                f"{place.sigil} {place.name}",
                "joined · " * place.is_joined + place.description,
            )
            for place, _ in found
        ], {place.key: link for place, link in found}

    entries, links = await ui.work.off_thread(survey)
    empty = "None found. Communities and tribes are looked for on your relays (g r)."
    title = "Communities and tribes" + f" (the newest {len(entries):,})" * (
        len(entries) >= MOST_DISCOVERED
    )
    if key := await ui.ask(Picker(title, entries, empty)):
        await _choose(ui, links[key])


async def _choose(ui: Ui, link: Link) -> None:
    place = ui.directory.open(link.ref)
    if place.is_joined:
        ui.go(place.key)
    else:
        await _offer(ui, places.share(link), f"Join {place.name}")


@action("new", "N", "Start a group, community or tribe", can_sign)
async def new(ui: Ui) -> None:
    entries = [
        Entry("new-club", "◆ Club", "a tribe with a chat and a feed, and one link"),
        Entry("new-group", "# Group", "live chat on one relay, run by admins"),
        Entry("new-community", "≡ Community", "a public feed; moderators approve posts"),
        Entry("new-tribe", "◆ Tribe", "a tree of members who vouch for each other"),
        Entry("dm", "@ Private conversation", "encrypted, with one person or a few"),
    ]
    if chosen := await ui.ask(Picker("Start a…", entries)):
        perform(ui, chosen)


def _in_joined_place(ui: Ui) -> bool:
    return ui.view.place is not None and ui.view.place.is_joined


@action(
    "share",
    "m y",
    "Copy this place's link",
    lambda ui: ui.view.place and ui.view.place.is_on_relays,
)
async def share(ui: Ui) -> None:
    place = here(ui)
    await hand_over(ui, f"Link to {place.name}", place.link(), "", reach_warning(place))


@action("notify", "m n", "Choose when this place alerts you", _in_joined_place)
async def notify(ui: Ui) -> None:
    place, activity = ui.view.place, ui.places.activity
    labels: dict[Notify, str] = {
        "all": "Every post",
        "mentions": "Mentions and replies",
        "none": "Never",
    }
    if place:
        entries = [
            Entry(level, label, "now" * (level == activity.level(place)))
            for level, label in labels.items()
        ]
        chosen = ui.argument or await ui.ask(Picker(f"Alerts from {place.name}", entries))
        for level in (level for level in labels if level == chosen):
            activity.set_level(place, level)
            done(ui, f"Alerts: {labels[level].lower()}")


def _is_curatable(ui: Ui) -> bool:
    return _in_joined_place(ui) and here(ui).takes_lens


@action("lens", "m t", "Read this place through a tribe, or stop", _is_curatable)
async def lens(ui: Ui) -> None:
    place, tribes = (
        here(ui),
        {tribe.key: tribe.ref for tribe in ui.directory.tribes()},
    )
    current = place.lens()
    entries = [
        Entry(key, f"◆ {ui.places.labels[key]}", "now" * (ref == current))
        for key, ref in tribes.items()
    ]
    entries.append(Entry("off", "No tribe: show everything", "now" * (current is None)))
    if chosen := await ui.ask(Picker(f"Read {place.name} through", entries)):
        place.set_lens(tribes.get(chosen))


@action(
    "listing",
    "m p",
    "List this place publicly or privately",
    lambda ui: _is_curatable(ui) and can_sign(ui),
)
async def listing(ui: Ui) -> None:
    place = ui.view.place
    entries = [
        Entry("public", "Public", "anyone can see that you joined"),
        Entry("private", "Private", "encrypted"),
    ]
    if place and (chosen := await ui.ask(Picker(f"{place.name} on your list", entries))):
        ui.directory.set_listed(place, private=chosen == "private")
        done(ui, f"Listed as {chosen}")


@action("leave", "m l", "Leave this place", _in_joined_place, also="part")
async def leave(ui: Ui) -> None:
    place = ui.view.place
    if place and (obstacle := place.why_not_leave()):
        raise Refused(obstacle)
    if place and await ui.confirm(
        f"Leave {place.name}?",
        "Its history and your draft stay on this machine."
        + " To come back you may need an invite or an admin."
        * (place.is_on_relays and not place.is_public),
        "Leave",
    ):
        ui.directory.leave(place)
        ui.places.read()
        ui.show(ui.navigator.first())
