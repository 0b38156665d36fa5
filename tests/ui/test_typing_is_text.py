"""The five rules: prose never acts, and what cannot be undone needs a real yes."""

import asyncio
import random

import pytest
from textual.events import MouseScrollDown, MouseScrollUp

from tests.support.events import chat, event, pk
from tests.support.screen import click_events, key_event, mouse
from tests.ui import scenes
from tribes_tui.nostr import kinds

PROSE = "Dinner at 8? Morning all pizza tonight! yes, you may Mute u x D y a * [ ] ? q g m 日本 é +"
WORDS = f"{PROSE} Why not. Jam; i j k :-D :30 a/b".split()


def signed(screen):
    """All that was queued, whatever became of it."""
    return [item.event for item in screen.ui.session.outbox.items(range(1000))]


def said(screen):
    assert not screen.ui.session.people.mutes().people
    return [(event.kind, event.content) for event in signed(screen)]


async def test_the_sentences_that_once_deleted_muted_and_pinned(club):
    async with club() as screen:
        await screen.click("Revoking shows who")
        await screen.sees("[reply]")
        await screen.press(*"Dinner at 8?", "enter")
        await screen.click("Careful, there")
        await screen.press(*"Morning all", "enter", "escape", *"pizza tonight?", "enter")
        sentences = ["Dinner at 8?", "Morning all", "pizza tonight?"]
        assert said(screen) == [(kinds.CHAT, sentence) for sentence in sentences]


async def test_arriving_among_unread_messages_leaves_the_composer_open(ann):
    async with ann.app() as screen:
        ann.hears(*(chat("bob", f"line {n}", "other") for n in range(14)))
        await screen.press("alt+down", *"everyone here?")
        await screen.sees("─ New ─")
        assert (screen.draft, screen.dialog) == ("everyone here?", None)


@pytest.mark.parametrize(
    ("place", "keys"),
    [
        ("kitchen", ""),
        ("kitchen", "shift+tab ] i"),
        ("sourdough", "i"),
        ("sourdough", "] ] i"),
        ("sourdough", "enter i"),
        ("Pizza Club", "] i"),
    ],
    ids=["chat", "threads", "community", "everything", "thread", "tribe"],
)
async def test_random_prose_is_all_that_is_ever_signed(club, place, keys):
    chance = random.Random(place + keys)
    async with club() as screen:
        await screen.go(place)
        await screen.press(*keys.split())
        session, at, sentences = screen.ui.session, screen.ui.place, []

        def arrival():
            tags = [["h", "kitchen"], ["a", at.key], ["p", session.me]]
            news = event("bob", chance.choice((9, 11, 1111)), str(chance.random()), tags)
            session.store.intake.save([news], at.relay_hint)
            return []

        def point():  # On the rows, and left of any button.
            area = screen.pane.list.region
            return area.x + chance.randrange(12), chance.randrange(area.y, area.bottom)

        disturbances = (
            lambda: click_events(*point()),
            lambda: click_events(*point(), button=3),
            lambda: [key_event("escape")] * chance.randint(1, 3),
            lambda: [key_event(chance.choice(("pageup", "pagedown", "tab")))],
            lambda: [mouse(chance.choice((MouseScrollUp, MouseScrollDown)), *point(), 0)],
            lambda: [key_event("ctrl+k"), key_event("escape")],
            arrival,
        )
        for _ in range(3):
            words = ["So", *chance.choices(WORDS, k=3), "ok"]
            for word in words:
                for disturb in chance.choices(disturbances, k=chance.randrange(3)):
                    await screen.send(*disturb())
                await screen.press(*f"{word} ")
            await screen.press("enter")
            sentences.append(" ".join(words))
        posts = [e for e in signed(screen) if e.kind != kinds.APPROVAL]
        assert [post.value("title") or post.content for post in posts] == sentences
        # A moderator's own post comes with its approval.
        assert {e.value("e") for e in signed(screen) if e.kind == kinds.APPROVAL} <= {
            p.id for p in posts
        }
        assert not session.people.mutes().people


async def test_select_mode_is_entered_on_purpose_and_says_how_to_write(club):
    async with club() as screen:
        for way_in, way_out in (("shift+tab", "i"), ("ctrl+up", "escape")):
            await screen.press("x", way_in)
            await screen.sees("SELECT", "i to write: x")
            assert not screen.pane.composer.display
            await screen.press(way_out, "backspace")
            assert (screen.ui.focus.is_writing, screen.draft) == (True, "")
        await scenes.feed(screen)
        await screen.click("SELECT")
        assert screen.ui.focus.is_writing


async def test_only_y_or_a_click_deletes(club):
    async with club() as screen:
        await screen.press("shift+tab", "D", "enter", "tab", "enter")
        await screen.sees("Revoking shows who", "cannot be undone")
        await screen.press("escape", *"Does anybody mind?", "enter", "y")
        await screen.sees("looked like typing")
        assert signed(screen) == []
        await screen.press("backspace", "y", "up", "D")
        await screen.click("Delete ")
        await screen.until(lambda: len(signed(screen)) == 2)
        assert {event.kind for event in signed(screen)} == {kinds.DELETE_MESSAGE}


async def test_undo_asks_unless_it_was_the_last_thing_done_here(club):
    async with club() as screen:
        await scenes.tree(screen)
        tribe = screen.ui.place

        async def stamp_bob():
            await screen.press("s", "ctrl+u")
            await screen.type(pk("bob"))
            await screen.press("enter")
            assert tribe.tribe.is_member(pk("bob"))

        await stamp_bob()
        await screen.press("down", "u")
        assert not tribe.tribe.is_member(pk("bob"))
        await stamp_bob()
        await screen.go("kitchen")
        await screen.press("shift+tab", "u", "enter")
        await screen.sees("Undo this?", "Stamped npub", "in Pizza Club")
        assert tribe.tribe.is_member(pk("bob"))
        await screen.press("y")
        assert not tribe.tribe.is_member(pk("bob"))


async def test_accepting_many_lists_them_all_and_undo_counts_truly(club):
    async with club((100, 60)) as screen:
        await scenes.inbox(screen)
        verbs = [item.acceptance for item in screen.ui.inbox.items() if item.acceptance]
        await screen.press("*", "a", "enter")
        await screen.sees(
            f"approve {verbs.count('approve')} posts",
            f"Admit in organisers ({verbs.count('admit')})",
            "Delete for good in kitchen (1)",
            "Win a FREE oven",
        )
        assert signed(screen) == []
        await screen.press("y")
        undoable = screen.ui.history.last.words.lower()
        assert f"admitting {verbs.count('admit')} people" in undoable
        assert "deleting" not in undoable
        await screen.sees(
            "Deleting 1 post" if verbs[0] == "delete" else "deleting 1 post", "u undoes"
        )
        assert "dmitted" not in screen.text  # No relay has said so.


async def test_no_key_is_lost_however_slowly_an_action_gets_to_its_dialog(club, monkeypatch):
    async with club() as screen:
        await scenes.tree(screen)
        off_thread, queue = screen.ui.work.off_thread, screen.app.key_queue

        async def slowly(read):
            await asyncio.sleep(1.2)  # A busy machine.
            return await off_thread(read)

        monkeypatch.setattr(screen.ui.work, "off_thread", slowly)
        await screen.press("x", "tab", *" 2 bots")
        assert (screen.dialog.reason.value, queue.is_empty) == (" 2 bots", True)
