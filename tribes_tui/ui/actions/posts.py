"""Actions on the selected post."""

import json

from tribes_tui.client import place_names
from tribes_tui.client import post as presenting
from tribes_tui.client import text as safe
from tribes_tui.client.moderation import powers
from tribes_tui.client.places.community import CommunityPlace
from tribes_tui.client.post import Post, Quote
from tribes_tui.errors import Refused
from tribes_tui.nostr import content, kinds, nip19, social
from tribes_tui.nostr.event import Event
from tribes_tui.ui import internals
from tribes_tui.ui.actions.common import (
    can_sign,
    done,
    hand_over,
    here,
    is_admin,
    need,
    send_again,
    someone_else,
)
from tribes_tui.ui.actions.outcomes import asked
from tribes_tui.ui.actions.table import perform, section
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.fields import Field, Values
from tribes_tui.ui.dialogs.form import Form
from tribes_tui.ui.dialogs.info import Info
from tribes_tui.ui.dialogs.picker import Picker
from tribes_tui.ui.drawing.rows import Entry, Sheet
from tribes_tui.ui.views.feeds import Feed

action = section("Posts", on_row=True)

_USUAL_REACTIONS = ("thumbs_up", "red_heart", "joy", "party_popper", "fire", "eyes", "thumbs_down")


def _may_answer(ui: Ui) -> bool:
    return ui.post is not None and ui.view.place is not None and can_sign(ui)


def _may_react(ui: Ui) -> bool:
    return _may_answer(ui) and not here(ui).why_not(kinds.REACTION)


def _is_on_relays(ui: Ui) -> bool:
    return ui.place is not None and ui.place.is_on_relays


@action("reply", "r", "Reply", _may_answer, "reply")
def reply(ui: Ui) -> None:
    event, place = need(ui.post, Post).event, ui.view.place
    if place and isinstance(ui.view, Feed):
        ui.descend(ui.navigator.showing(place, event), writing=True)
    if ui.drafts.current.editing:
        raise Refused("Finish your edit first, or drop it with Esc in the composer.")
    ui.drafts.amend(parent=event.id)
    ui.focus.write()


@action("like", "+", "Like, or take the like back", _may_react)
def like(ui: Ui) -> None:
    here(ui).react(need(ui.post, Post).event, "👍")


@action("react", "e", "React with an emoji", _may_react, "react")
async def react(ui: Ui) -> None:
    place, event, emoji = here(ui), need(ui.post, Post).event, internals.emoji()

    def entries(typed: str) -> list[Entry]:
        codes = (
            sorted((code for code in emoji if typed in code), key=len)[:60]
            if typed
            else _USUAL_REACTIONS
        )
        return list(
            {emoji[c]: Entry(emoji[c], f"{emoji[c]}  {c}") for c in reversed(codes)}.values()
        )[::-1]

    if symbol := await ui.ask(Picker("React", entries, typed=ui.argument.strip(":"))):
        place.react(event, symbol)


@action(
    "original",
    "O",
    "Jump to the message that this one answers",
    lambda ui: ui.post and ui.post.quote and ui.place,
    "original",
)
async def original(ui: Ui) -> None:
    await _follow(ui, nip19.Pointer(event_id=need(need(ui.post, Post).quote, Quote).id))


async def _follow(ui: Ui, pointer: nip19.Pointer) -> None:
    place = here(ui)
    if presenting.pointed_at(ui.session, pointer) is None:
        await ui.fetched(place.fetch(pointer))
    if (event := presenting.pointed_at(ui.session, pointer)) is None:
        raise Refused("That post is neither in the cache nor on this place's relays.")
    if not place.holds(event):
        place = ui.directory.where_is(event) or place
    ui.descend(ui.navigator.showing(place, event), writing=ui.focus.is_writing)


def _links(text: str) -> list[content.Part]:
    return [
        part
        for part in content.parts(text[:20_000])
        if part.type in ("url", "address", "reference")
    ]


@action(
    "links",
    "o",
    "Open or copy a link in the post",
    lambda ui: ui.post and _links(ui.post.text),
    "links",
)
async def links(ui: Ui) -> None:
    found = {part.text: part for part in _links(need(ui.post, Post).text)}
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
    if verb == "copy":
        await hand_over(ui, "Link", safe.line(text, 4000))
    elif verb:
        await open_link(ui, text)


