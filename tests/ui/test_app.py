import re
from contextlib import nullcontext
from itertools import pairwise
from pathlib import Path

import pytest
from textual.color import Color

from tests.support.events import CLUB, chat, event, pk, stamp
from tests.support.screen import driving
from tests.support.users import texts
from tests.ui.key_list import table
from tribes_tui.client import profile_requests
from tribes_tui.tribes import stamps
from tribes_tui.ui import actions
from tribes_tui.ui.actions.table import ACTIONS, available
from tribes_tui.ui.control import alerts
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.drawing.themes import THEMES
from tribes_tui.ui.input.keymap import MOTIONS

NOWHERE = "ws://127.0.0.1:9"
RELEASED_ACTIONS = Path(__file__).with_name("released_actions.txt")  # Users' settings name them.


async def test_a_newcomer_is_talking_after_one_form(embedded, user):
    relay, newcomer, bob = embedded(), user("new", has_key=False), user("bob")
    async with driving(newcomer.session, (80, 24)) as screen:
        await screen.sees("Welcome to tribes", "[ ] nos.lol")
        await screen.press(*"Nell", "tab")
        await screen.type("nonsense")
        await screen.press("enter")
        await screen.sees("neither the name of a place")
        assert newcomer.session.me is None
        await screen.press("ctrl+u")
        await screen.type(f"{relay.url}'_")
        await screen.press("enter")
        await screen.sees("Message #lobby")
        await screen.press(*"hi", "enter")
        await screen.sees("Nell", "✓", "1/1 relay")
        lobby = bob.follow(f"{relay.url}'_")
        bob.live()
        await screen.until(lambda: texts(lobby) == ["hi"])


async def test_reading_without_a_key_and_seeing_what_a_command_wrote(user, cli):
    reader = user("reader", has_key=False)
    reader.follow(f"{NOWHERE}'g")
    async with driving(reader.session, (80, 24), online=False) as screen:
        await screen.sees("read only")
        cli("reader").load([chat("bob", "from another process")], "--relay", NOWHERE)
        await screen.sees("from another process")
        assert not screen.pane.composer.display
        assert {"reply", "like", "new"}.isdisjoint(action.id for action in available(screen.ui))


async def test_a_chain_5000_deep_on_screen(user):
    ann, chain = user("ann"), [CLUB.lead, *(f"{n:064x}" for n in range(1, 5000)), pk("ann")]
    links = [
        stamps.key_stamp(CLUB.context, target, stamps.Verb.GRANT).by(by)
        for by, target in pairwise(chain)
    ]
    ann.store.intake.save([*links, event("ann", 0, '{"name": "Deep Ann"}')])
    ann.follow(CLUB.key)
    async with driving(ann.session, online=False) as screen:
        await screen.sees("5,000 below")
        await screen.press("@")
        await screen.sees("⋯5000", "Deep Ann", "level 5000", "4,992 more")


async def test_a_useless_stamp_is_explained_before_signing(user):
    ann = user("ann")
    ann.store.intake.save([stamp("lead", "ann"), stamp("lead", "bob", stamps.Verb.REVOKE)])
    ann.follow(CLUB.key)
    async with driving(ann.session, online=False) as screen:
        await screen.sees("revoked by")
        await screen.press("s", "ctrl+u")
        await screen.type(pk("bob"))
        await screen.press("ctrl+s")
        await screen.sees("Sign anyway?", "stands above you")
        await screen.press("escape")
        assert ann.store.outbox.unfinished() == []


async def test_keys_can_be_remapped_and_the_theme_is_remembered(user):
    ann = user("ann")
    ann.session.settings_file.save(keys={"theme": "T, ctrl+t", "nope": "z"})
    async with driving(ann.session, online=False) as screen:
        await screen.sees("“nope” is not")
        await screen.pick("T", "tribes-light")
        await screen.until(lambda: ann.session.settings.theme == "tribes-light")
    async with driving(ann.session, online=False) as screen:
        assert screen.app.theme == "tribes-light"


