from itertools import permutations

import pytest

from tests.support.events import CLUB, altered, chat, event, pk, stamp
from tribes_tui.errors import Refused
from tribes_tui.groups.ref import GroupRef
from tribes_tui.nostr.event import now
from tribes_tui.nostr.filters import where
from tribes_tui.places import Link
from tribes_tui.store import Store, intake, lanes, notes
from tribes_tui.store.coverage import Stream, holes
from tribes_tui.store.outbox_items import Parcel
from tribes_tui.tribes import stamps

ONE, TWO = "wss://one.example", "wss://two.example"


def timeline(store, relay=ONE):
    return [e.content for e in store.timelines.before(f"{relay}'g", lanes.POSTS)]


def found(store, words):
    return [e.content for e in store.search.find(words, None, None, 10)]


def test_the_newest_version_wins_in_any_order(tmp_path):
    versions = [
        event("ann", 30023, text, [["d", "x"]], at) for text, at in (("a", 1), ("b", 2), ("c", 2))
    ]
    for number, order in enumerate(permutations(versions)):
        store = Store(tmp_path / f"{number}.db")
        for version in order:
            store.intake.save([version])
        assert store.events.find(where([30023])) == [min(versions[1:], key=lambda e: e.id)]
        store.close()


@pytest.mark.parametrize("deletion_first", [False, True])
def test_g7_a_deleted_event_stays_gone(store, deletion_first):
    message = chat("ann", "regret")
    deletion = event("ann", 5, "", [["e", message.id]])
    for arrival in (deletion, message) if deletion_first else (message, deletion):
        store.intake.save([arrival], ONE)
    reopened = Store(store.db.path)
    reopened.intake.save([message], ONE)
    assert (timeline(reopened), found(reopened, "regret"), reopened.events.get(message.id)) == (
        [],
        [],
        None,
    )
    reopened.close()


def test_only_the_author_deletes_and_an_address_only_up_to_the_date(store):
    article = event("ann", 30023, "one", [["d", "x"]], 10)
    store.intake.save([article, event("bob", 5, "", [["e", article.id], ["a", article.address]])])
    assert store.events.at(article.address) == article
    store.intake.save([event("ann", 5, "", [["a", article.address]], 20)])
    store.intake.save([event("ann", 30023, "two", [["d", "x"]], 20)])
    assert store.events.at(article.address) is None
    store.intake.save([event("ann", 30023, "three", [["d", "x"]], 21)])
    assert store.events.at(article.address).content == "three"


def test_expired_and_ephemeral_events_are_not_kept(store, monkeypatch):
    soon = event("ann", 1, "soon", [["expiration", str(now() + 100)]])
    assert store.intake.save(
        [soon, event("ann", 1, "", [["expiration", "1"]]), event("ann", 20001)]
    ) == [soon]
    monkeypatch.setattr(intake, "now", lambda: now() + 101)
    store.intake.remove_expired()
    assert store.events.count() == 0


def test_g1_a_group_is_a_relay_and_an_id(store):
    shared = chat("ann", "both", at=3)
    store.intake.save([chat("ann", "one", at=1), shared], ONE)
    store.intake.save([chat("ann", "two", at=2), shared], TWO)
    assert (timeline(store), timeline(store, TWO)) == (["one", "both"], ["two", "both"])
    assert store.relays.that_gave(shared.id) == [ONE, TWO]


def test_an_admins_9005_applies_to_its_own_group_only_in_any_order(tmp_path):
    message, spared = chat("bob", "spam", at=1), chat("bob", "fine", at=2)
    arrivals = [
        [message, spared],
        [
            event("ann", 9005, "", [["h", "g"], ["e", message.id]]),
            event("eve", 9005, "", [["h", "g"], ["e", spared.id]]),
        ],
        [event("relay", 39001, "", [["d", "g"], ["p", pk("ann"), "admin"]])],
    ]
    for number, order in enumerate(permutations(arrivals)):
        store = Store(tmp_path / f"{number}.db")
        store.relays.set_info(ONE, f'{{"self": "{pk("relay")}"}}')
        for lot in order:
            store.intake.save(lot, ONE)
        assert (timeline(store), found(store, "spam")) == (["fine"], [])
        store.intake.save([message], TWO)
        store.intake.save([message], ONE)
        assert (timeline(store), timeline(store, TWO)) == (["fine"], ["spam"])
        store.close()


def test_a_relay_may_vouch_for_its_groups_but_not_for_stamps_approvals_or_profiles(store):
    unsigned = [
        altered(event("ann", kind, "", [["h", "g"]]), sig="0" * 128)
        for kind in (9, 5, 9005, 77, 78, 4550, 0)
    ]
    assert store.verifier.genuine(unsigned, from_own_relay=True) == unsigned[:3]
    assert store.verifier.genuine(unsigned) == []


