"""Stamping and curating: in a tribe, and in any place that is read through one."""

from collections.abc import Sequence

from tribes_tui.client import post as presenting
from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.client.text import count
from tribes_tui.errors import Refused
from tribes_tui.nostr import nip19
from tribes_tui.nostr.event import Event
from tribes_tui.tribes.changes import Change, Intent, on_post
from tribes_tui.tribes.stamps import Verb
from tribes_tui.ui.actions.common import (
    can_sign,
    done,
    find_people,
    need,
    pick_person,
    selected_posts,
)
from tribes_tui.ui.actions.table import section
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.change_preview import ChangePreview
from tribes_tui.ui.dialogs.fields import Field, Values
from tribes_tui.ui.dialogs.form import Form
from tribes_tui.ui.dialogs.info import Info
from tribes_tui.ui.views.logs import StampRow
from tribes_tui.ui.views.tree import TreeView
from tribes_tui.ui.views.tribe import TribeFeed

action = section("Tribes")

_NAMES_FETCHED = 50_000


def _lens(ui: Ui) -> TribePlace | None:
    ref = ui.place.lens() if ui.place else None
    return need(ui.directory.open(ref), TribePlace) if ref else None


def _tribe(ui: Ui) -> TribePlace:
    return need(_lens(ui), TribePlace)


def _is_member(ui: Ui) -> bool:
    place = _lens(ui)
    return place is not None and can_sign(ui) and place.last_tribe.is_member(ui.session.me or "")


def _may_stamp(ui: Ui) -> bool:
    return _is_member(ui) and _tribe(ui).last_tribe.standings[ui.session.author()].transitive


def _outranks(ui: Ui) -> bool:
    return (
        ui.person is not None
        and _is_member(ui)
        and _tribe(ui).last_tribe.outranks(ui.session.author(), ui.person)
    )


def _target(ui: Ui) -> tuple[str, bool]:
    return (ui.post.event.id, True) if ui.post else (ui.person or "", False)


def _has_my_stamp(ui: Ui) -> bool:
    target, on_event = _target(ui)
    mine = _is_member(ui) and _tribe(ui).last_tribe.stamps_on(target, on_event=on_event).get(
        ui.session.author()
    )
    return bool(mine and mine.verb is not Verb.WITHDRAW)


def _is_curated(ui: Ui) -> bool:
    return (
        ui.post is not None
        and _tribe(ui).last_tribe.judge(ui.post.event.id, ui.post.event.pubkey).curated
    )


def _done(ui: Ui, place: TribePlace, words: str, change: Change) -> None:
    done(ui, words, lambda: place.apply(*place.reversal(change.events[-1].id)))


async def _sign(ui: Ui, place: TribePlace, intents: Sequence[Intent], words: str) -> None:
    """Sign at once, unless a stamp would do nothing or the tree may be incomplete."""
    change = await ui.work.off_thread(lambda: place.stamper().plan(intents))
    doubts = [*dict.fromkeys(filter(None, (place.incompleteness(), *map(place.obstacle, intents))))]
    if not doubts or await ui.confirm("Sign anyway?", "\n".join(doubts[:10]), "Sign"):
        place.commit(change)
        _done(ui, place, words, change)


async def _preview(
    ui: Ui, place: TribePlace, intents: Sequence[Intent], title: str, verb: str, words: str
) -> None:
    bare = await ui.work.off_thread(lambda: place.stamper().plan(intents))
    if change := await ui.ask(ChangePreview(title, verb, place, intents, bare)):
        _done(ui, place, words, change)


@action("stamp", "s", "Stamp people into the tribe", _may_stamp, "stamp", on_row=True)
async def stamp(ui: Ui) -> None:
    place, people = _tribe(ui), ui.session.people
    outsider = ui.person if ui.person and not place.last_tribe.is_member(ui.person) else None
    selected = outsider or (
        ui.person if _outranks(ui) and not isinstance(ui.view, TreeView) else None
    )

    async def read(values: Values) -> list[Intent]:
        typed = values["keys"]
        keys = (
            [selected]
            if selected and typed == people.name(selected)
            else await find_people(ui, "keys", typed)
        )
        return [Intent(Verb.GRANT, key, values["reason"], values["transitive"]) for key in keys]

    fields = [
        Field(
            "keys",
            "Who",
            ui.argument or (people.name(selected) if selected else ""),
            "an npub or a name; or paste a list",
            lines=3,
        ),
        Field("reason", "Reason", "", "for all to read (optional)"),
        Field("transitive", "", True, "they may stamp others"),
    ]
    if intents := await ui.ask(Form(f"Stamp into {place.name}", fields, read, accept="Stamp")):
        who = (
            people.name(intents[0].target)
            if len(intents) == 1
            else count(len(intents), "person", "people")
        )
        if (await ui.work.off_thread(lambda: place.stamper().plan(intents))).effect.lost:
            await _preview(ui, place, intents, f"Stamp {who}", "Stamp", f"Stamped {who}")
        else:
            await _sign(ui, place, intents, f"Stamped {who}")
        if isinstance(ui.view, TreeView):
            ui.view.reveal(intents[0].target)
            ui.reload()


