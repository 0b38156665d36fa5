"""Actions that work in any view."""

import os
import shlex
import subprocess
import tempfile
from pathlib import Path

from rich.text import Text
from textual.app import SuspendNotSupported

from tribes_tui import files, places
from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.errors import Refused
from tribes_tui.ui.actions.common import ask_line, done, need
from tribes_tui.ui.dialogs import Picker, Reader, matching
from tribes_tui.ui.form import Field
from tribes_tui.ui.keymap import ACTIONS, LOCAL_SECTIONS, nearest_first, section
from tribes_tui.ui.look import literal
from tribes_tui.ui.row_list import Row
from tribes_tui.ui.rows import Entry, Sheet
from tribes_tui.ui.shell import Shell
from tribes_tui.ui.sidebar import INBOX, SIGILS
from tribes_tui.ui.views.feeds import Feed
from tribes_tui.ui.views.inbox import InboxView
from tribes_tui.ui.views.logs import StampRow
from tribes_tui.ui.views.system import OutboxView, RelaysView, SearchView

action = section("Everywhere")


@action("help", "?, f1", "Show the keys", hint="help", while_typing=True)
async def help_(ui: Shell) -> None:
    sheet, keys = Sheet(ui.look), ui.tribes.keymap.keys
    here = sorted((a for a in ui.available() if a.section in LOCAL_SECTIONS), key=nearest_first)
    here = [entry for entry in here if not entry.id.startswith("new-")]
    groups = {"Here": here} if here else {}
    for entry in ACTIONS.values():
        groups.setdefault(entry.section, []).append(entry)
    for heading, entries in groups.items():
        sheet.heading(heading)
        for entry in entries:
            sheet.line(
                literal(f"{', '.join(keys[entry.id]):<15} ", ui.look.accent), Text(entry.label)
            )
    sheet.heading("In the composer")
    sheet.line(
        "Enter sends, Ctrl+J starts a new line, and ↑ recalls what you sent. Tab completes "
        "@names, :emoji: and /commands. Every action is also a /command; the palette shows "
        "their names."
    )
    await ui.ask(Reader("Keys", sheet.rows))


@action("commands", "ctrl+p, :", "Command palette", hint="commands", while_typing=True)
async def commands(ui: Shell) -> None:
    keymap = ui.tribes.keymap
    offered = [entry for entry in ui.available() if entry.section != "Moving"]
    offered.sort(key=nearest_first)
    entries = [Entry(a.id, a.label, f"{keymap.shown(a.id)} · /{a.id}") for a in offered]
    if (chosen := await ui.ask(Picker("Commands", entries))) and ACTIONS[chosen].when(ui):
        ui.perform(chosen)


@action("go", "ctrl+g", "Go to a place", hint="go to", while_typing=True)
async def go(ui: Shell) -> None:
    if ui.argument:
        ui.go(ui.directory.find(ui.argument).key)
        return

    def entries(typed: str) -> list[Entry]:
        found = []
        for place in ui.joined:
            noun, unread = places.noun(place.ref), ui.monitor.activity.unread.get(place.key)
            note = f"{unread.count} unread · {noun}" if unread and unread.count else noun
            found.append(Entry(place.key, f"{SIGILS[noun]} {ui.labels[place.key]}", note))
        return matching([*found, Entry(INBOX, "✉ Inbox")], typed)

    if key := await ui.ask(Picker("Go to", entries)):
        ui.go(key)


@action("next-unread", "ctrl+n", "Next place with unread posts, mentions first", while_typing=True)
def next_unread(ui: Shell) -> None:
    unread = {
        key: n for key, n in ui.monitor.activity.unread.items() if n.count and key != ui.view.home
    }
    if not unread:
        ui.status.flash("Nothing unread elsewhere.")
        return
    key = min(unread, key=lambda key: not unread[key].mentions)
    place = ui.directory.open(places.from_key(key))
    ui.show(ui.navigator.tab(place, "Feed" if isinstance(place, TribePlace) else ""))


