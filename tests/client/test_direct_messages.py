"""Direct messages, with nostr-sdk at the other end wherever it can be."""

import json

import nostr_sdk
import pytest

from tests.support import sdk
from tests.support.events import CLUB, event, keys, pk, stamp
from tests.support.users import said, texts
from tests.support.waiting import until
from tribes_tui.client import transfer
from tribes_tui.client.activity import Activity
from tribes_tui.client.places import conversations
from tribes_tui.client.search import origin, search
from tribes_tui.errors import BadInput, NeedsYes, Refused
from tribes_tui.nostr import giftwrap, nip19, nip44
from tribes_tui.nostr.event import now
from tribes_tui.sync.signer import LocalSigner


def inbox_list(name, *urls):
    return event(name, 10050, "", [["relay", url] for url in urls])


@pytest.fixture
def reachable(user):
    def make(name, url, **options):
        someone = user(name, url, **options)
        someone.session.set_inbox(url, True)
        return someone.sync()

    return make


def talk(someone, *names):
    return conversations.with_people(someone.directory, map(pk, names))


def by_hand(rumor, sealed_by, *, seal_tags=(), forge=False, at=None):
    """A wrap for ann, with whatever faults."""
    inside = nip44.encrypt(json.dumps(rumor), nip44.conversation_key(keys(sealed_by), pk("ann")))
    seal = event(sealed_by, 13, inside, seal_tags).json()
    seal = seal.replace(json.loads(seal)["sig"], "1" * 128) if forge else seal
    outside = nip44.encrypt(seal, nip44.conversation_key(keys("once"), pk("ann")))
    return event("once", 1059, outside, [["p", pk("ann")]], at)


def rumor(name, text, kind=14, tags=None, at=1000):
    tags = [["p", pk("ann")]] if tags is None else tags
    return {"pubkey": pk(name), "created_at": at, "kind": kind, "tags": tags, "content": text}


def test_both_ways_with_nostr_sdk_and_a_second_machine_shows_both_sides(sdk_relay, reachable, user):
    url = sdk_relay(auth="DM")
    ann = reachable("ann", url)
    sdk.send(url, inbox_list("bob", url), sdk.wrapped("bob", "ann", "hello 🍕", at=now() - 5))
    ann.sync()
    (request,) = conversations.requests(ann.directory)
    request.write("hello yourself", parent=request.visible(1)[0].event)
    ann.sync()
    (wrap,) = sdk.fetch(url, "bob", kinds=[1059], **{"#p": [pk("bob")]})
    opened = sdk.unwrapped("bob", wrap)
    assert (opened["content"], opened["pubkey"], opened["kind"]) == (
        "hello yourself",
        pk("ann"),
        14,
    )
    assert opened["id"] == request.visible(1)[0].event.id
    (restored,) = user("ann", url, folder="laptop").sync().directory.joined()
    assert texts(restored) == ["hello 🍕", "hello yourself"]
    assert restored.visible(1)[0].quote.text == "hello 🍕"


def test_three_people_reply_react_and_delete_live(embedded, reachable):
    relay = embedded()
    ann, bob, cat = (reachable(name, relay.url).live() for name in ("ann", "bob", "cat"))
    hers, his, theirs = talk(ann, "bob", "cat"), talk(bob, "ann", "cat"), talk(cat, "ann", "bob")
    hers.write("first", title="Dough")
    hers.write("second")
    until(lambda: texts(his) == texts(theirs) == ["first", "second"])
    first, second = (post.event for post in his.visible(2))
    his.react(first, "🍕")
    hers.retract(second)
    until(lambda: [(p.text, len(p.reactions)) for p in theirs.visible(9)] == [("first", 1)])
    his.react(first, "🍕")
    until(lambda: not theirs.visible(9)[0].reactions)
    assert theirs.description == "Dough"


