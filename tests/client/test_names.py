"""Names that others choose never redirect a command, and their text never passes for ours."""

import json

import pytest

from tests.support.events import CLUB, chat, club_definition, event, pk
from tribes_tui.errors import BadInput
from tribes_tui.nostr import nip19

RELAY = "ws://127.0.0.1:1"
A, B = (nip19.npub(pk(name)) for name in "ab")


def profile(key, name, at=1, **fields):
    return event(key, 0, json.dumps({"name": name, **fields}), at=at)


def community(owner, name, at):
    return event(owner, 34550, "", [["d", "x"], ["name", name]], at)


@pytest.fixture
def people(user):
    ann = user("ann")
    taken = ("Alice", "Zoë", "name", "npub", "Members", "1")
    ann.store.intake.save([profile("c", "Cat"), *(profile(f"eve {n}", n) for n in taken)])
    return ann.session.people


@pytest.mark.parametrize("address", ["127.0.0.1:1'secret", f"34550:{pk('owner')}:x", "a.b'c"])
def test_b1_an_address_means_itself_whatever_a_place_is_called(user, address):
    ann = user("ann")
    meant, lobby = ann.directory.find(address), ann.follow(f"{RELAY}'_")
    ann.store.intake.save([event("eve", 9007, "", [["h", "_"], ["name", address]], 1)], RELAY)
    assert lobby.name[:20] == address[:20]
    assert ann.directory.find(address) is meant


def test_b1_a_places_name_does_not_pass_silently_to_another(user):
    ann = user("ann")
    ours, theirs = (ann.follow(f"34550:{pk(owner)}:x") for owner in ("owner", "eve"))
    ann.store.intake.save([community("owner", "Bread", 1), community("eve", "Other", 1)])
    assert ann.directory.find("bread") is ours
    ann.store.intake.save([community("eve", "Bread", 2)])
    with pytest.raises(BadInput, match="2 of your places"):
        ann.directory.find("bread")
    ann.store.intake.save([community("owner", "Loaves", 2)])
    with pytest.raises(BadInput, match=f"meant {ours.key} before"):
        ann.directory.find("#Bread")
    ann.directory.leave(ours)
    assert ann.directory.find("bread") is theirs


def test_b1_a_persons_name_does_not_pass_silently_to_another(user):
    ann = user("ann")
    ann.store.intake.save([profile("a", "Alice")])
    assert ann.session.people.find("alice") == pk("a")
    ann.store.intake.save([profile("a", "Alicia", at=2), profile("eve", "Alice")])
    with pytest.raises(BadInput, match=f"meant {A} before"):
        ann.session.people.find("Alice")


def test_b1_nobody_can_pose_as_someone_who_has_no_name(user):
    ann = user("ann")
    nameless = ann.session.people.name(pk("a"))
    ann.store.intake.save([profile("eve", nameless)])
    assert ann.session.people.name(pk("eve")) != nameless


@pytest.mark.parametrize(
    "listing",
    [
        f"{A},Alice\n{B},Zoë",
        f"Alice;{A}\r\nZoë;{B}\r\n;\r\n",
        f"name\tnpub\nAlice\t{A}\n\t{B}",
        f"npub\n{A}\n{B}",
        f'Pizza Club\n\n"n","name","npub"\n"1","Smith, Alice","{A}"\n"2","Zoë","{B}"',
        f"Members:\n- Alice: nostr:{A}\n- {B} (Zoë)",
        f"| name | key |\n|---|---|\n| Alice | `{A}` |\n| Zoë | {pk('b')} |",
        f"1. {A}\n2. {B}",
        f"npub,hex,mail\n{A},{pk('a')},alice@example.com\n{B},{pk('b')},",
        f"```text\nhttps://web.example/{A} https://web.example/p/{B}\n```",
        f'{{"pubkey": "{pk("a")}", "npub": "{A}"}}\n{B}',
    ],
)
def test_b6_text_beside_a_key_is_a_label_and_a_header_is_skipped(people, listing):
    assert people.find_all(listing) == [pk("a"), pk("b")]


@pytest.mark.parametrize("listing", [f"{A}\nCat", f"{A},Alice\n@Cat", f"{A} # Alice\ncat"])
def test_b6_a_name_that_cannot_be_a_label_is_a_name(people, listing):
    assert people.find_all(listing) == [pk("a"), pk("c")]
    assert people.find_all("Cat, Alice") == [pk("c"), pk("eve Alice")]


@pytest.mark.parametrize(
    ("listing", "cause"),
    [
        (f"{A},Ann\n,Alice", "Line 2: “Alice” has no key"),
        (f"name,npub,mail\nAnn,{A},\nAlice,,alice@example.com", "Line 3: .* has no key"),
        (f"Alice\n{A}", "Line 1: “Alice” has no key"),
        (f"{A}\nAlice\n{B}\nZoë", "Line 2: “Alice” has no key"),
        (f"npub,invited by\n{A},{B}", "Line 2: .*several keys"),
        (f"{A} invited by {B}", "several keys"),
        (f"{pk('a')[:-1]}\n{B}", "Line 1: .*64 hex digits"),
    ],
)
def test_b6_what_could_be_read_two_ways_is_refused(people, listing, cause):
    with pytest.raises(BadInput, match=cause):
        people.find_all(listing)


def test_b6_a_spreadsheet_in_a_legacy_code_page_stamps_its_keys_only(cli):
    lead = cli().as_("lead")
    lead.load([club_definition(), profile("eve", "Alice")])
    sheet = f"Name;Schlüssel\r\nAlice;{A}\r\nZoë;{B}\r\n".encode("cp1252")
    (effect,) = lead.json("tribe", "stamp", CLUB.key, "-", "--dry-run", stdin=sheet)
    assert sorted(effect["gained"]) == sorted([pk("a"), pk("b")])


def test_b7_no_foreign_line_break_starts_a_line_of_its_own(cli):
    breaks = ["\n", "\r", "\r\n", "\u2028", "\u2029", "\x0b", "\x0c", "\x1c", "\x85", "\x1bE"]
    text = "hello" + "".join(f"{one}FORGED" for one in breaks)
    tags = [["content-warning", text], ["subject", text]]
    home = cli()
    home.load([chat("eve", text, tags=tags), profile("eve", text, about=text)], "--relay", RELAY)
    for command in (("read", f"{RELAY}'g"), ("search", "hello"), ("profile", pk("eve"))):
        lines = home(*command).out.splitlines()
        assert any(line.startswith("    FORGED") for line in lines)
        assert not any(line.startswith("FORGED") for line in lines)
