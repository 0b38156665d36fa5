"""Hiding and approving posts: in a tribe, and in any place that is read through one."""

from tribes_tui.client import post as presenting
from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.client.text import count
from tribes_tui.errors import Refused
from tribes_tui.nostr import nip19
from tribes_tui.nostr.event import Event
from tribes_tui.tribes.changes import on_post
from tribes_tui.tribes.stamps import Verb
from tribes_tui.ui.actions.common import done, need, selected_posts
from tribes_tui.ui.actions.table import section
from tribes_tui.ui.actions.tribes import in_tribe, lens_of, outranks_person, sign_stamps, tribe_of
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.fields import Field, Values
from tribes_tui.ui.dialogs.form import Form
from tribes_tui.ui.dialogs.info import Info
from tribes_tui.ui.views.tribe import TribeFeed

action = section("Tribes")


def _is_curated(ui: Ui) -> bool:
    return (
        ui.post is not None
        and tribe_of(ui).last_tribe.judge(ui.post.event.id, ui.post.event.pubkey).curated
    )


@action(
    "hide",
    "H",
    "Hide the post from the tribe",
    lambda ui: outranks_person(ui) and _is_curated(ui),
    "hide",
    on_row=True,
)
async def hide(ui: Ui) -> None:
    place, posts = tribe_of(ui), selected_posts(ui)
    intro = "Where good intent is possible, report it first."
    form = Form(
        f"Hide {count(len(posts), 'post')}",
        [Field("reason", "Reason", ui.argument, "for all to read")],
        lambda values: values,
        intro=intro,
        accept="Hide",
    )
    if values := await ui.ask(form):
        await sign_stamps(
            ui,
            place,
            [on_post(Verb.REVOKE, post, values["reason"]) for post in posts],
            f"Hid {count(len(posts), 'post')}",
        )


@action(
    "endorse",
    "A",
    "Approve the post for the tribe",
    lambda ui: ui.post and outranks_person(ui) and not _is_curated(ui),
    "approve",
    on_row=True,
)
async def endorse(ui: Ui) -> None:
    posts = selected_posts(ui)
    await sign_stamps(
        ui,
        tribe_of(ui),
        [on_post(Verb.GRANT, post) for post in posts],
        f"Approved {count(len(posts), 'post')}",
    )


@action(
    "endorse-link",
    "m a",
    "Approve a post by its link",
    lambda ui: isinstance(ui.view.place, TribePlace) and in_tribe(ui),
)
async def endorse_link(ui: Ui) -> None:
    place = tribe_of(ui)

    async def fetch(values: Values) -> tuple[Event, str]:
        pointer = nip19.parse_event_link(values["link"])
        if presenting.pointed_at(ui.session, pointer) is None:
            await ui.fetched(place.fetch(pointer, typed=True))
        if event := presenting.pointed_at(ui.session, pointer):
            return event, values["reason"]
        raise Refused("That post was not found on the tribe's relays, yours or the link's.")

    fields = [
        Field(
            "link",
            "Link",
            ui.argument,
            "nevent1… or note1…",
            required=True,
            check=nip19.parse_event_link,
        ),
        Field("reason", "Reason", "", "optional"),
    ]
    if found := await ui.ask(
        Form(f"Approve a post for {place.name}", fields, fetch, accept="Find")
    ):
        event, reason = found
        words = (
            f"{ui.session.people.name(event.pubkey)}: {presenting.summary(ui.session, event, 400)}"
        )
        if await ui.confirm("Approve this post?", words, "Approve"):
            await sign_stamps(ui, place, [on_post(Verb.GRANT, event, reason)], "Approved the post")


@action(
    "why",
    "w",
    "Why is this post in or out?",
    lambda ui: ui.post and lens_of(ui),
    "why",
    on_row=True,
)
async def why(ui: Ui) -> None:
    await ui.ask(Info("Why?", (await ui.presenter.describe()).rows))


@action(
    "hidden", ".", "Show or drop hidden posts", lambda ui: isinstance(ui.view, TribeFeed), "hidden"
)
def hidden(ui: Ui) -> None:
    view = need(ui.view, TribeFeed)
    view.with_hidden = not view.with_hidden
    done(ui, "Hidden posts show, folded" if view.with_hidden else "Hidden posts are left out")
