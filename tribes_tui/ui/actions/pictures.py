"""Loading, viewing, saving and opening the files of a post."""

import asyncio
import os
from contextlib import suppress
from pathlib import Path

from tribes_tui.client import text as safe
from tribes_tui.client import wording
from tribes_tui.client.files import fetching, saving
from tribes_tui.errors import Refused
from tribes_tui.ui.actions.common import here
from tribes_tui.ui.actions.table import section
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.fields import Field
from tribes_tui.ui.dialogs.form import Form
from tribes_tui.ui.dialogs.picker import Picker
from tribes_tui.ui.dialogs.viewer import Viewer
from tribes_tui.ui.drawing.pictures import Exhibit
from tribes_tui.ui.drawing.rows import Entry

action = section("Pictures and files", on_row=True)

_METHODS = {
    "auto": "The best that this terminal is known to have",
    "kitty": "Sharp, by kitty's placeholders",
    "blocks": "Half blocks",
    "none": "No pictures, only a line for each",
}


def _files(ui: Ui) -> list[Exhibit]:
    return ui.row.exhibits if ui.row else []


def _pictures(ui: Ui) -> list[Exhibit]:
    return [one for one in _files(ui) if one.file.is_picture and ui.gallery.are_shown]


def _clicked(ui: Ui) -> Exhibit | None:
    """A click gives the file's number."""
    return {str(number): one for number, one in enumerate(_files(ui))}.get(ui.argument)


def _hint(ui: Ui) -> str:
    return "view" if any(ui.gallery.state_of(one).is_loaded for one in _pictures(ui)) else "load"


@action("picture", "f", "Load a picture; then see it at full size", _pictures, _hint, also="image")
async def picture(ui: Ui) -> None:
    pictures, clicked, gallery = _pictures(ui), _clicked(ui), ui.gallery
    meant = [clicked] if clicked in pictures and clicked else pictures
    states = {one.file.url: gallery.state_of(one) for one in meant}
    loaded = [one for one in meant if states[one.file.url].is_loaded]
    untried = [one for one in meant if one not in loaded and not states[one.file.url].problem]
    if untried or not loaded:
        if not untried:  # The caption may have had no room for all of it.
            ui.warn(f"Trying again. Last time, {states[meant[0].file.url].problem}.")
        for one in untried or meant:
            gallery.load(one)
        return

    def need(one: Exhibit) -> None:
        if not gallery.state_of(one).is_loaded:
            gallery.load(one)

    gallery.load(loaded[0])  # From the cache, unless it has had to make room.
    if wanted := await ui.ask(Viewer(pictures, pictures.index(loaded[0]), need)):
        await _save(ui, wanted)


@action(
    "save",
    "F",
    "Save a file",
    _files,
    lambda ui: "" if _pictures(ui) else "save",
    also="download",
)
async def save(ui: Ui) -> None:
    if exhibit := await _choose(ui, "Save which file?"):
        await _save(ui, exhibit)


@action("open-file", "g f", "Open a file in the system's viewer", _files)
async def open_file(ui: Ui) -> None:
    if (exhibit := await _choose(ui, "Open which file?")) is None:
        return
    if not saving.may_open(exhibit.file):
        raise Refused(
            f"{saving.safe_name(exhibit.file)} is of a kind that could run as a program. "
            "Save it, and open it yourself if you trust it."
        )
    path = await _bring(ui, exhibit, ui.session.file_cache.for_viewers())
    ui.desktop.open_file(path)
    ui.say(f"Opening {path.name}")


@action(
    "load-pictures",
    "m g",
    "Choose whose pictures load here unasked",
    lambda ui: ui.place and ui.gallery.are_shown,
    on_row=False,
)
async def load_pictures(ui: Ui) -> None:
    place = here(ui)
    choices = {"ask": "Only when I ask", fetching.ALWAYS: "Always"}
    choices |= {tribe.key: f"From members of {tribe.name}" for tribe in ui.directory.tribes()}
    present = fetching.loading_rule(ui.session, place.key) or "ask"
    title = f"Load pictures in {place.name}. Their servers see your address"
    if chosen := await _pick(ui, title, choices, present):
        fetching.set_loading_rule(ui.session, place.key, "" if chosen == "ask" else chosen)
        _show_afresh(ui)
        ui.say(f"Pictures in {place.name}: {choices[chosen]}.")


@action("pictures", "g v", "Choose how pictures are drawn", on_row=False)
async def method(ui: Ui) -> None:
    if chosen := await _pick(ui, "Pictures", _METHODS, ui.session.settings.pictures):
        ui.session.settings_file.save(pictures=chosen)
        _show_afresh(ui)


async def _pick(ui: Ui, title: str, choices: dict[str, str], present: str) -> str | None:
    if ui.argument in choices:
        return ui.argument
    entries = [Entry(key, words, "now" * (key == present)) for key, words in choices.items()]
    return await ui.ask(Picker(title, entries, "No such choice."))


def _show_afresh(ui: Ui) -> None:
    ui.gallery.reconsider()
    ui.appearance.redraw()


async def _choose(ui: Ui, title: str) -> Exhibit | None:
    files = _files(ui)
    if known := files[0] if len(files) == 1 else _clicked(ui):
        return known
    entries = [Entry(str(at), wording.about_file(one.file)) for at, one in enumerate(files)]
    chosen = await ui.ask(Picker(title, entries, "No such file."))
    return files[int(chosen)] if chosen else None


async def _save(ui: Ui, exhibit: Exhibit) -> None:
    field = Field("folder", "In the folder", str(saving.usual_folder()), required=True)
    title = f"Save {saving.safe_name(exhibit.file)}"
    if folder := await ui.ask(Form(title, [field], lambda given: given["folder"], accept="Save")):
        ui.say(f"Saved as {await _bring(ui, exhibit, Path(os.path.expanduser(folder)))}")


async def _bring(ui: Ui, exhibit: Exhibit, folder: Path) -> Path:
    file, loop, shown = exhibit.file, asyncio.get_running_loop(), ""
    name = safe.file_name(file.name, 40)

    def progress(done: int, total: int) -> None:
        nonlocal shown
        if shown != (shown := safe.bar(done, total)):
            with suppress(RuntimeError):  # The app has closed.
                loop.call_soon_threadsafe(ui.say, f"{name} {shown}")

    def bring() -> Path:
        try:
            data = fetching.fetch(ui.session, exhibit.event, file, progress=progress)
        except Refused as error:
            raise Refused(f"{name} could not be fetched: {error}.") from None
        return saving.save(file, data, folder)

    ui.say(f"Fetching {name}…")
    try:
        return await ui.work.waiting_for(ui.gallery.fetchers.run(bring))
    finally:
        ui.say("")
