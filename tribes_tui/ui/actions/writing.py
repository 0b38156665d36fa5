"""The composer: going in and out of it, and sending or running what it holds."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import msgspec

from tribes_tui.client import wording
from tribes_tui.client.files import outgoing
from tribes_tui.errors import BadInput, NeedsYes, Refused
from tribes_tui.ui.actions import editing
from tribes_tui.ui.actions.common import ask_line
from tribes_tui.ui.actions.table import ACTIONS, Action, commands, perform, section
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.fields import Field
from tribes_tui.ui.input import completion
from tribes_tui.ui.input.completion import Suggestion

action = section("Writing")


@action(
    "write",
    "i, ctrl+down",
    "Write",
    lambda ui: ui.can_write and not ui.focus.is_writing,
)
def write(ui: Ui) -> None:
    ui.focus.write()


@action(
    "select",
    "shift+tab, ctrl+up",
    "Select mode, where letters act on messages",
    lambda ui: ui.focus.is_writing,
    "select",
    while_typing=True,
)
def select_(ui: Ui) -> None:
    ui.focus.select()


@action("editor", "ctrl+o", "Write in $EDITOR", lambda ui: ui.can_write, while_typing=True)
def editor(ui: Ui) -> None:
    ui.drafts.amend(text=ui.desktop.edit(ui.drafts.current.text))
    ui.focus.write()


@action(
    "warn",
    "m w",
    "Put a content warning on your next post",
    lambda ui: ui.can_write,
    also="spoiler",
)
async def warn(ui: Ui) -> None:
    field = Field("reason", "Reason", ui.drafts.current.warning or "", "spoilers, for example")
    if await ask_line(ui, "Content warning", field, lambda why: ui.drafts.amend(warning=why)):
        ui.focus.write()


def suggestions(ui: Ui, before_cursor: str) -> list[Suggestion]:
    def names() -> list[str]:
        offered, typed = [*_commands(ui), *["me"] * ui.view.grows_downward], before_cursor[1:]
        # A whole name means that command, even where it does not apply.
        is_another = typed not in offered and _named(typed)
        return [] if ui.drafts.current.editing or is_another else offered

    return completion.suggest(before_cursor, partial(_people, ui), names)


def submit(ui: Ui) -> None:
    """Run what the composer holds as a command, or send it."""
    text, is_edit = ui.drafts.current.text, ui.drafts.current.editing
    is_action = ui.view.grows_downward and f"{text} ".startswith(wording.ACTION)
    if is_action and text.strip() == wording.ACTION.strip():
        raise BadInput("Say what you do, as in: /me lights the oven")
    is_command = text.startswith("/") and not (text.startswith("//") or is_action or is_edit)
    if is_command and "\n" not in text.strip():
        name, _, argument = text[1:].strip().partition(" ")
        id = _command(ui, name)
        ui.drafts.amend(text="")
        perform(ui, id, argument.strip())
    elif ui.drafts.current.files and not is_edit:
        ui.work.start(_send_with_files(ui))
    elif text.strip() or is_edit:
        try:
            _send(ui)
        except NeedsYes as doubt:
            ui.work.start(_send_if_sure(ui, str(doubt)))


def _commands(ui: Ui) -> dict[str, str]:
    """The ids of the actions that apply now, by every name that they have."""
    offered = commands(ui)[::-1]
    others = {word: action.id for action in offered for word in action.also.split()}
    return others | {action.id: action.id for action in offered}


def _named(name: str) -> Action | None:
    return next((a for a in ACTIONS.values() if name in (a.id, *a.also.split())), None)


def _command(ui: Ui, name: str) -> str:
    if id := _commands(ui).get(name):
        return id
    if (known := _named(name)) is None:
        raise BadInput(f"There is no command /{name}. To send a slash, type two.")
    advice = " Click a message first." * (known.on_row and not known.by_name and ui.row is None)
    raise Refused(f"/{name} does not apply here.{advice}")


def _people(ui: Ui) -> dict[str, str]:
    name = ui.session.people.name
    return {name(key): key for key in ui.view.people()}


async def _send_with_files(ui: Ui) -> None:
    chosen = ui.drafts.current.files
    ui.say("Preparing the files…")
    try:
        files = await ui.work.off_thread(
            lambda: [
                outgoing.prepare(Path(one.path), one.alt, may_be_public=one.may_be_public)
                for one in chosen
            ]
        )
    finally:
        ui.say("")
    try:
        _send(ui, files)
    except NeedsYes as doubt:
        await _send_if_sure(ui, str(doubt), files)


async def _send_if_sure(ui: Ui, doubt: str, files: Sequence[outgoing.Outgoing] = ()) -> None:
    if await ui.confirm("Send a secret?", doubt, "Send anyway"):
        with ui.session.consent():
            _send(ui, files)


def _send(ui: Ui, files: Sequence[outgoing.Outgoing] = ()) -> None:
    draft = ui.drafts.current
    is_escaped = draft.text.startswith("//") and not draft.editing
    typed = draft.text.removeprefix("/") if is_escaped else draft.text
    edited = ui.session.cache.latest(draft.editing) if draft.editing else None
    original = ui.session.cache.as_edited(edited).content if edited else ""
    text = completion.expand(typed, partial(_people, ui), original).strip("\n").rstrip()
    if draft.editing:
        editing.save(ui, text)
    else:
        ui.view.submit(msgspec.structs.replace(draft, text=text), files)
        ui.drafts.clear_as_sent()
    ui.history.is_fresh = ui.focus.is_pointing = False
    ui.reload()
