"""What people expect from other chat programs."""

import re

from tests.support.events import chat
from tests.support.users import texts


async def test_alt_arrows_and_ctrl_k_change_room_and_keep_each_draft(ann):
    async with ann.app() as screen:
        await screen.press(*"one", "alt+down", *"two", "alt+up")
        assert (screen.ui.place.name, screen.draft) == ("g", "one")
        await screen.press("ctrl+k", *"oth", "enter")
        assert (screen.ui.place.name, screen.draft) == ("other", "two")


async def test_buttons_menus_links_and_more_answer_the_mouse(ann, monkeypatch):
    ann.hears(
        chat("bob", "\n".join(f"row {n}" for n in range(15)), at=5),
        chat("cat", "see https://example.com/rye now", at=6),
    )
    async with ann.app((80, 40)) as screen:
        opened = []
        monkeypatch.setattr(screen.app, "open_url", opened.append)
        await screen.click("example.com")
        await screen.until(lambda: opened == ["https://example.com/rye"])
        await screen.click("[more]")
        await screen.sees("row 14")
        await screen.click("[reply]")
        await screen.sees("replying to Bob Baker")
        await screen.click("see ", button=3)
        await screen.click("Like, or take")
        await screen.sees("[👍 1]")
        assert screen.ui.focus.is_writing


async def test_dragging_copies_text_and_mends_wrapped_lines(ann):
    link = "https://example.com/" + "long" * 20
    ann.hears(chat("bob", f"first line\nsecond {link} end", at=5))
    async with ann.app() as screen:
        (x, y), start = await screen.find(" end"), await screen.find("line")
        await screen.drag(start, (x + 3, y))
        await screen.sees("Copied")
        assert screen.app.clipboard == f"line\nsecond {link} end"
        assert "[reply]" not in screen.text


async def test_search_and_filter_follow_each_letter(club):
    async with club() as screen:
        await screen.press(*"draft", "ctrl+f", *"coupon")
        await screen.until(lambda: "hit" in screen.ui.presenter.page.subtitle)
        await screen.press("escape", *" kept")
        assert screen.draft == "draft kept"
        await screen.click("Members")
        await screen.press("/", *"oli")
        await screen.until(lambda: len(screen.ui.presenter.page.rows) == 1)
        await screen.press("enter")
        await screen.sees("olive")


async def test_enter_completes_a_suggestion_and_esc_drops_it(ann):
    ann.hears(chat("bob", "hello"))
    async with ann.app() as screen:
        await screen.press(*":piz", "enter")
        assert (screen.draft, texts(ann.group)) == ("🍕", ["hello"])
        await screen.press("enter", *":piz", "escape", "enter", *"ha :-D", "enter")
        assert texts(ann.group) == ["hello", "🍕", ":piz", "ha :-D"]


async def test_the_way_out_is_told_and_help_starts_with_what_works(ann):
    async with ann.app() as screen:
        await screen.press("ctrl+c")
        await screen.sees("To quit, press Ctrl+Q")
        await screen.press("f1")
        shown = [row.text.plain for row in screen.dialog.list.rows]
        now = shown[: shown.index("")]
        assert now[0] == "Now, while you write"
        assert [line for line in now if re.match(r"\w\b", line)] == []
        await screen.press("escape", "shift+tab")
        await screen.sees("? help")
        await screen.press("q")
        await screen.sees("To quit, press Ctrl+Q")


async def test_an_error_stands_beside_the_composer_until_esc(ann):
    async with ann.app() as screen:
        await screen.press(*"/nope", "enter")
        _, y = await screen.find("no command /nope")
        assert 0 < screen.pane.composer.region.y - y <= 3
        await screen.press("escape")
        await screen.until(lambda: "no command" not in screen.text)


async def test_compact_fits_twice_as_many_and_both_choices_are_remembered(ann):
    ann.hears(*(chat(("bob", "cat")[n % 2], f"line {n}.", at=1000 + n) for n in range(40)))
    async with ann.app() as screen:
        await screen.sees("line 39.")
        usual = screen.text.count("line ")
        await screen.press(*"/compact", "enter", "f3")
    async with ann.app() as screen:
        await screen.sees("line 39.")
        assert screen.text.count("line ") >= 2 * usual
        assert "GROUPS" not in screen.text


async def test_the_details_say_who_is_here(club):
    async with club((140, 40)) as screen:
        await screen.sees("Who is here")
        people = [
            row.pubkey for row in screen.app.shell.panes.detail.rows if hasattr(row, "pubkey")
        ]
        assert set(people) == screen.ui.place.roster.members
        assert screen.ui.session.people.name(people[0]) == "olive"  # She spoke last.


async def test_the_palette_and_commands_know_the_words_of_other_programs(club):
    async with club() as screen:

        async def finds(word):
            await screen.press("ctrl+p", *word)
            found = screen.dialog.list.selected.key
            await screen.press("escape")
            return found

        assert [await finds("kick"), await finds("nick")] == ["remove", "edit-profile"]
        await screen.press(*"/nick Chef", "enter", *"/kick oli", "enter", "enter")
        await screen.sees("Remove olive from kitchen")
        assert screen.ui.session.people.name(screen.ui.session.me) == "Chef"
        await screen.press("escape")
        await screen.go("Pizza Club")
        assert await finds("ban") == "revoke"


async def test_the_sidebar_only_changes_place_and_has_the_places_menu(club):
    async with club() as screen:
        await screen.click("Inbox", times=2)
        await screen.sees("20 items")
        await screen.click("≡ sourdough", button=3)
        await screen.sees("Leave this place")
        assert "Reply" not in screen.text


async def test_alt_left_moves_by_a_word_and_goes_back_only_from_an_empty_composer(club):
    async with club() as screen:
        await screen.go("sourdough")
        feed = screen.ui.view
        await screen.press("r", *"a loaf", "alt+left", *"fine ")
        assert screen.draft == "a fine loaf"
        await screen.press("end", "ctrl+u", "alt+left")
        assert screen.ui.view is feed