def test_a_forged_signature_on_a_known_id_is_still_refused(store):
    true = chat("ann", "hi")
    store.intake.save([true])
    assert store.verifier.genuine(
        [altered(true, sig="1" * 128), altered(true, content="no"), true]
    ) == [true]


def test_g11_unread_goes_by_arrival(store):
    key = f"{ONE}'g"
    store.joined.add(Link(GroupRef(ONE, "g")))
    ahead = chat("ann", "from the future", at=now() + 600)
    store.intake.save([ahead, chat("ann", "history", at=5)], ONE)
    assert store.timelines.unread(key, 10) == [ahead]
    store.timelines.mark_read(key, store.events.last_arrival())
    store.intake.save(
        [ahead, normal := chat("bob", "normal"), event("cat", 9021, "", [["h", "g"]])], ONE
    )
    assert store.timelines.unread(key, 10) == [normal]


def test_t8_oddities_are_stored_and_skipped(store):
    store.intake.save(
        [
            chat("ann", "odd tags", tags=[[], ["p"], ["e", ""]]),
            chat("ann", "milliseconds", at=now() * 1000),
            event("ann", 0, "[]"),
        ],
        ONE,
    )
    assert timeline(store) == ["odd tags"]
    assert store.names.of(pk("ann")) == ("", False)


@pytest.mark.parametrize(
    ("text", "query"),
    [
        ("Crème BRÛLÉE", "creme brul"),
        ("今日はピザを食べました", "ピザ"),
        ("我们喜欢面包", "面包"),
        ("Привет, мир", "привет"),
        ("मुझे रोटी पसंद है", "रोटी"),
        ("ฉันชอบขนมปัง", "ขนมปัง"),
        ("مرحبا بالعالم", "مرحبا"),
        ("lunch🍕time", "🍕"),
        ("a AND b", 'AND "a" ( * "'),
    ],
)
def test_search_in_any_script(store, text, query):
    store.intake.save([event("ann", 1, text), event("ann", 1, "ザピ 包面 other")])
    assert found(store, query) == [text]


def test_pruning_spares_outbox_drafts_stamps_and_our_own(store):
    queued = chat("cat", "queued", at=1)
    store.outbox.add(f"{ONE}'g", [Parcel(queued, "Message", [ONE])])
    store.notes.set(notes.DRAFT, "x", "draft")
    store.intake.save(
        [
            chat("bob", "old", at=2),
            chat("ann", "mine", at=3),
            stamp("lead", "ann", at=1),
            chat("bob", "new"),
        ],
        ONE,
    )
    assert store.intake.prune(100, pk("ann")) == 1
    assert timeline(store) == ["queued", "mine", "new"]
    assert store.readings.tribe(CLUB).is_member(pk("ann"))
    assert (len(store.outbox.unfinished()), store.notes.get(notes.DRAFT, "x")) == (1, "draft")


def test_stamps_past_the_limit_are_refused_whole(store, monkeypatch):
    monkeypatch.setattr(stamps, "MAX_PER_TRIBE", 2)
    with pytest.raises(Refused, match="more than 2 stamps"):
        store.intake.save([stamp("lead", name) for name in "abc"])
    assert store.events.count() == 0


def test_coverage_merges_and_shows_holes(store):
    stream = Stream("p", ONE, "w")
    for span in ((10, 20), (30, 40), (21, 24), (35, 50)):
        store.coverage.add(stream, *span)
    assert store.coverage.spans(stream) == [(10, 24), (30, 50)]
    assert holes(store.coverage.spans(stream), 5, 60) == [(51, 60), (25, 29), (5, 9)]
    assert holes(store.coverage.spans(stream), 12, 20) == []


def test_of_two_processes_only_one_signs_an_item_anew(store):
    other = Store(store.db.path)
    (number,) = store.outbox.add(f"{ONE}'g", [Parcel(chat("ann", "hi", at=1), "Message", [ONE])])
    (mine,), (theirs,) = store.outbox.items([number]), other.outbox.items([number])
    assert store.outbox.replace(mine, chat("ann", "hi", at=2))
    assert not other.outbox.replace(theirs, chat("ann", "hi", at=3))
    other.outbox.settle(theirs, ONE, "failed", "too old")
    assert [(i.event.created_at, i.state) for i in other.outbox.unfinished()] == [(2, "waiting")]
    assert timeline(other) == ["hi"]
    other.close()