@action("search", "ctrl+f", "Search everything cached", while_typing=True)
async def search(ui: Shell) -> None:
    field = Field(
        "query",
        "Search for",
        ui.view.query if isinstance(ui.view, SearchView) else "",
        "words, from:NAME, in:PLACE",
    )
    if query := await ask_line(ui, "Search", field, str, accept="Search"):
        ui.descend(SearchView(ui.directory, query))


@action("filter", "/", "Filter this list", lambda ui: ui.view.can_filter, "filter")
async def filter_(ui: Shell) -> None:
    view = ui.view
    field = Field("words", "Show only", view.filter, "a name, or a word such as revoked")
    if await ask_line(ui, "Filter", field, lambda words: setattr(view, "filter", words)):
        ui.reload()


@action("inbox", "g i", "Open the inbox")
def inbox(ui: Shell) -> None:
    ui.go(INBOX)


@action("outbox", "g o", "Show what has not been sent")
def outbox(ui: Shell) -> None:
    ui.descend(OutboxView(ui.directory))


@action("relays", "g r", "Show the state of relays")
def relays(ui: Shell) -> None:
    ui.descend(RelaysView(ui.session))


@action(
    "details",
    "v",
    "Show or hide the details",
    hint=lambda ui: "details" * bool(ui.place and not ui.is_wide),
)
async def details(ui: Shell) -> None:
    if ui.is_wide:
        ui.toggle_detail()
    elif rows := (await ui.describe()).rows:
        await ui.ask(Reader("Details", rows))


def _can_mark(ui: Shell) -> bool:
    return ui.row is not None and isinstance(ui.view, Feed | InboxView)


@action(
    "mark",
    "space",
    "Mark a row, to act on many at once",
    _can_mark,
    lambda ui: "mark" * isinstance(ui.view, InboxView),
)
def mark(ui: Shell) -> None:
    ui.view.spot.marked ^= {need(ui.row, Row).key}
    ui.pane.list.move("down")


@action("mark-all", "*", "Mark all rows, or none", _can_mark)
def mark_all(ui: Shell) -> None:
    spot = ui.view.spot
    spot.marked = set() if spot.marked else {row.key for row in ui.pane.list.rows if row.selectable}
    ui.pane.list.redraw()


@action(
    "undo", "u", "Undo the last decision", lambda ui: ui.undo and not isinstance(ui.row, StampRow)
)
def undo(ui: Shell) -> None:
    words, revert = ui.undo.pop()
    revert()
    done(ui, f"Undone: {words[0].lower()}{words[1:]}")


def _can_write(ui: Shell) -> bool:
    return bool(ui.pane.composer.display)


@action("write", "i", "Write", lambda ui: _can_write(ui) and not ui.is_typing, "write")
def write(ui: Shell) -> None:
    ui.set_focus(ui.pane.composer)


@action("editor", "ctrl+o", "Write in $EDITOR", _can_write, while_typing=True)
def editor(ui: Shell) -> None:
    command = (
        os.environ.get("VISUAL")
        or os.environ.get("EDITOR")
        or ("notepad" if os.name == "nt" else "vi")
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "post.md"
        path.write_text(ui.pane.composer.text, encoding="utf-8")
        problem: Exception | None = None
        try:
            with ui.app.suspend():
                try:
                    subprocess.run([*shlex.split(command, posix=os.name != "nt"), str(path)])
                except (OSError, ValueError) as error:  # Caught inside, or the app stays suspended.
                    problem = error
            ui.pane.amend_draft(text=files.decode(path.read_bytes()).rstrip("\n"))
        except (OSError, ValueError, SuspendNotSupported) as error:
            problem = error
    if problem:
        raise Refused(f"Cannot use the editor “{command}”: {problem}. Your draft is unchanged.")
    ui.set_focus(ui.pane.composer)


@action("warn", "m w", "Put a content warning on your next post", _can_write)
async def warn(ui: Shell) -> None:
    field = Field("reason", "Reason", ui.pane.draft.warning or "", "spoilers, for example")
    if await ask_line(
        ui, "Content warning", field, lambda reason: ui.pane.amend_draft(warning=reason)
    ):
        ui.set_focus(ui.pane.composer)


@action("quit", "ctrl+q", "Quit", while_typing=True)
def quit_(ui: Shell) -> None:
    ui.app.exit()
