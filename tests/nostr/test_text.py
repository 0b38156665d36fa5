"""Links, references and words, as other people write them."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.events import event, pk
from tribes_tui.client import text as safe
from tribes_tui.client.people import Mutes
from tribes_tui.client.text import file_name
from tribes_tui.nostr import content, nip19, social
from tribes_tui.nostr.people import key_in_nip05

NPUB = nip19.npub(pk("ann"))
RELAY = "wss://r.example"
LINKS = (
    "https://wiki.example/Rye_(grain)",
    "https://wiki.example/a_(b_(c))",
    "https://x.example/a_b_/__init__.py?q=1&copy=2#top",
    "https://x.example/list[0]",
    "https://x.example/it's",
    "https://ja.example/wiki/ライ麦",
    "https://ru.example/Рожь_(злак)",
    "https://bücher.example/",
    "http://[::1]:8080/a",
    "http://under_score.example/a",
    "HTTPS://X.EXAMPLE",
    f"https://web.example/{NPUB}",
)
SETTINGS = (
    "{}",
    "see {}.",
    "({})",
    "[{}], so",
    "<{}>",
    '"{}"',
    "«{}»",
    "**{}**",
    "见{}。好",
    "{}،",
)


@pytest.mark.parametrize("link", LINKS)
def test_m6_a_link_is_found_as_written_whatever_is_around_it(link):
    for setting in SETTINGS:
        found = [(p.type, p.text) for p in content.parts(setting.format(link)) if p.type != "text"]
        assert found == [("url", link)], setting


@pytest.mark.parametrize("after", ["を見て", "了解", "에서", "😀", "）", "\u200f"])
def test_m6_a_link_ends_where_unspaced_text_begins(after):
    for link in ("https://x.example", "https://x.example/a1"):
        assert [part.text for part in content.parts(f"見て{link}{after}")] == ["見て", link, after]


@pytest.mark.parametrize("form", ["{}@wallet.example", "{}.site.example", "web.example/{}", "x{}"])
def test_m6_a_key_inside_an_address_is_no_mention(form):
    assert [*content.parts(form.format(NPUB))] == [content.Part("text", form.format(NPUB))]


@pytest.mark.parametrize("form", ["{}", "你好{}さん", "nostr:{}'s", "(@{})", "to {}. Then"])
def test_a_key_amid_words_is_a_mention(form):
    assert content.people_in(form.format(NPUB)) == [pk("ann")]


@settings(max_examples=60)
@given(st.lists(st.sampled_from([*LINKS, "http://", NPUB, *" ()[]*_.'\n見é"])).map("".join))
def test_no_character_is_lost_between_the_parts(text):
    assert "".join(part.text for part in content.parts(text)) == text


@pytest.mark.parametrize(
    ("word", "text", "is_muted"),
    [
        ("gm", "GM, all", True),
        ("gm", "_gm_ #gm", True),
        ("gm", "ｇｍ", True),
        ("gm", "おはようgmです", True),
        ("gm", "segment", False),
        ("good morning", "Good\nmorning!", True),
        ("npub", f"nostr:{NPUB}", False),
        ("nostr", f"hi nostr:{NPUB}", False),
        ("кот", "который", False),
        ("кот", "Кот!", True),
        ("कम", "कमी", False),
        ("寿司", "今日は寿司です", True),
        ("🍍", "no🍍please", True),
        ("c++", "in C++17", True),
    ],
)
def test_m2_a_muted_word_is_a_whole_word_of_the_visible_text(word, text, is_muted):
    assert bool(Mutes([["word", word]]).reason(event("bob", 9, text))) == is_muted


def test_m7_a_nip05_name_is_found_however_it_is_capitalised():
    document = f'{{"names": {{"Ann": "{pk("ann")}", "BOB": "{pk("eve")}", "bob": "{pk("bob")}"}}}}'
    found = [key_in_nip05(document, name) for name in ("ann", "ANN", "bob", "cat")]
    assert found == [pk("ann"), pk("ann"), pk("bob"), ""]


def test_m9_direction_marks_vanish_and_overrides_show():
    assert safe.clean("\u200fשלום\u200e \u2067hi\u2069\u061c") == "שלום hi"
    assert safe.clean("a\u202eb") == "a\ufffdb"


def test_m10_a_reaction_has_hints_and_names_an_articles_address():
    article = event("bob", 30023, "", [["d", "rye"]])
    assert social.reaction(article, "+", RELAY).tags == [
        ["e", article.id, RELAY, pk("bob")],
        ["a", article.address, RELAY, pk("bob")],
        ["p", pk("bob"), RELAY],
        ["k", "30023"],
    ]


@pytest.mark.parametrize("marks", [[], ["", "root"]])
def test_m10_a_reply_names_the_root_and_everyone_in_the_thread(marks):
    root = event("ann", 1, "top")
    parent = event("bob", 1, "", [["e", root.id, *marks], ["p", pk("ann")], ["p", pk("bob")]])
    assert social.reply(parent, "so", RELAY).tags == [
        ["e", root.id, RELAY, "root"],
        ["e", parent.id, RELAY, "reply", pk("bob")],
        ["p", pk("bob")],
        ["p", pk("ann")],
    ]


@pytest.mark.parametrize("padding", [70, 5000])
def test_a_long_file_name_keeps_its_ending(padding):
    shown = file_name(f"holiday.pdf{'_' * padding}\u202e.exe")
    assert (shown[:11], shown[-4:], len(shown), "\u202e" in shown) == (
        "holiday.pdf",
        ".exe",
        60,
        False,
    )