def test_no_plain_text_reaches_a_relay_the_outbox_or_an_export(double, reachable):
    ours, theirs = double(), double()
    ann = reachable("ann", ours.url)
    ours.put(inbox_list("bob", theirs.url), sdk.wrapped("bob", "ann", "hush hush"))
    talk(ann, "bob").write(f"hush, nostr:{nip19.npub(pk('cat'))}")
    queued = str(ann.store.outbox.unfinished())
    exported = str([*transfer.export_events(ann.sync().session, None)])
    assert "hush" not in json.dumps([ours.log, theirs.log]) + queued + exported
    assert [message[1]["tags"] for message in theirs.heard("EVENT")] == [[["p", pk("bob")]]]
    assert [place.name for _, place in search(ann.directory, "hush")] == [talk(ann, "bob").name] * 2


def test_a_members_private_message_is_never_taken_for_a_post_in_the_tribe(double, reachable):
    ann = reachable("ann", (relay := double()).url)
    definition = event("lead", 32149, "", [["d", "club"], ["name", "Club"], ["k", "14"]])
    ann.store.intake.save([definition, stamp("lead", "bob"), event("bob", 0, '{"name": "Bob"}')])
    tribe = ann.follow(CLUB.key)
    relay.put(sdk.wrapped("bob", "ann", "hush hush"))
    ann.sync().store.direct.accept(talk(ann, "bob").ref)
    for query in ("hush", "hush in:Bob", "hush in:@bob"):
        assert [origin(place) for _, place in search(ann.directory, query)] == ["private: Bob"]
    assert (search(ann.directory, "hush in:Club"), tribe.recent(9)) == ([], [])


def test_a_private_message_cannot_be_cited_in_public(double, reachable):
    ann = reachable("ann", (relay := double()).url)
    relay.put(sdk.wrapped("bob", "ann", "hush"))
    private, public = talk(ann.sync(), "bob"), ann.follow(f"{relay.url}'g")
    message = private.visible(1)[0].event
    for act in (
        lambda: public.write("look", parent=message),
        lambda: public.react(message, "🍕"),
        lambda: private.report(pk("bob"), message.id, "spam", ""),
        lambda: private.link_to(message),
    ):
        with pytest.raises(Refused):
            act()
    assert ann.store.outbox.unfinished() == []


@pytest.mark.parametrize("insists", [False, True])
def test_their_inbox_learns_who_we_are_only_if_it_insists(double, reachable, insists):
    ours, theirs = double(), double(auth="write" if insists else "read")
    ann = reachable("ann", ours.url)
    ours.put(inbox_list("bob", theirs.url))
    sent = talk(ann, "bob").write("hi")
    assert (ann.sync().item(sent).state, len(theirs.heard("AUTH"))) == ("sent", insists)


def test_a_missing_inbox_is_told_from_one_that_could_not_be_looked_up(double, reachable):
    relay, his = double(), double()
    ann = reachable("ann", relay.url)
    relay.put(event("bob", 10002, "", [["r", his.url]]))
    his.stop()
    sent = talk(ann, "bob").write("hi")
    assert (ann.sync().item(sent).state, "could not be asked" in ann.item(sent).reason) == (
        "waiting",
        True,
    )
    his.start()
    assert (ann.sync().item(sent).state, "no inbox" in said(talk(ann, "bob"))) == ("failed", True)
    assert not [e for e in relay.events.values() if ["p", pk("bob")] in e["tags"]]
    his.put(inbox_list("bob", his.url))
    ann.session.outbox.retry(ann.item(sent))
    assert (ann.sync().item(sent).state, said(talk(ann, "bob"))) == ("sent", "")


def test_what_is_written_offline_waits_and_only_their_wrap_counts_as_sent(double, reachable):
    ours, theirs = double(), double()
    ann = reachable("ann", ours.url)
    ours.put(inbox_list("bob", theirs.url))
    theirs.stop()
    place = talk(ann, "bob")
    place.write("kept")
    ann.session.outbox.discard(ann.item(place.write("never mind")))
    ann.sync()
    assert [(p.text, p.unsent.state) for p in place.visible(9)] == [("kept", "waiting")]
    assert ours.contents(1059) == []  # Our own copy would pass for proof of delivery.
    theirs.start()
    ann.sync()
    assert (place.visible(9)[0].unsent, len(theirs.contents(1059))) == (None, 1)
    assert len(ours.contents(1059)) == 1


