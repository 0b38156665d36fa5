"""Actions on the selected post."""

import json

from tribes_tui.client import post as presenting
from tribes_tui.client import text as safe
from tribes_tui.client.places.community import CommunityPlace
from tribes_tui.client.places.group import GroupPlace
from tribes_tui.client.places.group_admin import GroupAdmin
from tribes_tui.client.post import Post
from tribes_tui.errors import Refused
from tribes_tui.nostr import content, nip19, social
from tribes_tui.nostr.event import Event
from tribes_tui.ui import completion
from tribes_tui.ui.actions.common import can_sign, done, hand_over, here, need
from tribes_tui.ui.dialogs import Picker, Reader
from tribes_tui.ui.form import Field, Form, Values
from tribes_tui.ui.keymap import section
from tribes_tui.ui.rows import Entry, Sheet
from tribes_tui.ui.shell import Shell
from tribes_tui.ui.views.feeds import Feed, PinsView

action = section("Posts")

_USUAL_REACTIONS = ("thumbs_up", "red_heart", "joy", "party_popper", "fire", "eyes", "thumbs_down")


def _may_answer(ui: Shell) -> bool:
    return ui.post is not None and ui.view.place is not None and can_sign(ui)


@action("reply", "r", "Reply", _may_answer, "reply")
def reply(ui: Shell) -> None:
    event, place = need(ui.post, Post).event, ui.view.place
    if place and isinstance(ui.view, Feed):
        ui.descend(ui.navigator.showing(place, event))
    ui.pane.amend_draft(parent=event.id)
    ui.set_focus(ui.pane.composer)


@action("like", "+", "Like, or take the like back", _may_answer)
def like(ui: Shell) -> None:
    here(ui).react(need(ui.post, Post).event, "👍")


@action("react", "e", "React with an emoji", _may_answer, "react")
async def react(ui: Shell) -> None:
    place, event, emoji = here(ui), need(ui.post, Post).event, completion.emoji()

    def entries(typed: str) -> list[Entry]:
        codes = (
            sorted((code for code in emoji if typed in code), key=len)[:60]
            if typed
            else _USUAL_REACTIONS
        )
        return list(
            {emoji[c]: Entry(emoji[c], f"{emoji[c]}  {c}") for c in reversed(codes)}.values()
        )[::-1]

    if symbol := await ui.ask(Picker("React", entries)):
        place.react(event, symbol)


@action(
    "original",
    "O",
    "Jump to the message that this one answers",
    lambda ui: ui.post and ui.post.quote and ui.place,
    "original",
)
async def original(ui: Shell) -> None:
    await _follow(ui, nip19.Pointer(event_id=social.parent_of(need(ui.post, Post).event) or ""))


async def _follow(ui: Shell, pointer: nip19.Pointer) -> None:
    place = here(ui)
    if presenting.pointed_at(ui.session, pointer) is None:
        await ui.fetched(place.fetch(pointer))
    if (event := presenting.pointed_at(ui.session, pointer)) is None:
        raise Refused("That post is neither in the cache nor on this place's relays.")
    if not place.holds(event):
        place = ui.directory.where_is(event) or place
    ui.descend(ui.navigator.showing(place, event))
    ui.set_focus(ui.pane.list)


def _links(ui: Shell) -> list[content.Part]:
    parts = content.parts(ui.post.text[:20_000]) if ui.post else ()
    return [part for part in parts if part.type in ("url", "reference")]


@action("links", "o", "Open or copy a link in the post", _links, "links")
async def links(ui: Shell) -> None:
    found = {part.text: part for part in _links(ui)}
    entries = [
        Entry(
            f"{verb} {text}",
            presenting.describe(ui.session, part.pointer) if part.pointer else text,
            verb,
        )
        for text, part in found.items()
        for verb in ("open", "copy")
    ]
    verb, _, text = (await ui.ask(Picker("Links", entries)) or "").partition(" ")
    pointer = found[text].pointer if text else None
    if verb == "copy":
        await hand_over(ui, "Link", safe.line(text, 4000))
    elif pointer and pointer.is_person:
        ui.perform("profile", text)
    elif pointer and pointer.address.startswith(("39000:", "34550:", "32149:")):
        ui.perform("join", text)
    elif pointer:
        await _follow(ui, pointer)
    elif verb:
        ui.app.open_url(safe.line(text, 4000))


