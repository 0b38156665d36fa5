"""Where letters are actions, sentences do nothing and quick commands still work."""

import random

import pytest

from tests.support.screen import key_event
from tests.ui import scenes
from tests.ui.test_typing_is_text import said, signed
from tribes_tui.nostr import kinds

BY_HAND, BURST = 0.1, 0.0
REPORTED = ("okay", "Dylan is coming", "oxygen", "Buy more", "Morning all", "thanks, and good day")
WORDS = (
    "More a add and agreed day did Dye xylophone until up pizza +1 just like have mind Hello All"
)


async def write(screen, text, gap):
    await screen.send(*map(key_event, [*text, "enter"]), gap=gap)


async def back_to(screen, view):
    while screen.dialog:
        await screen.press("escape")
    screen.ui.drafts.amend(text="", parent="")
    view.spot.marked = set()
    if screen.ui.view is not view or screen.ui.focus.is_writing:
        screen.ui.show(view, writing=False)


@pytest.mark.parametrize(
    ("place", "tab"),
    [
        ("Inbox", ""),
        ("sourdough", ""),
        ("Pizza Club", "Tree"),
        ("kitchen", "Threads"),
        ("kitchen", "Queue"),
    ],
)
async def test_sentences_sign_nothing_where_a_view_opens_in_select_mode(club, place, tab):
    chance = random.Random(place + tab)
    async with club() as screen:
        await screen.go(place)
        if tab:
            screen.ui.show(screen.ui.navigator.tab(screen.ui.view.place, tab))
        await screen.press("down")
        await screen.sees("SELECT")
        view = screen.ui.view
        for sentence in (*REPORTED, *(" ".join(chance.sample(WORDS.split(), 2)) for _ in range(5))):
            await write(screen, sentence, chance.choice((BY_HAND, BURST)))
            assert said(screen) == [], sentence
            await back_to(screen, view)


async def test_a_word_whose_first_letter_opens_a_field_is_not_sent_without_it(club):
    async with club() as screen:
        await scenes.feed(screen)
        view = screen.ui.view
        for sentence, gap in (("me too", BY_HAND), ("eat", BURST), ("is it?", BY_HAND)):
            await back_to(screen, view)
            await write(screen, sentence, gap)
            assert signed(screen) == [], sentence
        await screen.sees("“i” was taken as a key")
        await screen.press("enter")
        assert signed(screen)[0].content == "s it?"


async def test_quick_commands_work(club):
    async with club() as screen:
        await screen.send(*map(key_event, ["shift+tab", *"DykDy"]), gap=BURST)
        assert [event.kind for event in signed(screen)] == [kinds.DELETE_MESSAGE] * 2
        await scenes.feed(screen)
        await write(screen, "jjrnice", BY_HAND)
        assert "nice" in [event.content for event in signed(screen)]
        await screen.go("Inbox")
        await screen.send(*map(key_event, "*ay"), gap=BY_HAND)
        assert kinds.PUT_USER in [event.kind for event in signed(screen)]


async def test_a_pause_or_an_arrow_ends_a_sentence(club):
    async with club() as screen:
        await scenes.feed(screen)
        mutes = screen.ui.session.people.mutes
        await screen.press(*"zM")
        await screen.sees("looked like typing")
        assert not mutes().people
        await screen.press("z", "up", "M")
        assert mutes().people
        await screen.press("z")
        screen.app.post_message(key_event("u"))  # It arrives now, so it is really held.
        await screen.until(lambda: not mutes().people)