def test_strangers_wait_in_silence_and_members_of_our_tribes_do_not(double, reachable):
    ann = reachable("ann", (relay := double()).url)
    ann.store.intake.save([stamp("lead", "bob")])
    ann.follow(CLUB.key)
    activity = Activity(ann.directory)
    relay.put(*(sdk.wrapped(name, "ann", f"from {name}") for name in ("bob", "eve", "muted")))
    ann.session.people.set_muted(True, pubkey=pk("muted"))
    ann.sync()
    assert [alert.place.key for alert in activity.refresh()] == [talk(ann, "bob").key]
    (request,) = conversations.requests(ann.directory)
    assert (texts(request), ann.inbox.items()) == (["from eve"], [])
    conversations.dismiss(request)
    assert conversations.requests(ann.sync().directory) == []
    relay.put(sdk.wrapped("eve", "ann", "again"))
    assert len(conversations.requests(ann.sync().directory)) == 1


def test_what_is_forged_or_broken_is_dropped_and_never_tried_again(double, reachable, monkeypatch):
    ann = reachable("ann", (relay := double()).url)
    relay.put(
        by_hand(rumor("bob", "not by bob"), "eve"),
        by_hand(rumor("bob", "bad seal"), "bob", forge=True),
        by_hand(rumor("bob", "not for ann", tags=[["p", pk("cat")]]), "bob"),
        by_hand(rumor("bob", "a stamp", 77), "bob"),
        by_hand(rumor("bob", "for a group", tags=[["p", pk("ann")], ["h", "g"]]), "bob"),
        by_hand({"pubkey": pk("bob"), "content": 5}, "bob"),
        by_hand(rumor("bob", "true") | {"id": "0" * 64}, "bob", seal_tags=[["client", "x"]]),
        event("eve", 1059, "rubbish", [["p", pk("ann")]]),
        event("eve", 1059, "A" + "g" * 199, [["p", pk("ann")]]),
    )
    (post,) = talk(ann.sync(), "bob").visible(9)
    assert (
        post.text,
        post.event.has_true_id(),
        len(search(ann.directory, f"from:{pk('bob')}")),
    ) == ("true", True, 1)
    monkeypatch.setattr(LocalSigner, "decrypt", None)
    assert ann.sync().session.sync.problem == ""


def test_only_its_author_deletes_a_message_also_before_it_arrives(double, reachable):
    ann = reachable("ann", (relay := double()).url)
    kept, gone = (
        giftwrap.read_rumor(json.dumps(rumor("bob", t)), pk("bob")) for t in ("kept", "gone")
    )
    relay.put(
        *(by_hand(rumor(n, "", 5, [["e", m.id]]), n) for n, m in (("eve", kept), ("bob", gone)))
    )
    ann.sync()
    relay.put(*(by_hand(rumor("bob", text), "bob") for text in ("kept", "gone")))
    relay.put(by_hand(rumor("eve", "🤡", 7, [["e", kept.id]]), "eve"))
    assert [(p.text, p.reactions) for p in talk(ann.sync(), "bob").visible(9)] == [("kept", ())]


def test_back_dated_wraps_are_found_and_sorted_by_the_rumors_milliseconds(double, reachable):
    ann = reachable("ann", (relay := double(default_page=20, max_page=20)).url)
    relay.put(*(event("eve", 1059, str(n), [["p", pk("ann")]], now() - n) for n in range(1100)))
    ann.sync()
    lines = (rumor("bob", str(n), tags=[["p", pk("ann")], ["ms", str(n * 5)]]) for n in range(6))
    relay.put(*(by_hand(line, "bob", at=now() - 2 * 86400 + 60) for line in lines))
    assert texts(talk(ann.sync(), "bob")) == [*"012345"]


def test_a_senders_copy_that_names_only_the_sender_is_a_note_to_self(double, reachable):
    ann = reachable("ann", (relay := double()).url)
    relay.put(by_hand(rumor("ann", "a copy"), "ann"))
    (notes,) = ann.sync().directory.joined()
    assert (notes.name, texts(notes)) == ("Notes to self", ["a copy"])


