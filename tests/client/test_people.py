import asyncio
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.events import chat, event, pk
from tests.support.users import texts
from tribes_tui.client import text
from tribes_tui.client.activity import Activity
from tribes_tui.client.search import search
from tribes_tui.errors import BadInput
from tribes_tui.nostr import nip19
from tribes_tui.nostr.event import now
from tribes_tui.sync.net import Network

RELAY = "wss://r.example"


def named(key, name, **more):
    return event(key, 0, json.dumps({"name": name, **more}))


@given(
    st.text(st.characters(max_codepoint=0x2100) | st.sampled_from("\x1b\x9b\u202e\u2066\r\ud800"))
)
def test_t2_nothing_that_a_terminal_obeys_gets_through(dirty):
    obeyed = {
        *map(chr, [*range(32), *range(0x7F, 0xA0), *range(0x202A, 0x202F), *range(0x2066, 0x206A)])
    }
    assert obeyed.isdisjoint(text.line(dirty) + text.clean(dirty).replace("\n", ""))
    encoded = text.json_line(json.dumps(dirty, ensure_ascii=False))
    assert (json.loads(encoded), obeyed.isdisjoint(encoded)) == (dirty, True)


def test_t10_namesakes_are_told_apart_and_never_guessed_between(user):
    ann = user("ann")
    people = ann.session.people
    ann.store.intake.save([named("bob", "Bob"), named("fake", "ｂob\u200b"), named("cat", "Cat")])
    assert (people.name(pk("bob")), people.name(pk("cat"))) == (
        f"Bob·{nip19.npub(pk('bob'))[-6:]}",
        "Cat",
    )
    with pytest.raises(BadInput, match="2 people"):
        people.find("bob")
    assert [people.find(people.name(pk(key))) for key in ("bob", "fake", "cat")] == [
        pk("bob"),
        pk("fake"),
        pk("cat"),
    ]


def test_a_key_list_as_people_paste_it(user):
    people, (a, b, c) = user("ann").session.people, map(pk, "abc")
    listing = f'\ufeff "nostr:{nip19.npub(a)}" , {b.upper()}\r\n\r\n# a comment\n{c} {a} # twice\n'
    assert people.find_all(listing) == [a, b, c]
    assert people.find_all(json.dumps([a, b], indent=2)) == [a, b]
    with pytest.raises(BadInput, match=r"Line 2: .*damaged"):
        people.find_all(f"{a}\n{nip19.npub(b)[:-1]}")


async def test_a_nip05_name_in_a_profile_never_leads_to_a_private_address(double, user):
    site, ann = double(info={"names": {"bob": pk("bob")}}), user("ann")
    address = f"bob@127.0.0.1:{site.port}"
    ann.store.intake.save([named("bob", "Bob", nip05=address)])
    assert "private address" in await ann.session.people.check_nip05(pk("bob"))


def test_a_typed_nip05_name_is_looked_up_and_a_profiles_is_checked(double, user, monkeypatch):
    site, ann = double(info={"names": {"bob": pk("bob")}}), user("ann")
    assert ann.session.people.find(f"Bob@127.0.0.1:{site.port}") == pk("bob")
    get = Network.get
    monkeypatch.setattr(
        Network,
        "get",
        lambda self, url, accept, **_: get(self, f"http://127.0.0.1:{site.port}", accept),
    )
    ann.store.intake.save([named(key, key, nip05="bob@example.com") for key in ("bob", "fake")])
    assert [asyncio.run(ann.session.people.check_nip05(pk(key)))[0] for key in ("bob", "fake")] == [
        "✓",
        "✕",
    ]


def test_mutes_fold_posts_and_keep_them_out_of_counts_and_search(user):
    ann = user("ann")
    group = ann.follow(f"{RELAY}'g", since=0)
    ann.store.intake.save(
        [chat("bob", "pie one"), chat("cat", "PINEAPPLE pie"), chat("cat", "pie three")], RELAY
    )
    ann.session.people.set_muted(True, pubkey=pk("bob"))
    ann.session.people.set_muted(True, word="Pineapple")
    assert (texts(group), len(group.unread()), len(search(ann.directory, "pie"))) == (
        ["pie three"],
        1,
        1,
    )


def test_search_narrows_by_author_and_place(user):
    ann = user("ann")
    for group in "gh":
        ann.follow(f"{RELAY}'{group}")
    ann.store.intake.save(
        [
            named("bob", "Bob B"),
            *(chat(who, f"rye {who} {g}", g) for who in ("bob", "cat") for g in "gh"),
        ],
        RELAY,
    )
    assert [
        (post.text, place.name) for post, place in search(ann.directory, 'from:"bob b" rye in:h')
    ] == [("rye bob h", "h")]


def test_g11_alerts_follow_the_level_and_never_repeat(user):
    ann = user("ann")
    group = ann.follow(f"{RELAY}'g", since=0)
    ann.store.intake.save([chat("bob", "before the start", tags=[["p", pk("ann")]])], RELAY)
    activity = Activity(ann.directory)

    def arrives(message):
        ann.store.intake.save([message], RELAY)
        return [alert.text.partition(": ")[2] or alert.text for alert in activity.refresh()]

    mention = chat("bob", "hey", at=now() + 600, tags=[["p", pk("ann")]])
    assert (arrives(chat("bob", "plain")), arrives(mention), arrives(mention)) == ([], ["hey"], [])
    activity.set_level(group, "all")
    ann.session.settings_file.save(hide_notification_text=True)
    assert (arrives(event("bob", 9021, "", [["h", "g"]])), arrives(chat("bob", "secret"))) == (
        [],
        ["New message"],
    )
    activity.set_level(group, "none")
    assert arrives(chat("bob", "again", tags=[["p", pk("ann")]])) == []