async def open_link(ui: Ui, link: str) -> None:
    """Only web addresses reach the browser, whatever a post's Markdown calls a link."""
    pointer = next((part.pointer for part in _links(link)), None)
    if link.lower().startswith(("http://", "https://")):
        ui.desktop.open_url(safe.line(link, 4000))
        ui.say(f"Opening {link}")
    elif ref := place_names.ref_written(link):
        if ui.directory.open(ref).is_joined and "?" not in link:
            ui.go(ref.key)
        else:
            perform(ui, "join", link)
    elif pointer is None:
        await hand_over(ui, "Link", safe.line(link, 4000))
    elif pointer.is_person:
        perform(ui, "profile", pointer.pubkey)
    else:
        await _follow(ui, pointer)


@action("copy", "y", "Copy the text", lambda ui: ui.post)
def copy(ui: Ui) -> None:
    ui.desktop.copy(safe.clean(need(ui.post, Post).text))
    ui.say("Copied.")


@action("copy-link", "Y", "Copy a link to the post", lambda ui: ui.post and _is_on_relays(ui))
async def copy_link(ui: Ui) -> None:
    await hand_over(ui, "Link to the post", here(ui).link_to(need(ui.post, Post).event))


@action("retry", "R", "Send a failed post again", lambda ui: ui.post and ui.post.unsent, "retry")
async def retry(ui: Ui) -> None:
    if item := need(ui.post, Post).unsent:
        await send_again(ui, item)


def _may_delete(ui: Ui) -> bool:
    post, place = ui.post, ui.place
    if post is None or place is None or post.event.kind == kinds.LEGACY_MESSAGE:
        return False
    return can_sign(ui) and (post.mine or is_admin(ui, "delete-event"))


@action("delete", "D", "Delete the post", _may_delete)
async def delete(ui: Ui) -> None:
    post, place = need(ui.post, Post), ui.place
    words = f"{post.author}: {presenting.summary(ui.session, post.event)}"
    words += "\n\nThis cannot be undone. Those who have fetched it may keep their copy."
    if place and await ui.confirm("Delete this post?", words, "Delete"):
        if post.mine:
            sent = place.retract(post.event)
        else:
            sent = powers.of(place).take_down(post.event, "").sent
        asked(ui, sent, "Deleting", "Deleted")


@action(
    "report",
    "!",
    "Report the post or person",
    lambda ui: (
        can_sign(ui)
        and ui.view.place
        and _is_on_relays(ui)
        and ui.person not in (None, ui.session.me)
    ),
    by_name=lambda ui: can_sign(ui) and ui.view.place and _is_on_relays(ui),
)
async def report(ui: Ui) -> None:
    place, post = here(ui), ui.post
    person, reason = await someone_else(ui, "Report whom?")
    if not person:
        return
    event_id = post.event.id if post and post.event.pubkey == person else None

    def send(values: Values) -> None:
        place.report(person, event_id, values["type"], values["reason"])

    fields = [
        Field("reason", "What is wrong", reason),
        Field("type", "Type", "other", options=social.REPORT_TYPES),
    ]
    intro = "Reports are public. Those who moderate here find them in their inbox."
    if await ui.ask(
        Form(f"Report {ui.session.people.name(person)}", fields, send, intro=intro, accept="Report")
    ):
        done(ui, "Reported")


def _other_communities(ui: Ui) -> list[CommunityPlace]:
    return [place for place in ui.directory.joined_of(CommunityPlace) if place is not ui.place]


def _may_cross_post(ui: Ui) -> bool:
    return _may_answer(ui) and here(ui).is_public and bool(_other_communities(ui))


@action("cross-post", "c", "Cross-post to communities", _may_cross_post)
async def cross_post(ui: Ui) -> None:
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

    fields = [Field(target.key, "", False, ui.places.labels[target.key]) for target in targets]
    if await ui.ask(Form("Cross-post to", fields, send, accept="Post")):
        done(ui, "Cross-posted")


@action("raw", "V", "Show the raw event", lambda ui: ui.view.event_of(ui.row))
async def raw(ui: Ui) -> None:
    event, sheet = need(ui.view.event_of(ui.row), Event), Sheet(ui.look)
    fields = json.loads(event.json())
    tags = "".join(f"\n  {json.dumps(tag)}" for tag in fields.pop("tags")[:500])
    for name, value in fields.items():
        sheet.line(f"{name}: {json.dumps(value, ensure_ascii=False)[:20_000]}")
    sheet.line(f"tags:{tags}"[:40_000])
    if await ui.ask(Info("Raw event", sheet.rows, "Copy")):
        ui.desktop.copy(safe.json_line(event.json()))
