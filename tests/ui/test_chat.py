import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len
from textual.worker import WorkerFailed

from tests.support.events import chat, event, keys, pk
from tests.support.screen import RELAY
from tests.support.users import texts
from tribes_tui.nostr import nip19
from tribes_tui.nostr.event import now
from tribes_tui.store.coverage import Stream
from tribes_tui.ui.drawing import chat_text, prose
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.drawing.themes import THEMES

NSEC = nip19.encode("nsec", keys("bob").secret)


def numbered(count):
    return [chat(("bob", "cat")[n % 2], f"line {n}.", at=1000 + n) for n in range(count)]


async def test_writing_with_completion_new_lines_history_and_replies(ann):
    ann.hears(question := chat("bob", "who is there?", at=5))
    async with ann.app() as screen:
        await screen.press(*"@bak", "tab", *":pizz", "tab", "ctrl+j", *":fire:", "enter")
        await screen.sees("@Bob Baker 🍕", "waiting to be sent", "1 waiting")
        sent = ann.group.visible(1)[0].event
        assert (sent.content, sent.values("p")) == (
            f"nostr:{nip19.npub(pk('bob'))} 🍕\n🔥",
            [pk("bob")],
        )
        await screen.press("up")
        assert screen.draft == "@Bob Baker 🍕\n🔥"
        await screen.press("escape", "shift+tab", "k", "r", *"me", "enter")
        await screen.sees("╭ Bob Baker: who is there?")
        await screen.press("shift+tab", "O")
        await screen.until(lambda: screen.ui.post and screen.ui.post.event == question)
        await screen.press("+")
        await screen.sees("[👍 1]")


async def test_keys_in_one_burst_act_in_their_order(ann):
    async with ann.app() as screen:
        await screen.press(
            *"onx",
            "backspace",
            "e",
            "enter",
            *"two",
            "enter",
            "ctrl+g",
            *"oth",
            "enter",
            *"three",
            "enter",
        )
        assert (texts(ann.group), texts(ann.other)) == (["one", "two"], ["three"])


async def test_scroll_back_reaches_the_first_of_many_messages_and_returns(ann):
    ann.hears(*numbered(700))
    async with ann.app() as screen:
        await screen.sees("line 699.")
        await screen.press("shift+tab")
        for _ in range(12):
            await screen.press("home")
            await screen.drawn()
        await screen.sees("line 0.")
        assert len(screen.pane.list.rows) < 300
        for _ in range(3):
            await screen.press("pagedown")
        await screen.drawn()
        assert "line 699." not in screen.text
        await screen.press("G")
        await screen.sees("line 699.")


async def test_paging_up_skips_no_message(ann):
    ann.hears(*numbered(330))
    async with ann.app((80, 60)) as screen:
        seen = set()
        await screen.settle()
        while "line 0." not in seen:
            seen.update(re.findall(r"line \d+\.", screen.text))
            await screen.press("pageup")
            await screen.drawn()
        assert len(seen) == 330


async def test_t6_place_and_draft_survive_new_messages_a_switch_and_a_restart(ann):
    ann.hears(*numbered(100))
    async with ann.app() as screen:
        await screen.press(*"half", "pageup", "pageup")
        await screen.settle()
        before = [line for line in screen.text.split() if line.endswith(".")]
        ann.hears(*(chat("bob", f"new {n}") for n in range(20)))
        await screen.sees("20 new")
        await screen.go("other")
        assert screen.draft == ""
        await screen.press(*"elsewhere")
        await screen.go("# g")
        await screen.sees("20 new")
        assert (screen.draft, [line for line in screen.text.split() if line.endswith(".")]) == (
            "half",
            before,
        )
        await screen.go("other")
    async with ann.app() as screen:
        assert (screen.ui.place.name, screen.draft) == ("other", "elsewhere")
        await screen.until(lambda: screen.ui.places.activity.unread)
        await screen.press("ctrl+n")
        await screen.sees("─ New ─")
        await screen.press("escape")
        await screen.until(lambda: not ann.group.unread())


async def test_t1_t2_other_peoples_text_stays_text_everywhere(ann):
    nasty = "[/] x [b [@click=app.quit]hi[/]\x1b[31m\x9b\u202e\nsecond"
    ann.store.relays.set_info(RELAY, json.dumps({"self": pk("relay")}))
    ann.store.coverage.set_problem(ann.group.key, RELAY, nasty)
    ann.hears(
        event("bob", 0, json.dumps({"name": nasty, "about": nasty}), at=now() + 5),
        event("relay", 39000, "", [["d", "g"], ["name", nasty], ["about", nasty]]),
        event("relay", 39001, "", [["d", "g"], ["p", pk("bob"), nasty], ["p", pk("ann"), "admin"]]),
        event("relay", 39003, "", [["d", "g"], ["role", nasty]]),
        event("bob", 11, f"&#x202e; {nasty}", [["h", "g"], ["title", nasty]]),
        event("eve", 9021, nasty, [["h", "g"]]),
        chat("bob", nasty, tags=[["p", pk("ann")]]),
    )
    async with ann.app((140, 40)) as screen:
        screen.app.notify(nasty)
        for keys_ in (
            "shift+tab",
            "P",
            "escape r",
            "escape shift+tab m r",
            "escape m e",
            "escape ]",
            "] ]",
            "]",
            "]",
            "ctrl+g",
            "escape g i",
            "V",
        ):
            await screen.press(*keys_.split())
            await screen.settle()
            assert "[/] x [b" in screen.text
            assert set("\x1b\x9b\u202e").isdisjoint(screen.text)
        assert screen.app.is_running