async def test_no_color_leaves_every_colour_to_the_terminal(user, monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    ann = user("ann")
    ann.follow(f"{NOWHERE}'g").write("hello `code` https://example.com")
    async with driving(ann.session, online=False) as screen:
        for keys in ("shift+tab", "J"):
            await screen.press(keys)
            await screen.drawn()
            styles = {segment.style for strip in screen.strips for segment in strip}
            assert all(c is None or c.is_default for s in styles if s for c in (s.color, s.bgcolor))
        await screen.press("escape")
        await screen.pick("ctrl+p", "theme")
        await screen.sees("NO_COLOR")


async def test_a_name_shows_though_the_profile_comes_after_the_first_message(
    user, double, monkeypatch
):
    monkeypatch.setattr(profile_requests, "_PAUSES", [0.2] * 500)
    relay, ann = double(), user("ann")
    relay.put(chat("bob", "hello"))
    ann.follow(f"{relay.url}'g", since=1)
    async with driving(ann.session) as screen:
        await screen.sees("hello")
        await screen.until(lambda: any(m[2].get("kinds") == [0] for m in relay.heard("REQ")))
        relay.put(event("bob", 0, '{"name": "Bob Baker"}'))
        await screen.sees("Bob Baker")


async def test_the_sidebar_marks_no_other_place_once_the_open_one_is_left_elsewhere(ann):
    async with ann.app() as screen:
        sidebar = screen.app.shell.panes.sidebar
        await screen.until(lambda: sidebar.selected and sidebar.selected.key == ann.group.key)
        ann.directory.leave(ann.group, quietly=True)
        await screen.until(lambda: ann.group.key not in [row.key for row in sidebar.rows])
        assert sidebar.selected is None
        await screen.press("alt+down")
        await screen.until(lambda: sidebar.selected and sidebar.selected.is_open)


async def test_the_mouse_opens_places_tabs_and_posts(user):
    ann = user("ann")
    for name in ("first", "second"):
        ann.follow(f"{NOWHERE}'{name}")
    ann.store.intake.save(
        [event("bob", 11, "inside", [["h", "second"], ["title", "A thread"]])], NOWHERE
    )
    async with driving(ann.session, (80, 24), online=False) as screen:
        for words, times in (("second", 1), ("Threads", 1), ("A thread", 2)):
            await screen.click(words, times=times)
        await screen.until(lambda: getattr(screen.ui.view, "root", None))


async def test_a_mention_elsewhere_rings_and_counts_in_the_title(user, monkeypatch):
    ann, rung, written = user("ann"), [], []
    for name in ("here", "there"):
        ann.follow(f"{NOWHERE}'{name}")
    async with driving(ann.session, online=False) as screen:
        await screen.settle()
        monkeypatch.setattr(screen.app, "bell", lambda: rung.append(1))
        monkeypatch.setattr(screen.app, "write_escape", written.append)
        ann.store.intake.save([chat("bob", "psst", "there", tags=[["p", pk("ann")]])], NOWHERE)
        await screen.sees("@1")
        assert (rung, written[-1]) == ([1], "\x1b]2;(1) tribes\x07")


def test_a_desktop_notification_passes_text_as_text(monkeypatch):
    monkeypatch.delenv("SSH_CONNECTION", raising=False)
    monkeypatch.setattr(alerts.sys, "platform", "linux")
    monkeypatch.setattr(alerts.shutil, "which", lambda name: name)
    assert alerts.desktop_command("--help", "<a href>")[-3:] == ["--", "--help", "&lt;a href&gt;"]


async def test_the_editor_edits_the_draft(user, monkeypatch):
    ann = user("ann")
    ann.follow(f"{NOWHERE}'g")
    monkeypatch.setenv("VISUAL", """sh -c 'echo " and more" >> "$0"'""")
    async with driving(ann.session, online=False) as screen:
        monkeypatch.setattr(screen.app, "suspend", nullcontext)
        await screen.press(*"some", "ctrl+o")
        assert screen.draft == "some and more"


@pytest.mark.parametrize("theme", THEMES, ids=lambda theme: theme.name)
def test_every_colour_is_readable(user, theme):
    def luminance(colour):
        linear = [
            c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in colour.normalized
        ]
        return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2] + 0.05

    styles = Look(user("ann").session, theme)
    for style in (
        styles.muted,
        styles.primary,
        styles.accent,
        styles.warning,
        styles.error,
        styles.success,
        *styles._people,
    ):
        pair = (
            luminance(Color.from_rich_color(style.color)),
            luminance(Color.parse(theme.background)),
        )
        assert max(pair) / min(pair) >= 4.5


def test_every_action_has_a_key_that_survives_tmux():
    fragile = re.compile(r"shift\+enter|alt\+(.|enter)$|ctrl\+([0-9him]|shift)")
    actions.load()
    for action in ACTIONS.values():
        assert any(not fragile.search(keys) and keys != "ctrl+b" for keys in action.keys), action.id
    assert set(MOTIONS) <= ACTIONS.keys()


def test_the_manual_lists_the_action_table():
    manual = Path(__file__).parents[2] / "docs" / "keyboard.md"
    assert table() in manual.read_text(), "run: python -m tests.ui.key_list"


def test_every_released_action_keeps_its_name():
    actions.load()
    assert set(RELEASED_ACTIONS.read_text().split()) <= ACTIONS.keys()