def test_old_kind_4_messages_are_read_and_marked(double, user):
    relay, to = double(), {"ann": "bob", "bob": "ann"}
    for at, name in enumerate(to, 1):
        other = nostr_sdk.PublicKey.parse(pk(to[name]))
        text = sdk.sdk_keys(name).nip04_encrypt(other, f"from {name}")
        relay.put(event(name, 4, text, [["p", pk(to[name])]], at))
    place = talk(user("ann", relay.url).sync(), "bob")
    assert [(p.text, "kind 4" in p.remarks[0]) for p in place.visible(9)] == [
        ("from ann", True),
        ("from bob", True),
    ]


def test_what_cannot_be_sent_says_why(user):
    ann = user("ann")
    assert "--inbox" in said(talk(ann, "bob"))
    with pytest.raises(BadInput, match="16 KB"):
        talk(ann, "bob").write("é" * 9000)
    with pytest.raises(NeedsYes, match="secret key"):
        talk(ann, "bob").write(nip19.encode("nsec", keys("ann").secret))
    with pytest.raises(Refused, match="At most 10"):
        talk(ann, *"abcdefghij").write("hi")


def test_the_commands(embedded, cli):
    relay, ann, bob = embedded(), cli("ann").as_("ann"), cli("bob").as_("bob")
    ann("relays", "add", relay.url, "--inbox")
    assert "no inbox relay" in ann("dm", "send", pk("bob"), "too early", status=1).err
    bob("relays", "add", relay.url, "--inbox")
    bob("sync")
    (sent,) = ann.json("dm", "send", nip19.npub(pk("bob")), "-", stdin="two\nlines\n")
    bob("sync")
    assert bob.json("dm", "read", pk("ann")) == [sent | {"text": "two\nlines"}]
    assert (sent["content"], "sig" in sent) == ("two\nlines", False)
    (listed,) = bob.json("dm", "list")
    assert (listed["people"], listed["unread"], listed["request"]) == ([pk("ann")], 1, True)
    bob("react", sent["id"], "🍕")
    bob("dm", "send", pk("ann"), "got it", "--reply", sent["id"])
    ann("sync", status=None)
    assert [m["content"] for m in ann.json("dm", "read", pk("bob"))] == [
        "too early",
        "two\nlines",
        "got it",
    ]
    assert "lines" not in ann("export").out


def test_a_message_that_only_some_got_says_who_and_is_deleted_for_them_alone(double, reachable):
    ann = reachable("ann", (relay := double()).url)
    relay.put(inbox_list("bob", relay.url), event("bob", 0, '{"name":"Bob"}'))
    place = talk(ann, "bob", "cat")
    place.write("for both")
    ann.sync().session.people.forget_names()
    (post,) = place.visible(9)
    assert (post.unsent.state, post.remarks) == ("failed", ("delivered to Bob",))
    deletions = ann.store.outbox.items(place.retract(post.event))
    assert [item.event.value("p") for item in deletions] == [pk("bob")]


def test_whom_a_message_mentions_is_not_looked_up(double, reachable):
    ann = reachable("ann", (relay := double()).url)
    relay.put(sdk.wrapped("bob", "ann", f"nostr:{nip19.npub(pk('cat'))} is rude"))
    ann.sync().session.people.fetch_profiles([], [pk("bob"), pk("cat")])
    ann.sync()
    assert [pk(name) in json.dumps(relay.log) for name in ("bob", "cat")] == [True, False]


def test_an_inbox_that_cannot_be_read_and_wraps_not_yet_opened_are_told(double, reachable):
    ann = reachable("ann", (relay := double()).url)
    ann.store.intake.save([sdk.wrapped("bob", "ann", "hi")])
    assert ("Not opened yet: 1" in said(talk(ann, "bob")), talk(ann, "bob").history()[1]) == (
        True,
        False,
    )
    relay.read_refusal = lambda client, wanted: wanted.get("kinds") == [1059] and "blocked: no"
    assert "Choose another inbox" in ann.sync().session.sync.problem
    assert "Not opened" not in said(talk(ann, "bob"))
