"""The main job, on a relay that we did not write and with events that we did not sign."""

import json

from tests.support import sdk
from tests.support.events import CLUB, pk
from tests.support.users import said, texts
from tests.support.waiting import until
from tribes_tui.nostr import nip19
from tribes_tui.tribes import rescue
from tribes_tui.tribes.changes import Intent
from tribes_tui.tribes.stamps import Verb

BREAD = f"34550:{pk('lead')}:bread"


def test_two_homes_chat_live_and_nostr_sdk_verifies_every_word(sdk_relay, user):
    url = sdk_relay()
    ann, bob = user("ann", url).live(), user("bob", url).live()
    hers, his = ann.join(f"{url}'pizza"), bob.join(f"{url}'pizza")
    ann.session.people.edit_profile(name="Ann")
    hers.write("hello 🍕\u2028")
    until(lambda: texts(his))
    his.write("hi", parent=his.visible(1)[0].event)
    his.react(his.visible(2)[0].event, "👍")
    until(lambda: len(texts(hers)) == 2 and hers.visible(2)[0].reactions)
    sdk.send(url, sdk.signed("cat", 9, "from nostr-sdk", [["h", "pizza"]], 1000))
    until(lambda: texts(hers) == texts(his) == ["from nostr-sdk", "hello 🍕\u2028", "hi"])
    assert "Unmanaged" in said(his)
    until(
        lambda: (
            {e.kind for e in sdk.fetch(url, authors=[pk("ann"), pk("bob")])}
            == {0, 7, 9, 9021, 10009}
        )
    )


def test_a_second_client_reaches_the_same_tree_verdicts_and_feed(sdk_relay, user):
    url, context = sdk_relay(), ["c", CLUB.context]
    notes = [
        sdk.signed(name, 1, f"by {name}", at=10 + n) for n, name in enumerate(["ann", "bob", "eve"])
    ]
    posts = [
        sdk.signed("eve", 1111, text, [["A", BREAD], ["a", BREAD]], 20 + n)
        for n, text in enumerate(["approved", "waiting", "spam"])
    ]
    sdk.send(
        url,
        sdk.signed("lead", 32149, "", [["d", "club"], ["name", "Club"], ["relay", url]]),
        sdk.signed("lead", 34550, "", [["d", "bread"], ["relay", url]]),
        *(
            sdk.signed(by, 77, "", [["p", pk(who)], context], 1)
            for by, who in (("lead", "ann"), ("ann", "bob"), ("bob", "cat"))
        ),
        sdk.signed("ann", 78, "", [["e", notes[2].id], context]),
        sdk.signed("lead", 4550, posts[0].json(), [["a", BREAD], ["e", posts[0].id]]),
        sdk.signed("bob", 0, json.dumps({"name": "Bob"})),
        *notes,
        *posts,
    )
    links = [
        nip19.naddr(kind, pk("lead"), d, [url]) for kind, d in ((32149, "club"), (34550, "bread"))
    ]
    lead, reader = user("lead"), user("reader")
    (club, bread), (their_club, their_bread) = (
        [someone.join(link) for link in links] for someone in (lead, reader)
    )
    lead.sync()
    assert (len(club.tribe.members()), texts(club), texts(bread)) == (
        4,
        ["by ann", "by bob", "by eve"],
        ["approved"],
    )

    reader.live()
    change = rescue.plan(
        club.stamper(), [Intent(Verb.REVOKE, pk("ann"))], rescue.Rescue(members={pk("bob")})
    )
    club.commit(change)
    spam, waiting = lead.inbox.items()
    lead.inbox.accept(waiting)
    lead.inbox.dismiss(spam)
    lead.sync()
    until(lambda: their_club.tribe.standings == change.after.standings)
    until(lambda: (texts(their_club), texts(their_bread)) == (["by bob"], ["approved", "waiting"]))
    assert len(sdk.fetch(url, authors=[pk("lead")], kinds=[77, 4550])) == 5
