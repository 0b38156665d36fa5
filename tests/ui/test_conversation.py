"""Formatting, editing and voting, on the screen."""

import pytest
from rich.console import Console
from rich.text import Text

from tests.support.events import chat, event, pk
from tests.support.screen import RELAY
from tribes_tui.nostr import nip19
from tribes_tui.ui.drawing import chat_text, prose
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.drawing.themes import THEMES


@pytest.fixture
def look(ann):
    return Look(ann.session, THEMES[0])


def styled(lines, holds):
    """The characters whose style is so."""
    pieces = Text("\n").join(lines).render(Console())
    return "".join(piece.text for piece in pieces if piece.style and holds(piece.style))


def target(style):
    return style.meta.get("click", ("", ""))[1]


@pytest.mark.parametrize(
    ("typed", "shown", "bold", "italic", "struck"),
    [
        ("**a** *b*, _c_ ~~d~~.", "a b, c d.", "a", "bc", "d"),
        ("***a***", "a", "a", "a", ""),
        ("**a *b***", "a b", "a b", "b", ""),
        ("_snake_case_", "snake_case", "", "snake_case", ""),
        ("これは**太字**です", "これは太字です", "太字", "", ""),
        ("*see `a*b`*", "see a*b", "", "see a*b", ""),
        ("> a\n>> *b*\n- c\n12. d", "│ a\n│ │ b\n• c\n12. d", "", "b", ""),
    ],
)
def test_emphasis_quotes_and_lists(look, typed, shown, bold, italic, struck):
    lines = chat_text.draw(look, typed, 60)
    assert "\n".join(line.plain for line in lines) == shown
    found = [
        styled(lines, lambda s, n=name: getattr(s, n)) for name in ("bold", "italic", "strike")
    ]
    assert found == [bold, italic, struck]


@pytest.mark.parametrize(
    "typed",
    [
        *("snake_case_name", "2*3*4", "2 * 3 * 4", "2**3**4", "(a+b)*(c+d)*(e)", "__init__"),
        *("*.py and *.txt", "src/*/lib/*/x", "¯\\_(ツ)_/¯", "*_*", ">_<", ">= 3", "- 5 degrees"),
        *("~/a and ~/b", "f(*args, **kwargs)", "# 1", "a\n\n  b *", "[b]x[/b] &amp; \\n"),
    ],
)
def test_what_is_no_formatting_stays_as_typed(look, typed):
    assert "\n".join(line.plain for line in chat_text.draw(look, typed, 60)) == typed


@pytest.mark.parametrize("draw", [chat_text.draw, prose.markdown])
@pytest.mark.parametrize(
    "link", ["https://x.example/__a__/*b*/c?d&amp;e", "https://x.example/Рожь_(злак)"]
)
def test_m6_a_link_is_shown_and_opened_as_written_in_every_view(look, draw, link):
    for text in (link, f"**see {link}**", f"[this]({link})", f"- <{link}>, 2*3*4"):
        lines = draw(look, text, 70)
        assert styled(lines, lambda style: target(style) == link) == link, text
    assert lines[0].plain.endswith("2*3*4")


def test_code_is_coloured_by_its_language_and_otherwise_left_alone(look):
    code = "def f(*a, **b):  # _why_"
    for draw in (chat_text.draw, prose.markdown):
        known, unknown = (draw(look, f"```{name}\n{code}\n```", 60) for name in ("py", "nope"))
        assert known[0].plain == unknown[0].plain == f"▎ {code}"
        assert [styled(lines, lambda s: s.bold) for lines in (known, unknown)] == ["def", ""]


async def test_up_edits_the_last_message_and_esc_gives_the_draft_back(ann):
    bob = f"nostr:{nip19.npub(pk('bob'))}"
    ann.hears(chat("ann", "first", at=1), chat("ann", f"{bob} helo", at=2), chat("bob", "?", at=3))
    async with ann.app() as screen:
        await screen.press("up", "up")
        assert screen.draft == "first"
        await screen.press("down")
        await screen.sees("✎ editing")
        assert screen.draft == "@Bob Baker helo"
        await screen.press("backspace", *"lo", "enter")
        await screen.sees("@Bob Baker hello (edited)")
        assert ann.group.visible(9)[1].text == f"{bob} hello"
        await screen.press(*"/me waves", "enter", *"unsent", "shift+tab", "E")
        await screen.until(lambda: screen.draft == "/me waves")
        await screen.press("escape")
        await screen.sees(" waves", "* npub1")
        assert screen.draft == "unsent"


async def test_a_poll_is_made_voted_in_and_counted_live(ann):
    async with ann.app() as screen:
        await screen.press(*"/poll Flour?", "enter", "tab", *"Rye", "ctrl+j", *"Spelt", "enter")
        await screen.click("( ) Rye")
        await screen.sees("(•) Rye", "100%")
        poll = ann.group.visible(1)[0].event
        ann.hears(event("bob", 1018, "", [["h", "g"], ["e", poll.id], ["response", "option2"]]))
        await screen.sees("50%", "2 votes")
        await screen.press("shift+tab", "b", "down", "enter")
        await screen.sees("(•) Spelt", "2 100%")


async def test_the_join_dialog_says_what_is_being_joined(ann):
    ann.hears(event("bob", 34550, "", [["d", "b"], ["name", "Bread"], ["description", "Slow."]]))
    ann.hears(chat("bob", f"try nostr:{nip19.naddr(34550, pk('bob'), 'b', [RELAY])}"))
    async with ann.app() as screen:
        await screen.click("↗[≡ Bread]")
        await screen.sees("The community “Bread”, by Bob Baker.", "Slow.")
