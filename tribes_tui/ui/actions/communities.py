"""Moderating and reading a community."""

import msgspec

from tribes_tui.client.places.community import CommunityPlace
from tribes_tui.client.text import count
from tribes_tui.communities.definition import RELAY_MARKERS, Community
from tribes_tui.errors import BadInput, Refused
from tribes_tui.nostr import nip19, urls
from tribes_tui.ui.actions.common import (
    can_sign,
    done,
    find_people,
    listing,
    need,
    pick_tribe,
    selected_posts,
)
from tribes_tui.ui.actions.table import section
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.fields import Field, Values
from tribes_tui.ui.dialogs.form import Form
from tribes_tui.ui.dialogs.picker import Picker
from tribes_tui.ui.drawing.rows import Entry
from tribes_tui.ui.views.community import CommunityFeed
from tribes_tui.ui.views.thread import ThreadView

action = section("Communities")


def _place(ui: Ui) -> CommunityPlace:
    return need(ui.view.place, CommunityPlace)


def _in_community(ui: Ui) -> bool:
    return isinstance(ui.view.place, CommunityPlace)


def _moderates(ui: Ui) -> bool:
    return _in_community(ui) and can_sign(ui) and _place(ui).i_moderate


def _owns(ui: Ui) -> bool:
    return _moderates(ui) and _place(ui).ref.owner == ui.session.me


def _on_waiting(ui: Ui) -> bool:
    return _moderates(ui) and ui.post is not None and ui.post.waiting


def _may_approve(ui: Ui) -> bool:
    return (
        _moderates(ui)
        and ui.post is not None
        and (bool(ui.view.spot.marked) or not _place(ui).my_approvals(ui.post.event))
    )


@action(
    "approve",
    "a",
    "Approve the post",
    _may_approve,
    lambda ui: "approve" * (_on_waiting(ui) and not isinstance(ui.view, ThreadView)),
    on_row=True,
)
async def approve(ui: Ui) -> None:
    place, by = _place(ui), "both"
    posts = [post for post in selected_posts(ui) if not place.my_approvals(post)]
    if any(post.address for post in posts):
        entries = [
            Entry("both", "This and later versions", "readers see if it has changed"),
            Entry("version", "This version only", "a change needs a new approval"),
            Entry("address", "Whatever the author makes of it"),
        ]
        if not (
            by := await ui.ask(Picker("Its author can change this post. Approve…", entries)) or ""
        ):
            return
    for post in posts:
        place.approve([post], by=by, also=place.also_moderated(post))
    done(
        ui,
        f"Approved {count(len(posts), 'post')}",
        lambda: place.withdraw_approval(*posts),
    )


@action(
    "unapprove",
    "U",
    "Unapprove the post",
    lambda ui: _moderates(ui) and ui.post and _place(ui).my_approvals(ui.post.event),
    "unapprove",
    on_row=True,
)
def unapprove(ui: Ui) -> None:
    place = _place(ui)
    posts = [post for post in selected_posts(ui) if place.my_approvals(post)]
    place.withdraw_approval(*posts)
    done(ui, f"Unapproved {count(len(posts), 'post')}", lambda: place.approve(posts))


@action("pass", "d", "Dismiss the post from your own queue", _on_waiting, "dismiss", on_row=True)
def pass_(ui: Ui) -> None:
    place, posts = _place(ui), selected_posts(ui)
    place.dismiss(posts)
    done(
        ui,
        f"Dismissed {count(len(posts), 'post')}",
        lambda: place.dismiss(posts, False),
    )


@action(
    "order",
    "t",
    "Sort by newest or by top",
    lambda ui: isinstance(ui.view, CommunityFeed),
    lambda ui: "newest" if need(ui.view, CommunityFeed).top else "top",
)
def order(ui: Ui) -> None:
    view = need(ui.view, CommunityFeed)
    view.top = not view.top
    view.spot.anchor = view.spot.selected = None
    done(ui, "Most liked and discussed first" if view.top else "Newest first")


@action("approvers", "m o", "Honour approvers of your own choice", _in_community)
async def approvers(ui: Ui) -> None:
    place = _place(ui)

    async def save(values: Values) -> None:
        place.set_own_approvers(await _people(ui, "keys", values))
        ui.session.settings_file.save(approved_replies_only=values["strict"])
        ui.reload()

    fields = [
        Field(
            "keys",
            "Approvers",
            _written(ui, place.own_approvers),
            "npubs or names, one a line",
            lines=4,
        ),
        Field(
            "strict",
            "Replies",
            ui.session.settings.approved_replies_only,
            "show approved ones only, everywhere",
        ),
    ]
    intro = (
        "Posts that these people approve show for you, as well as those that the moderators "
        "approve."
    )
    await ui.ask(Form(f"How you read {place.name}", fields, save, intro=intro, accept="Save"))