async def test_t4_wide_text_and_a_tiny_window_break_nothing(ann):
    ann.hears(
        *numbered(60),
        *(chat("bob", "x" * n + "🇯🇵👨‍👩‍👧日本語e\u0301" * 9, at=2000 + n) for n in range(4)),
    )
    async with ann.app((140, 40)) as screen:
        await screen.press(*"kept")
        await screen.drawn()
        assert {cell_len(line) for line in screen.lines} == {140}
        await screen.press("pageup")
        await screen.settle()
        before = screen.text
        for size in ((20, 5), (1, 1), (80, 24), (140, 40)):
            await screen.resize(*size)
            await screen.settle()
        assert (screen.text, screen.draft) == (before, "kept")


async def test_t5_a_paste_is_one_unsent_draft_and_never_a_command(ann):
    async with ann.app() as screen:
        await screen.press("shift+tab")
        await screen.type("/leave\r\n/leave\r\nthree")
        assert (screen.draft, texts(ann.group)) == ("/leave\n/leave\nthree", [])
        await screen.press("enter")
        assert (texts(ann.group), ann.group.is_joined) == (["/leave\n/leave\nthree"], True)
        await screen.press(*"/nope", "enter")
        await screen.sees("no command /nope")
        assert screen.draft == "/nope"


async def test_t7_a_secret_key_stops_and_asks(ann):
    async with ann.app() as screen:
        await screen.type(f"oops {NSEC}")
        await screen.press("enter")
        await screen.sees("Send a secret?")
        await screen.press("enter")
        assert (texts(ann.group), NSEC in screen.draft) == ([], True)
        await screen.press("y")
        await screen.until(lambda: texts(ann.group))


async def test_t3_a_crash_shows_no_secret_and_keeps_the_draft(ann, monkeypatch, capfd):
    def fail(*_, **__):
        secret = NSEC
        raise ValueError(secret)

    with pytest.raises(WorkerFailed):
        async with ann.app() as screen:
            await screen.press(*"dear all")
            monkeypatch.setattr(type(ann.group), "write", fail)
            await screen.press("enter")
    report = (ann.session.home.data / "crash.txt").read_text()
    assert "ValueError" in report
    assert NSEC not in report + screen.app.crash_report + "".join(capfd.readouterr())
    async with ann.app() as screen:
        assert screen.draft == "dear all"


async def test_warnings_long_messages_and_gaps(ann):
    ann.hears(
        chat("bob", "old", at=10),
        chat("bob", "the butler", at=50, tags=[["content-warning", "spoiler"]]),
    )
    for span in ((0, 20), (40, 60)):
        ann.store.coverage.add(Stream(ann.group.key, RELAY, "timeline"), *span)
    async with ann.app((80, 40)) as screen:
        await screen.sees("The beginning", "may be missing here", "⚠ Bob Baker: spoiler")
        assert "butler" not in screen.text
        await screen.press("shift+tab", "l")
        await screen.sees("the butler")
        ann.hears(chat("bob", "\n".join(f"row {n}" for n in range(5000))))
        await screen.sees("row 11", "[more]")


async def test_search_jumps_to_the_hit_in_context(ann):
    ann.hears(*numbered(500), chat("cat", "a rare needle", at=1100))
    async with ann.app() as screen:
        await screen.type("/search needle")
        await screen.press("enter")
        await screen.sees("1 hit")
        await screen.press("enter")
        await screen.sees("a rare needle", "line 99.", "line 101.")


async def test_a_failed_message_is_retried_edited_or_discarded_in_the_outbox(ann):
    for text in ("first", "second"):
        ann.store.outbox.settle(ann.item(ann.group.write(text)), RELAY, "failed", "blocked: no")
    async with ann.app() as screen:
        await screen.sees("not sent: blocked: no", "2 failed")
        await screen.press("shift+tab", "R")
        await screen.sees("1 waiting")
        await screen.press("g", "o")
        await screen.sees("2 items")
        await screen.press("D", "y")
        await screen.sees("1 item")
        await screen.press("e", *" try", "ctrl+s")
        await screen.until(lambda: texts(ann.group) == ["second try"])


def test_fuzzed_content_always_draws_within_the_width(ann):
    look = Look(ann.session, THEMES[0])
    pieces = st.sampled_from(
        [
            "```",
            "`",
            "\n",
            "> ",
            "- ",
            "1. ",
            "**",
            "[a](b)",
            "![",
            "# ",
            "\x1b",
            "&#27;",
            "日本",
            "https://x.y/",
            f"nostr:{nip19.npub(pk('bob'))}",
            "nostr:note1" + "q" * 58,
            " ",
        ]
    )

    @given(st.lists(pieces | st.text(max_size=9), max_size=40).map("".join), st.integers(10, 60))
    def draws(text, width):
        for line in (*chat_text.draw(look, text, width), *prose.markdown(look, text, width)):
            assert cell_len(line.plain.rstrip()) <= width
            assert {"\x1b", "\n"}.isdisjoint(line.plain)

    draws()


async def test_the_details_do_not_call_a_group_public_before_its_relay_has_answered(ann):
    async with ann.app((140, 40)) as screen:
        await screen.sees("who can read it is not known yet")
        assert "and public" not in screen.text


async def test_a_click_between_a_change_of_rows_and_their_paint_breaks_nothing(ann):
    ann.hears(*numbered(30))
    async with ann.app() as screen:
        x, y = await screen.find("line 29.")
        rows = screen.pane.list
        rows.show(rows.rows[:2])
        assert screen.app.screen.get_widget_and_offset_at(x, y)[0] is rows
