"""Stamping and revoking people: in a tribe, and in any place that is read through one."""

from collections.abc import Sequence

from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.client.text import count
from tribes_tui.errors import Refused
from tribes_tui.tribes.changes import Change, Intent, on_post
from tribes_tui.tribes.stamps import Verb
from tribes_tui.ui.actions.common import (
    can_sign,
    done,
    find_people,
    need,
    pick_person,
    whom,
)
from tribes_tui.ui.actions.conversations import offer_to_explain
from tribes_tui.ui.actions.table import section
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.change_preview import ChangePreview
from tribes_tui.ui.dialogs.fields import Field, Values
from tribes_tui.ui.dialogs.form import Form
from tribes_tui.ui.views.inbox import InboxRow
from tribes_tui.ui.views.logs import StampRow
from tribes_tui.ui.views.tree import TreeView

action = section("Tribes")

_NAMES_FETCHED = 50_000


def lens_of(ui: Ui) -> TribePlace | None:
    ref = ui.place.lens() if ui.place else None
    return need(ui.directory.open(ref), TribePlace) if ref else None


def tribe_of(ui: Ui) -> TribePlace:
    return need(lens_of(ui), TribePlace)


def in_tribe(ui: Ui) -> bool:
    place = lens_of(ui)
    return place is not None and can_sign(ui) and place.last_tribe.is_member(ui.session.me or "")


def may_stamp(ui: Ui) -> bool:
    return in_tribe(ui) and tribe_of(ui).last_tribe.standings[ui.session.author()].transitive


def outranks_person(ui: Ui) -> bool:
    return (
        ui.person is not None
        and in_tribe(ui)
        and tribe_of(ui).last_tribe.outranks(ui.session.author(), ui.person)
    )


def _target(ui: Ui) -> tuple[str, bool]:
    return (ui.post.event.id, True) if ui.post else (ui.person or "", False)


def _has_my_stamp(ui: Ui) -> bool:
    target, on_event = _target(ui)
    mine = in_tribe(ui) and tribe_of(ui).last_tribe.stamps_on(target, on_event=on_event).get(
        ui.session.author()
    )
    return bool(mine and mine.verb is not Verb.WITHDRAW)


def _marked_people(ui: Ui) -> list[str]:
    """In the tree a mark holds even if its branch has been closed since."""
    if isinstance(ui.view, TreeView):
        return sorted(ui.view.spot.marked)
    return [*dict.fromkeys(filter(None, map(ui.view.person_of, ui.focus.rows)))]


def _done(ui: Ui, place: TribePlace, words: str, change: Change) -> None:
    done(ui, words, lambda: place.apply(*place.reversal(change.events[-1].id)))


async def sign_stamps(ui: Ui, place: TribePlace, intents: Sequence[Intent], words: str) -> None:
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
        if len(intents) == 1 and intents[0].verb is Verb.REVOKE and not intents[0].on_event:
            beginning = f"I have revoked you in {place.name}. The reason: "
            words += f". {offer_to_explain(ui, intents[0].target, beginning)}"
        _done(ui, place, words, change)


def _stamp_hint(ui: Ui) -> str:
    """A request in the inbox has a key of its own for that."""
    return "" if isinstance(ui.row, InboxRow) and ui.row.item.acceptance == "stamp" else "stamp"


def _revoke_hint(ui: Ui) -> str:
    is_below = outranks_person(ui) and tribe_of(ui).last_tribe.is_member(ui.person or "")
    return "revoke" * is_below


@action("stamp", "s", "Stamp people into the tribe", may_stamp, _stamp_hint, on_row=True)
async def stamp(ui: Ui) -> None:
    place, people = tribe_of(ui), ui.session.people
    outsider = ui.person if ui.person and not place.last_tribe.is_member(ui.person) else None
    selected = outsider or (
        ui.person if outranks_person(ui) and not isinstance(ui.view, TreeView) else None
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
            await sign_stamps(ui, place, intents, f"Stamped {who}")
        if isinstance(ui.view, TreeView):
            ui.view.reveal(intents[0].target)
            ui.reload()


@action(
    "revoke",
    "x",
    "Revoke someone, after a preview",
    may_stamp,
    _revoke_hint,
    on_row=True,
    also="ban kick",
)
async def revoke(ui: Ui) -> None:
    tribe, me = tribe_of(ui).last_tribe, ui.session.author()
    if ui.view.spot.marked and not ui.argument and (marked := _marked_people(ui)):
        if above := [key for key in marked if not tribe.outranks(me, key)]:
            name = ui.session.people.name(above[0])
            raise Refused(f"{name} is not below you. Unmark them, and revoke the others.")
        who = count(len(marked), "person", "people")
        intents = [Intent(Verb.REVOKE, key) for key in marked]
        await _preview(ui, tribe_of(ui), intents, f"Revoke {who}", "Revoke", f"Revoked {who}")
        return
    below = (key for key in tribe.members() if tribe.outranks(me, key))
    if ui.argument or outranks_person(ui):
        person, reason = await whom(ui, "Revoke whom?", below)
    else:
        person, reason = await pick_person(ui, "Revoke whom?", below), ""
    if not person:
        return
    name = ui.session.people.name(person)
    await _preview(
        ui,
        tribe_of(ui),
        [Intent(Verb.REVOKE, person, reason)],
        f"Revoke {name}",
        "Revoke",
        f"Revoked {name}",
    )


@action(
    "withdraw",
    "W",
    "Withdraw your stamp, so that others decide",
    _has_my_stamp,
    "withdraw",
    on_row=True,
    by_name=in_tribe,
)
async def withdraw(ui: Ui) -> None:
    place, me = tribe_of(ui), ui.session.author()
    if not ui.argument and ui.post and _has_my_stamp(ui):
        await sign_stamps(
            ui, place, [on_post(Verb.WITHDRAW, ui.post.event)], "Withdrew your stamp on the post"
        )
        return
    stamped = (s.target for s in place.history() if s.stamper == me and not s.on_event)
    person, _ = await whom(ui, "Withdraw your stamp on whom?", stamped)
    if person:
        name, intents = ui.session.people.name(person), [Intent(Verb.WITHDRAW, person)]
        await _preview(
            ui,
            place,
            intents,
            f"Withdraw your stamp on {name}",
            "Withdraw",
            f"Withdrew your stamp on {name}",
        )


@action(
    "find", "/", "Find a member by name or key", lambda ui: isinstance(ui.view, TreeView), "find"
)
async def find(ui: Ui) -> None:
    view, place = need(ui.view, TreeView), tribe_of(ui)
    standings = place.last_tribe.standings
    naming = ui.work.off_thread(lambda: place.fetch_profiles([*standings][:_NAMES_FETCHED]))
    ui.work.start(ui.work.waiting_for(naming))
    if key := await pick_person(ui, "Find a member", standings, ui.argument):
        view.reveal(key)
        ui.reload()


@action(
    "me",
    "@",
    "Jump to yourself in the tree",
    lambda ui: isinstance(ui.view, TreeView) and ui.session.me in tribe_of(ui).last_tribe.standings,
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
    place, stamp_id = tribe_of(ui), need(ui.row, StampRow).stamp.id
    intents = await ui.work.off_thread(lambda: place.reversal(stamp_id))
    await _preview(ui, place, intents, "Undo", "Undo", "Undid the stamp")