@action(
    "revoke",
    "x",
    "Revoke someone, after a preview",
    _may_stamp,
    lambda ui: "revoke" * _outranks(ui),
    on_row=True,
    also="ban kick",
)
async def revoke(ui: Ui) -> None:
    tribe, me = _tribe(ui).last_tribe, ui.session.author()
    below = (key for key in tribe.members() if tribe.outranks(me, key))
    person = ui.person if _outranks(ui) and not ui.argument else None
    if not (person := person or await pick_person(ui, "Revoke whom?", below, ui.argument)):
        return
    name = ui.session.people.name(person)
    await _preview(
        ui, _tribe(ui), [Intent(Verb.REVOKE, person)], f"Revoke {name}", "Revoke", f"Revoked {name}"
    )


@action(
    "withdraw",
    "W",
    "Withdraw your stamp, so that others decide",
    _has_my_stamp,
    "withdraw",
    on_row=True,
)
async def withdraw(ui: Ui) -> None:
    place, name = _tribe(ui), ui.session.people.name(need(ui.person, str))
    if ui.post:
        await _sign(
            ui, place, [on_post(Verb.WITHDRAW, ui.post.event)], "Withdrew your stamp on the post"
        )
    else:
        intents = [Intent(Verb.WITHDRAW, need(ui.person, str))]
        await _preview(
            ui,
            place,
            intents,
            f"Withdraw your stamp on {name}",
            "Withdraw",
            f"Withdrew your stamp on {name}",
        )


@action(
    "hide",
    "H",
    "Hide the post from the tribe",
    lambda ui: _outranks(ui) and _is_curated(ui),
    "hide",
    on_row=True,
)
async def hide(ui: Ui) -> None:
    place, posts = _tribe(ui), selected_posts(ui)
    intro = "Where good intent is possible, report it first."
    form = Form(
        f"Hide {count(len(posts), 'post')}",
        [Field("reason", "Reason", ui.argument, "for all to read")],
        lambda values: values,
        intro=intro,
        accept="Hide",
    )
    if values := await ui.ask(form):
        await _sign(
            ui,
            place,
            [on_post(Verb.REVOKE, post, values["reason"]) for post in posts],
            f"Hid {count(len(posts), 'post')}",
        )


@action(
    "endorse",
    "A",
    "Approve the post for the tribe",
    lambda ui: ui.post and _outranks(ui) and not _is_curated(ui),
    "approve",
    on_row=True,
)
async def endorse(ui: Ui) -> None:
    posts = selected_posts(ui)
    await _sign(
        ui,
        _tribe(ui),
        [on_post(Verb.GRANT, post) for post in posts],
        f"Approved {count(len(posts), 'post')}",
    )


@action(
    "endorse-link",
    "m a",
    "Approve a post by its link",
    lambda ui: isinstance(ui.view.place, TribePlace) and _is_member(ui),
)
async def endorse_link(ui: Ui) -> None:
    place = _tribe(ui)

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
            await _sign(ui, place, [on_post(Verb.GRANT, event, reason)], "Approved the post")


@action(
    "why", "w", "Why is this post in or out?", lambda ui: ui.post and _lens(ui), "why", on_row=True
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


@action(
    "find", "/", "Find a member by name or key", lambda ui: isinstance(ui.view, TreeView), "find"
)
async def find(ui: Ui) -> None:
    view, place = need(ui.view, TreeView), _tribe(ui)
    standings = place.last_tribe.standings
    naming = ui.work.off_thread(lambda: place.fetch_profiles([*standings][:_NAMES_FETCHED]))
    ui.work.start(ui.work.waiting_for(naming))
    if key := await pick_person(ui, "Find a member", standings):
        view.reveal(key)
        ui.reload()


@action(
    "me",
    "@",
    "Jump to yourself in the tree",
    lambda ui: isinstance(ui.view, TreeView) and ui.session.me in _tribe(ui).last_tribe.standings,
)
def me(ui: Ui) -> None:
    need(ui.view, TreeView).reveal(ui.session.me or "")
    ui.reload()


def _on_own_stamp(ui: Ui) -> bool:
    row = ui.row
    return (
        isinstance(row, StampRow)
        and row.stamp.stamper == ui.session.me
        and row.remark != "(replaced)"
        and can_sign(ui)
    )


@action(
    "undo-stamp",
    "u",
    "Undo the stamp, with those made along with it",
    _on_own_stamp,
    "undo",
    on_row=True,
)
async def undo_stamp(ui: Ui) -> None:
    place, stamp_id = _tribe(ui), need(ui.row, StampRow).stamp.id
    intents = await ui.work.off_thread(lambda: place.reversal(stamp_id))
    await _preview(ui, place, intents, "Undo", "Undo", "Undid the stamp")
