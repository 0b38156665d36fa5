import asyncio

from tests.support.events import chat, pk
from tribes_tui import waiting
from tribes_tui.client.places import conversations
from tribes_tui.conversations import rumors
from tribes_tui.conversations.ref import ConversationRef


def hears_in_private(ann, name, text):
    ref = ConversationRef.of([pk("ann"), pk(name)])
    ann.session.store.direct.file([rumors.message(ref, pk(name), text).by(pk(name))])


async def test_a_conversation_starts_from_a_post_and_explains_the_missing_inbox(ann):
    ann.hears(chat("bob", "in public", at=5))
    async with ann.app() as screen:
        await screen.sees("in public")
        await screen.press("shift+tab", "I", *"a quiet word", "enter")
        await screen.sees("@ Bob Baker", "a quiet word", "You have no inbox relay", "1 waiting")
        assert [item.event.kind for item in ann.session.outbox.unfinished()] == [1059]
        await screen.press("up")
        await screen.sees("Enter sends it again")
        await screen.press("!")
        await screen.until(lambda: "sends it again" not in screen.text)


async def test_a_request_is_read_accepted_or_dismissed(ann):
    hears_in_private(ann, "bob", "may I ask?")
    hears_in_private(ann, "eve", "buy this")
    async with ann.app() as screen:
        await screen.click("Requests (2)")
        await screen.sees("may I ask?", "in none of your groups or tribes")
        await screen.click("buy this")
        await screen.press("d")
        await screen.sees("Requests (1)")
        await screen.click("may I ask?")
        await screen.press("enter")
        await screen.sees("A request.")
        await screen.press(*"/accept", "enter")
        await screen.until(lambda: "Requests" not in screen.text and "A request" not in screen.text)
        assert conversations.requests(screen.ui.directory) == []


async def test_r16_what_a_signer_asks_shows_at_once_also_over_a_form(ann):
    async with ann.app() as screen:
        await screen.press(*"/dm", "enter")
        await screen.sees("Start a private conversation")
        await asyncio.to_thread(waiting.announce, "Approve at https://signer.example/x")
        await screen.sees("https://signer.example/x")