@action("approve-curated", "m A", "Approve all waiting posts that a tribe curates", _moderates)
async def approve_curated(ui: Ui) -> None:
    place = _place(ui)
    if not (tribe := await pick_tribe(ui, "Approve what which tribe curates?")):
        return
    if not (posts := await ui.work.off_thread(lambda: place.curated_waiting(tribe.ref))):
        raise Refused(f"{tribe.name} curates none of the waiting posts.")
    intro = f"{tribe.incompleteness()} {tribe.name} curates these waiting posts.".strip()
    if await ui.confirm("Approve them all?", listing(ui, intro, {"Posts": posts}), "Approve"):
        place.approve(posts)
        done(
            ui,
            f"Approved {count(len(posts), 'post')}",
            lambda: place.withdraw_approval(*posts),
        )


@action("re-sign", "m s", "Sign every approval again as your own", _moderates)
async def re_sign(ui: Ui) -> None:
    place = _place(ui)
    if not (entries := await ui.work.off_thread(place.not_signed_by_me)):
        raise Refused("Every approved post has your approval already.")
    intro = "With your approval these posts stay, whichever other moderators leave."
    if await ui.confirm(
        "Sign these approvals?", listing(ui, intro, {"Posts": [e.post for e in entries]}), "Sign"
    ):
        place.sign_again(entries)
        done(ui, f"Signed {count(len(entries), 'approval')}")


@action("new-community", "n c", "Start a community", can_sign)
async def new_community(ui: Ui) -> None:
    me = ui.session.author()
    blank = ui.directory.new_community("").definition
    relays = tuple((url, "") for url in ui.session.settings.relays)

    async def create(values: Values) -> CommunityPlace:
        place = ui.directory.new_community(values["name"])
        place.publish(await _read(ui, place.definition, values))
        ui.directory.follow(ui.directory.link(place.link()))
        return place

    fields = _fields(
        ui, msgspec.structs.replace(blank, name=ui.argument, moderators=(me,), relays=relays)
    )
    if place := await ui.ask(Form("Start a community", fields, create, accept="Create")):
        ui.go(place.key)


@action("edit-community", "m e", "Edit the community and its moderators", _owns)
async def edit_community(ui: Ui) -> None:
    place = _place(ui)
    wanted = place.definition
    while True:
        form = Form(
            f"Edit {place.name}",
            _fields(ui, wanted),
            lambda values: _read(ui, place.definition, values),
            accept="Save",
        )
        if not (answer := await ui.ask(form)):
            return
        wanted = answer
        vanishing = await ui.work.off_thread(lambda: place.vanishing(wanted))  # noqa: B023
        if not vanishing:
            place.publish(wanted)
            return
        intro = "These posts are in the feed only by a moderator whom you are removing."
        choice = Form(
            "Posts would vanish",
            [Field("keep", "Keep them", True, "sign their approvals myself")],
            lambda values: values,
            rows=listing(ui, intro, {"Posts": [entry.post for entry in vanishing]}),
            accept="Save",
            cancel="Back",
        )
        if values := await ui.ask(choice):
            place.publish(wanted, vanishing if values["keep"] else ())
            return


def _written(ui: Ui, pubkeys: tuple[str, ...] | list[str]) -> str:
    """Labelled keys: a name alone could be someone else's by the time of saving."""
    name = ui.session.people.name
    return "\n".join(f"{nip19.npub(pubkey)} # {name(pubkey)}" for pubkey in pubkeys)


async def _people(ui: Ui, field: str, values: Values) -> list[str]:
    return await find_people(ui, field, values[field]) if values[field] else []


def _fields(ui: Ui, community: Community) -> list[Field]:
    relays = "\n".join(f"{url} {marker}".strip() for url, marker in community.relays)
    return [
        Field("name", "Name", community.name, required=True),
        Field("description", "Description", community.description),
        Field("image", "Image", community.image, "a URL (optional)"),
        Field("rules", "Rules", community.rules, "optional", lines=2),
        Field(
            "moderators",
            "Moderators",
            _written(ui, community.moderators),
            "npubs or names, one a line",
            lines=3,
        ),
        Field(
            "relays",
            "Relays",
            relays,
            "one a line; add author, requests or approvals to limit its use",
            required=True,
            check=_relays,
            lines=3,
        ),
    ]


def _relays(text: str) -> list[tuple[str, str]]:
    relays = []
    for url, *markers in filter(None, map(str.split, text.splitlines())):
        if unknown := set(markers) - set(RELAY_MARKERS):
            raise BadInput(f"“{unknown.pop()}” is none of {', '.join(RELAY_MARKERS)}.")
        relays += [(urls.normalize(url), marker) for marker in markers or [""]]
    return relays


async def _read(ui: Ui, community: Community, values: Values) -> Community:
    moderators, relays = tuple(await _people(ui, "moderators", values)), _relays(values["relays"])
    return msgspec.structs.replace(
        community, **{**values, "moderators": moderators, "relays": tuple(relays)}
    )
