import re

from textual.events import AppBlur, AppFocus

from tests.ui import scenes
from tribes_tui.ui.actions.table import perform
from tribes_tui.ui.dialogs.picker import matching
from tribes_tui.ui.drawing.rows import Entry


def labels_lit(screen):
    return [str(name.text) for name in screen.dialog.query(".current > .name")]


async def test_every_dialog_refits_when_the_terminal_shrinks(club):
    async with club((100, 30)) as screen:
        await scenes.tree(screen)
        for keys, last_line in (
            ("x", "Revoke +Cancel"),
            ("n c", "Create +Cancel"),
            ("?", "Close"),
            ("m l", "Leave +Cancel"),
        ):
            await screen.press(*keys.split())
            for size in ((60, 16), (80, 24)):
                await screen.resize(*size)
                await screen.drawn()
                assert re.search(f"{last_line} .*\n.*╰", screen.text), screen.text
            await screen.press("escape")


async def test_enter_ticks_in_the_preview_and_the_rescued_are_kept_by_you(club):
    async with club((100, 40)) as screen:
        await scenes.tree(screen)
        await screen.press("x")
        rows = screen.dialog.list.rows
        parent = next(n for n, row in enumerate(rows) if getattr(row, "depth", 0)) - 1
        await screen.drawn()
        trails = re.findall(r"\d+ stays? by another trail", screen.text)
        await screen.press(*["down"] * parent, "enter")
        await screen.sees("[x]", "kept by you")
        assert re.findall(r"\d+ stays? by another trail", screen.text) == trails
        assert re.search(r"lost · \d+ kept by you", screen.text)
        assert re.search(r"✓ .* kept by you", screen.text)
        assert not re.search(r"\[ \] .* kept by you", screen.text)
        await screen.press("tab", *"why", "enter")
        assert screen.dialog.reason.value == "why"
        assert screen.ui.session.outbox.unfinished() == []


async def test_forms_all_behave_alike(club):
    async with club() as screen:
        await screen.press("shift+tab", "n", "c", *"Rye", "tab", "tab", "tab")
        assert labels_lit(screen) == ["Rules"]
        await screen.press(*"one", "ctrl+j", *"two", "tab", "ctrl+j", *"nobody", "tab", "enter")
        await screen.sees("Nobody called “nobody”")
        await screen.until(lambda: labels_lit(screen) == ["Moderators"])
        assert screen.text.count("›") >= 5  # Each field has its own mark, empty or not.
        await screen.press("ctrl+u", "enter")
        definition = screen.ui.place.definition
        assert (definition.name, definition.rules) == ("Rye", "one\ntwo")


async def test_the_tribe_form_names_what_the_feed_shows(club):
    async with club() as screen:
        await scenes.tree(screen)
        await screen.press("m", "e")
        await screen.sees("[x] members' notes")
        assert "30023" not in screen.text
        before = set(screen.ui.place.definition.post_kinds)
        await screen.click("members' threads")
        await screen.press("enter")
        assert set(screen.ui.place.definition.post_kinds) == before ^ {11}


async def test_what_cannot_be_taken_back_asks_first(club):
    async with club() as screen:
        for command in ("/copy-history ws://127.0.0.1:9", "/announce-move ws://127.0.0.1:9"):
            await screen.type(command)
            await screen.press("enter", "enter")
            await screen.sees("cannot be taken back")
            await screen.press("escape")
        await screen.go("organisers")
        await screen.type("/edit-group")
        await screen.press("enter")
        await screen.click("only members can read")
        await screen.press("enter", "enter")
        await screen.sees("anyone can read the group")
        await screen.press("escape")
        await screen.sees("[ ] only members can read")
        await screen.press("escape")
        await screen.click("Queue")
        await screen.press("X", "enter")
        await screen.sees("Decline 1 request?")
        assert screen.ui.session.outbox.unfinished() == []


async def test_a_dialog_that_opens_in_a_background_terminal_takes_keys(ann):
    async with ann.app() as screen:
        await screen.send(AppBlur())
        perform(screen.ui, "join")
        await screen.send(AppFocus())
        await screen.press(*"abc")
        assert screen.dialog.values["address"] == "abc"


async def test_a_refused_change_is_not_called_done(club):
    async with club() as screen:
        await screen.press("shift+tab", "p")
        await screen.sees("Pinning a message")
        (item,) = screen.ui.session.outbox.unfinished()
        screen.ui.session.store.outbox.settle(item, item.targets[0].relay, "failed", "blocked: no")
        await screen.sees("Pinning: refused (blocked: no)")


def test_a_whole_name_comes_before_those_that_begin_with_it():
    entries = [Entry(name, f"# {name}") for name in ("Club chat", "Club feed", "Club")]
    assert [entry.key for entry in matching(entries, "club")] == ["Club", "Club chat", "Club feed"]


async def test_a_stray_enter_does_not_remove_the_passphrase(ann):
    identity = ann.session.identity
    identity.adopt(identity.keys, "pw")
    async with ann.app() as screen:
        await screen.press("shift+tab", "g", "K", "enter")
        await screen.sees("tick the box")
        assert identity.has_passphrase
        await screen.press("tab", "tab", "space", "enter")
        await screen.until(lambda: not identity.has_passphrase)