@action("copy", "y", "Copy the text", lambda ui: ui.post)
def copy(ui: Shell) -> None:
    ui.app.copy_to_clipboard(safe.clean(need(ui.post, Post).text))
    ui.status.flash("Copied.")


@action("copy-link", "Y", "Copy a link to the post", lambda ui: ui.post and ui.place)
async def copy_link(ui: Shell) -> None:
    await hand_over(ui, "Link to the post", here(ui).link_to(need(ui.post, Post).event))


@action("retry", "R", "Send a failed post again", lambda ui: ui.post and ui.post.unsent, "retry")
def retry(ui: Shell) -> None:
    if item := need(ui.post, Post).unsent:
        ui.session.store.outbox.retry(item)
        ui.session.sync.retry_now()


def _may_delete(ui: Shell) -> bool:
    moderates = isinstance(ui.place, GroupPlace) and GroupAdmin(ui.place).may("delete-event")
    return (
        ui.post is not None
        and ui.place is not None
        and can_sign(ui)
        and (ui.post.mine or moderates)
    )


@action("delete", "D", "Delete the post", _may_delete)
async def delete(ui: Shell) -> None:
    post, place = need(ui.post, Post), ui.place
    words = f"{post.author}: {presenting.summary(ui.session, post.event)}\n\nThis cannot be undone."
    if place and await ui.confirm("Delete this post?", words, "Delete"):
        if post.mine:
            place.retract(post.event)
        else:
            GroupAdmin(need(place, GroupPlace)).delete_message(post.event.id)


@action(
    "report",
    "!",
    "Report the post or person",
    lambda ui: can_sign(ui) and ui.view.place and ui.person not in (None, ui.session.me),
)
async def report(ui: Shell) -> None:
    place, person = here(ui), need(ui.person, str)
    event_id = ui.post.event.id if ui.post else None

    def send(values: Values) -> None:
        place.report(person, event_id, values["type"], values["reason"])

    fields = [
        Field("reason", "What is wrong"),
        Field("type", "Type", "other", options=social.REPORT_TYPES),
    ]
    intro = "Reports are public. Those who moderate here find them in their inbox."
    if await ui.ask(
        Form(f"Report {ui.session.people.name(person)}", fields, send, intro=intro, accept="Report")
    ):
        done(ui, "Reported")


def _other_communities(ui: Shell) -> list[CommunityPlace]:
    return [p for p in ui.joined if isinstance(p, CommunityPlace) and p is not ui.place]


def _may_cross_post(ui: Shell) -> bool:
    # What was said in a group stays there.
    return (
        _may_answer(ui)
        and not isinstance(ui.place, GroupPlace)
        and not isinstance(ui.view, PinsView)
        and bool(_other_communities(ui))
    )


@action("cross-post", "c", "Cross-post to communities", _may_cross_post)
async def cross_post(ui: Shell) -> None:
    event, relay, targets = (
        need(ui.post, Post).event,
        here(ui).relay_hint,
        _other_communities(ui),
    )

    def send(values: Values) -> None:
        chosen = [target for target in targets if values[target.key]]
        if not chosen:
            raise Refused("Tick at least one community.")
        for target in chosen:
            target.cross_post(event, relay)

    fields = [Field(target.key, "", False, ui.labels[target.key]) for target in targets]
    if await ui.ask(Form("Cross-post to", fields, send, accept="Post")):
        done(ui, "Cross-posted")


@action("raw", "V", "Show the raw event", lambda ui: ui.view.event_of(ui.row))
async def raw(ui: Shell) -> None:
    event, sheet = need(ui.view.event_of(ui.row), Event), Sheet(ui.look)
    fields = json.loads(event.json())
    tags = "".join(f"\n  {json.dumps(tag)}" for tag in fields.pop("tags")[:500])
    for name, value in fields.items():
        sheet.line(f"{name}: {json.dumps(value, ensure_ascii=False)[:20_000]}")
    sheet.line(f"tags:{tags}"[:40_000])
    if await ui.ask(Reader("Raw event", sheet.rows, "Copy")):
        ui.app.copy_to_clipboard(safe.json_line(event.json()))
