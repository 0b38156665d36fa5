"""Putting files on a draft, and choosing the servers that keep them."""

import asyncio
import os
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from tribes_tui.client import text as safe
from tribes_tui.client.bookmarks import Chosen
from tribes_tui.client.files import outgoing, sending
from tribes_tui.errors import BadInput, Refused, TribesError
from tribes_tui.nostr import attachments
from tribes_tui.ui.actions.common import ask_line, can_sign, here
from tribes_tui.ui.actions.table import section
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.fields import Field
from tribes_tui.ui.dialogs.form import Form
from tribes_tui.ui.dialogs.picker import Picker
from tribes_tui.ui.drawing.rows import Entry
from tribes_tui.ui.input.completion import ATTACH

action = section("Pictures and files")

_PATIENCE = 3  # Seconds for which keys wait on the relay. The uploader asks it again anyway.


def _may_attach(ui: Ui) -> bool:
    return ui.can_write and can_sign(ui) and ui.place is not None and not ui.drafts.current.editing


@action("attach", "n a", "Attach a picture or file", _may_attach, also="upload")
async def attach(ui: Ui) -> None:
    typed = ui.argument
    if not (typed or ui.drafts.current.text):
        ui.drafts.amend(text=ATTACH)  # There the path is completed.
        ui.focus.write()
        return
    try:
        paths = await ask_line(ui, "Attach", Field("path", "File", required=True), _existing)
    except BadInput:
        ui.drafts.amend(text=ui.drafts.current.text or ATTACH + typed)
        raise
    if paths:
        await _offer(ui, paths, "Cancel")


@action("detach", "m u", "Take the files off your draft", lambda ui: ui.drafts.current.files)
def detach(ui: Ui) -> None:
    ui.drafts.amend(files=())


@action("servers", "g u", "Your file servers", can_sign, also="blossom")
async def servers(ui: Ui) -> None:
    session = ui.session
    if (listed := sending.servers(session)) and not ui.argument:
        entries = [Entry("add", "Add a server…"), *(Entry(u, u, "remove") for u in listed)]
        if not (chosen := await ui.ask(Picker("Your file servers", entries, "No such server."))):
            return
        if chosen != "add":
            ui.say(f"Removed {sending.set_server(session, chosen, False)}.")
            return
    field = Field("url", "URL", hint="https://files.example.com", required=True)
    intro = "A Blossom server keeps the files that you send where the relay does not."
    if url := await ask_line(
        ui, "Add a file server", field, lambda url: sending.set_server(session, url, True), intro
    ):
        ui.say(f"Added {url}.")


def dropped_files(ui: Ui, pasted: str) -> list[Path]:
    """A terminal pastes the whole path of what is dropped on it."""
    if not _may_attach(ui) or ui.drafts.current.text.startswith("/"):
        return []
    paths = outgoing.paths_in(pasted)
    return paths if all(path.is_absolute() for path in paths) else []


async def offer_dropped(ui: Ui, paths: Sequence[Path]) -> bool:
    """False if they are to be text after all."""
    try:
        return await _offer(ui, paths, "Paste as text")
    except TribesError as error:
        ui.warn(str(error))
        return False


def _existing(typed: str) -> list[Path]:
    paths = outgoing.paths_in(typed) or [Path(os.path.expanduser(typed))]
    for path in paths:
        outgoing.check(path)
    return paths


async def _offer(ui: Ui, paths: Sequence[Path], refusal: str) -> bool:
    place, doubt = here(ui), ""
    if len(paths) + len(ui.drafts.current.files) > attachments.MOST:
        raise Refused(f"A post takes at most {attachments.MOST} files.")
    listed = [
        f"{safe.file_name(path.name, 50)} ({safe.size(outgoing.check(path))})" for path in paths
    ]
    for path in paths:  # Better refused now than when the post has been written.
        await ui.work.off_thread(partial(outgoing.prepare, path))
    hint = "what it shows, for those who cannot see it; optional"
    fields = [
        Field(str(at), "Alt text" if len(paths) == 1 else safe.line(path.name, 13), hint=hint)
        for at, path in enumerate(paths)
    ]
    form = Form(
        f"Attach {'this file' if len(paths) == 1 else f'these {len(paths)} files'}?",
        fields,
        lambda values: [*values.values()],
        intro=f"{', '.join(listed)}\nNothing is uploaded until you send your post.",
        accept="Attach",
        cancel=refusal,
    )
    if not (alts := await ui.ask(form)):
        return False
    with suppress(TimeoutError):
        asking = ui.gallery.fetchers.run(lambda: sending.look_ahead(ui.session, place.key))
        doubt = await asyncio.wait_for(asking, _PATIENCE)
    if doubt and not await ui.confirm("Use a public server?", doubt, "Attach anyway"):
        return True
    chosen = (
        Chosen(str(path.absolute()), alt, bool(doubt))
        for path, alt in zip(paths, alts, strict=True)
    )
    ui.drafts.amend(files=(*ui.drafts.current.files, *chosen))
    ui.focus.write()
    return True
