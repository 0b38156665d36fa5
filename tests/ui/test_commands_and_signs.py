"""Commands do what was typed, and the screen says where keys go."""

from tests.support.events import pk
from tests.ui import scenes
from tests.ui.test_typing_is_text import signed
from tribes_tui.client.places import effects
from tribes_tui.nostr import nip19
from tribes_tui.tribes.changes import Effect
from tribes_tui.ui.dialogs.fields import Field

UNPRINTABLE = "a\u200cb\u200dc\u00a0d\u202fe\u3000f"


async def command(screen, text):
    await screen.type(text)
    await screen.press("enter")


async def test_a_typed_name_wins_over_the_clicked_message(club):
    async with club() as screen:
        people = screen.ui.session.people
        await command(screen, "/mute olive")
        assert people.mutes().people == {people.find("olive")}
        await screen.click("Careful, there")
        assert screen.ui.person != people.find("basil")
        for typed, title in (
            ("/kick basil too loud", "Remove basil"),
            ("/roles basil", "Roles of basil"),
            ("/report basil", "Report basil"),
            ("/mute nobody", "Nobody of that name"),
        ):
            await command(screen, typed)
            await screen.sees(title)
            assert ("too loud" in screen.text) == ("kick" in typed)
            await screen.press("escape")


async def test_a_whole_name_is_not_completed_and_topic_takes_its_words(club):
    async with club() as screen:
        await screen.press(*"/delete", "enter")
        await screen.sees("/delete does not apply here")
        await screen.press("ctrl+u")
        await command(screen, "/topic Weekly bake")
        assert [event.value("about") for event in signed(screen)] == ["Weekly bake"]


async def test_no_typed_character_is_lost(ann):
    async with ann.app() as screen:
        await screen.press("f1", *UNPRINTABLE, "f4", *"jq")
        assert (screen.draft, screen.dialog) == (f"{UNPRINTABLE}jq", None)
        await screen.press("shift+tab", "n", "g", *UNPRINTABLE)
        assert screen.dialog.values["name"] == UNPRINTABLE


async def test_a_secret_key_in_a_form_is_an_error_that_loses_nothing(club):
    secret = nip19.encode("nsec", bytes.fromhex(pk("bob")))
    async with club() as screen:
        await screen.press("shift+tab", "m", "e", "tab", "ctrl+u")
        await command(screen, secret)
        await screen.sees("✕", "secret")
        assert (screen.dialog.values["about"], signed(screen)) == (secret, [])


async def test_the_screen_says_where_keys_go(club):
    async with club() as screen:
        await screen.press("escape")
        await screen.sees("still writing")
        await screen.click("Threads")
        await screen.sees("SELECT")
        assert "still writing" not in screen.text
        await screen.press("r", "escape", "escape")
        await screen.sees("‹Threads›", "alt+← goes back")
        await screen.press("alt+left", "alt+down", "alt+up")
        assert screen.ui.view.tab == "Chat"
        await screen.go("Inbox")
        await screen.press("/", *"asks", "enter")
        assert {row.item.type for row in screen.pane.list.rows} == {"request"}
        await screen.press("escape", "escape")
        await screen.sees("SIDEBAR", "esc leave sidebar")


async def test_menus_and_the_palette_name_what_applies(club):
    async with club() as screen:
        await scenes.menu(screen)
        await screen.sees("Pin the message", "Mute the person")
        await screen.press("escape")
        await screen.press("ctrl+p", *"ban")
        assert "join" not in [row.key for row in screen.dialog.list.rows]


async def test_a_private_post_is_not_offered_in_the_preview(club, monkeypatch):
    async with club() as screen:
        await scenes.tree(screen)
        private = screen.ui.session.store.private_places
        monkeypatch.setattr(private, "holding", lambda ids: {id: [] for id in sorted(ids)[:1]})
        await screen.press("x")
        rows = [row for row in screen.dialog.list.rows if row.key.startswith("posts ")]
        (kept_out,) = [row for row in rows if not row.box]
        for key in (kept_out.key, "posts"):
            screen.dialog.list.select(key)
            await screen.press("space")
        assert [post.id for post in screen.dialog.change.effect.leaving] == [kept_out.subject.id]


def test_long_words_in_a_form_get_more_lines():
    assert [Field("about", "About", "word " * n).height for n in (3, 15, 99)] == [1, 2, 4]


def test_a_revocation_is_printed_as_one_but_keeps_its_name_in_data():
    effect = Effect([], [], [], ["bob"], [], [], [], [])
    assert effects.lines(effect, str, str) == ["revoked   bob"]
    assert effects.as_data(effect)["banned"] == ["bob"]
