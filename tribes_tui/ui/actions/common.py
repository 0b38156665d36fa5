"""Conditions and small dialogs that several actions use."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from tribes_tui.client import post as presenting
from tribes_tui.client.outbox import Item
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.places.group import GroupPlace
from tribes_tui.client.places.group_admin import GroupAdmin
from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.errors import BadInput, NeedsYes, Refused
from tribes_tui.nostr import nip19
from tribes_tui.nostr.event import Event
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.fields import Field, fault_of
from tribes_tui.ui.dialogs.form import Form
from tribes_tui.ui.dialogs.info import Info
from tribes_tui.ui.dialogs.picker import Picker
from tribes_tui.ui.drawing.lines import literal
from tribes_tui.ui.drawing.post_rows import PostRow
from tribes_tui.ui.drawing.rows import Entry, Row, Sheet

T = TypeVar("T")

_LISTED = 200
_WORDS_IN_A_NAME = 4


def need(value: object, sort: type[T]) -> T:
    """What an action's condition has promised; it may have gone while a dialog was open."""
    if not isinstance(value, sort):
        raise Refused("What was selected is no longer there.")
    return value


def here(ui: Ui) -> AnyPlace:
    if ui.place is None:
        raise Refused("That needs a place; open one first.")
    return ui.place


def can_sign(ui: Ui) -> bool:
    return ui.session.me is not None and not ui.session.identity.is_locked


def is_admin(ui: Ui, power: str) -> bool:
    """Whether the selection is in a group where the user has one of `dialect.PERMISSIONS`."""
    return isinstance(ui.place, GroupPlace) and can_sign(ui) and GroupAdmin(ui.place).may(power)


def selected_posts(ui: Ui) -> list[Event]:
    return [row.post.event for row in ui.focus.rows if isinstance(row, PostRow)]


async def ask_line(
    ui: Ui,
    title: str,
    field: Field,
    work: Callable[[str], object],
    intro: str = "",
    accept: str = "OK",
) -> Any:
    """Run `work` on a slash command's argument, or else ask for one."""
    if ui.argument:
        field.verify(ui.argument)
        result = work(ui.argument)
        return True if result is None else result
    form = Form(title, [field], lambda values: work(values[field.name]), intro=intro, accept=accept)
    return await ui.ask(form)


async def pick_tribe(ui: Ui, title: str) -> TribePlace | None:
    tribes = {tribe.key: tribe for tribe in ui.directory.tribes()}
    entries = [Entry(key, ui.places.labels.get(key, tribe.name)) for key, tribe in tribes.items()]
    return tribes.get(await ui.ask(Picker(title, entries, "You have joined no tribe.")) or "")


async def hand_over(ui: Ui, title: str, text: str, note: str = "", warning: str = "") -> None:
    """Copy something, and show it too: not every terminal lets programs use the clipboard."""
    ui.desktop.copy(text)
    sheet = Sheet(ui.look)
    sheet.line(literal(text, ui.look.primary))
    sheet.line()
    sheet.note(f"Copied to the clipboard, if your terminal allows it. {note}")
    if warning:
        sheet.line()
        sheet.line(literal(f"⚠ {warning}", ui.look.warning))
    await ui.ask(Info(title, sheet.rows))


def listing(ui: Ui, intro: str, sections: Mapping[str, Sequence[str | Event]]) -> list[Row]:
    """People and posts under headings, for a preview."""
    sheet = Sheet(ui.look)
    sheet.line(intro)
    for heading, items in sections.items():
        if items:
            sheet.heading(f"{heading} ({len(items):,})")
        for item in items[:_LISTED]:
            if isinstance(item, Event):
                sheet.line(
                    ui.look.person(item.pubkey), f"  {presenting.summary(ui.session, item, 50)}"
                )
            else:
                sheet.line(ui.look.person(item))
        sheet.note(f"and {len(items) - _LISTED:,} more" if len(items) > _LISTED else "")
    return sheet.rows


def key_for(ui: Ui, id: str) -> str:
    """A key that runs the action in the present mode, or else its slash command."""
    return ui.keymap.shown(id, typing=ui.focus.is_writing)


async def find_people(ui: Ui, field: str, text: str) -> list[str]:
    """The keys in a form's list of names, npubs and NIP-05 addresses."""
    finding = ui.work.off_thread(lambda: ui.session.people.find_all(text))
    with fault_of(field):
        return await (ui.work.waiting_for(finding) if "@" in text else finding)


async def pick_person(ui: Ui, title: str, pubkeys: Iterable[str], typed: str = "") -> str | None:
    among, people = set(pubkeys), ui.session.people

    def entries(typed: str) -> list[Entry]:
        try:
            keys = [nip19.parse_pubkey(typed)]
        except BadInput:
            keys = ui.session.cache.people_matching(typed.lstrip("@"))
            keys += [] if typed else islice(among, _LISTED)
        found = islice((key for key in dict.fromkeys(keys) if key in among), _LISTED)
        return [
            Entry(key, people.name(key), ui.place.standing(key) if ui.place else "")
            for key in found
        ]

    return await ui.ask(
        Picker(title, entries, "Nobody of that name is here. Try their npub.", typed)
    )


async def send_again(ui: Ui, item: Item) -> None:
    try:
        ui.session.outbox.retry(item)
    except NeedsYes as doubt:
        if await ui.confirm("Use a public server?", str(doubt), "Upload anyway"):
            with ui.session.consent():
                ui.session.outbox.retry(item)


async def whom(ui: Ui, title: str, pubkeys: Iterable[str]) -> tuple[str | None, str]:
    """The person named after a slash command, and the words after the name.

    Only if nobody is named is it the selected person. A name in doubt opens a list to pick from.
    """
    typed, words = ui.argument, ui.argument.split()
    if not typed and ui.person:
        return ui.person, ""
    among = set(pubkeys)
    if words and "@" in words[0][1:]:
        return (await find_people(ui, "", words[0]))[0], " ".join(words[1:])
    for length in range(min(len(words), _WORDS_IN_A_NAME), 0, -1):
        if "@" not in (name := " ".join(words[:length]))[1:]:
            with suppress(BadInput):
                finding = partial(ui.session.people.find, name, among)
                return await ui.work.off_thread(finding), " ".join(words[length:])
    return await pick_person(ui, title, among, typed), ""


async def someone_else(ui: Ui, title: str, also: Iterable[str] = ()) -> tuple[str | None, str]:
    """`whom`, among the people here."""
    person, rest = await whom(ui, title, [*ui.view.people(), *also])
    if person and person == ui.session.me:
        raise Refused("That is you.")
    return person, rest


def undo_offer(ui: Ui, part: str = "") -> str:
    return f" {key_for(ui, 'undo')} undoes {part[:1].lower() + part[1:] or 'it'}."


def done(ui: Ui, words: str, undo: Callable[[], object] | None = None, undoable: str = "") -> None:
    """Say what was done, and remember how to take it back. `undoable` is how much, if not all."""
    if undo:
        where = ui.view.place.name if ui.view.place else ui.presenter.page.title
        ui.history.add(undoable or words, where, undo)
    ui.say(f"{words}.{undo_offer(ui, undoable) if undo else ''}")
    ui.focus.mark(())
    ui.reload()
