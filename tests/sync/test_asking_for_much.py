"""Many requests at once, several filters in one, and pages asked ahead: nothing goes missing."""

import random

import pytest

from tests.support.double import Double
from tests.support.events import chat, event, pk
from tests.support.relays import publish
from tests.support.users import said, texts
from tests.support.waiting import until
from tribes_tui.nostr import abilities
from tribes_tui.nostr.event import now
from tribes_tui.nostr.filters import where
from tribes_tui.nostr.relay_info import RelayInfo
from tribes_tui.sync import batches, read_ahead
from tribes_tui.sync.protocol import Answer

DAY = 86400


class HeedsTheFirstFilter(Double):
    def _request(self, client, name, filters):
        super()._request(client, name, filters[:1])


class CapsTheSum(Double):
    """One query for all filters, newest first."""

    def size_for(self, filters):
        return 20

    def _request(self, client, name, filters):
        found = {e["id"]: e for wanted in filters for e in self._find(client, wanted)}
        size = min(self.size_for(filters), sum(wanted["limit"] for wanted in filters))
        for one in sorted(found.values(), key=lambda e: (-e["created_at"], e["id"]))[:size]:
            client.say("EVENT", name, one)
        client.say("EOSE", name)


class TakesTheLowestLimit(CapsTheSum):
    def size_for(self, filters):
        return min(wanted["limit"] for wanted in filters)


class RefusesSeveralFilters(Double):
    verdict = "CLOSED"

    def _request(self, client, name, filters):
        if len(filters) == 1:
            super()._request(client, name, filters)
        else:
            client.say(self.verdict, *[name] * (self.verdict == "CLOSED"), "one filter, please")


RELAYS = {
    "plain": (Double, {}),
    "first filter": (HeedsTheFirstFilter, {}),
    "capped sum": (CapsTheSum, {}),
    "lowest limit": (TakesTheLowestLimit, {}),
    "closes": (RefusesSeveralFilters, {}),
    "notice": (RefusesSeveralFilters, {"verdict": "NOTICE"}),
    "five at once": (Double, {"max_subscriptions": 5}),
}


def talk(group, count, start):
    return [chat("bob", f"{group} {start} {n}", group, start + n) for n in range(count)]


@pytest.mark.parametrize(("sort", "quirks"), RELAYS.values(), ids=RELAYS)
def test_busy_and_quiet_groups_all_arrive_whatever_a_relay_makes_of_a_batch(
    double, user, sort, quirks
):
    relay, ann, rng = double(sort, **quirks), user("ann"), random.Random(1)
    groups = {f"g{n}": ann.follow(f"{relay.url}'g{n}", since=1) for n in range(6)}
    expected = {name: [] for name in groups}
    for start in (now() - 3000, now() - 1500):
        for number, name in enumerate(groups):
            lines = talk(name, rng.choice([0, 1, 3, 25, 105]), start + 150 * number)
            relay.put(*lines)
            expected[name] += [line.content for line in lines]
        ann.sync()
        assert {name: texts(group) for name, group in groups.items()} == expected
    assert not any(group.problems() for group in groups.values())
    assert any(len(request) > 3 for request in relay.heard("REQ"))


def test_a_relay_that_meets_a_batch_with_a_notice_is_not_sent_another(double, user):
    relay, ann = double(RefusesSeveralFilters, verdict="NOTICE"), user("ann")
    relay.put(*talk("g", 3, now() - 100))
    ann.follow(f"{relay.url}'g")
    ann.sync().sync()
    assert ann.store.relays.abilities(relay.url).lacks(abilities.SEVERAL_FILTERS)
    relay.log.clear()
    ann.sync()
    assert {len(request) for request in relay.heard("REQ")} == {3}


@pytest.mark.parametrize(("negentropy", "size"), [("notice", 12), (500, 1)])
def test_twenty_quiet_groups_take_at_most_eighty_requests(double, user, negentropy, size):
    relay, ann = double(negentropy=negentropy), user("ann")
    for number in range(20):
        relay.put(*talk(f"g{number}", size, now() - 100))
        ann.follow(f"{relay.url}'g{number}")
    ann.sync().sync()
    relay.log.clear()
    ann.sync()
    assert len(relay.heard("REQ")) + len(relay.heard("NEG-OPEN")) <= 80


A, B = (where([9], h=[name]).but(limit=500) for name in "ab")
KNOWN = event("bob", 1, "known")
WITNESS = where(ids=[KNOWN.id]).but(limit=500)


def shared(*events, **answer):
    page = [*events, KNOWN], Answer(True, **{"size": len(events) + 1} | answer)
    found = batches.shares([A, B], page)
    return {wanted: (own, part.hints) for wanted, (own, part) in found.items()}


def test_an_answer_is_split_among_its_filters():
    one = chat("bob", "one", "a")
    assert shared(one) == {A: ([one], ()), B: ([], ())}


def test_an_event_that_two_filters_match_settles_neither():
    assert shared(chat("eve", "old, and in both", "a", 5, [["h", "b"]])) == {}


def test_a_witness_that_another_filter_would_bring_proves_nothing():
    one = chat("bob", "one", "a")
    page = [one, KNOWN], Answer(True)
    assert batches.sharing_the_witness([A, B], where(ids=[one.id]), page) == {A}
    assert batches.sharing_the_witness([A, B], WITNESS, page) == set()


def test_a_malformed_event_settles_nothing():
    assert shared(chat("bob", "one", "a"), size=3) == {}


@pytest.mark.parametrize("count", [19, 31, 150])
def test_a_sum_that_may_be_capped_proves_no_filter_empty(count):
    lines = talk("a", count, 100)
    assert shared(*lines) == {A: (lines, ("more",))}


def test_a_batch_keeps_to_what_the_relay_says_it_takes():
    filters = [where([9], h=[str(n)]) for n in range(20)]
    for info, size in ((RelayInfo(), 9), (RelayInfo(max_filters=3), 2)):
        batch = batches.Batch(filters[0], info)
        assert 1 + sum(map(batch.take, filters[1:])) == size
    many = [where([5], authors=[pk(f"{n} {m}") for m in range(100)]) for n in range(3)]
    batch = batches.Batch(many[0], RelayInfo(max_message_length=16_000))
    assert [*map(batch.take, [*many[1:], where(authors=many[0].authors)])] == [True, False, False]


@pytest.mark.parametrize("exclusive", [False, True])
def test_guessed_pages_leave_no_gap_in_a_history_of_bursts_and_lulls(
    double, user, monkeypatch, exclusive
):
    monkeypatch.setattr(read_ahead, "_TIME_TO_STORE_A_PAGE", 1e-9)  # As if the relay were far.
    relay, ann, rng = (
        double(max_page=110, until_is_exclusive=exclusive),
        user("ann"),
        random.Random(2),
    )
    times = [now() - 400 * DAY]
    for _ in range(18):
        pace = rng.choice([2, 60, 3000])
        for _ in range(rng.choice([40, 130])):
            times.append(times[-1] + rng.randrange(pace))
    relay.put(*(chat("bob", str(n), at=time) for n, time in enumerate(times)))
    group = ann.follow(f"{relay.url}'g", since=1)
    ann.sync()
    assert (len(texts(group)), group.history(), said(group).count("missing")) == (
        len(times),
        ([], True),
        0,
    )
    starts = {request[2].get("until") for request in relay.heard("REQ")} - {None}
    guessed = {start for start in starts if not {start - 1, start, start + 1} & {*times}}
    assert bool(guessed) or exclusive


def test_after_a_long_absence_a_back_dated_message_is_found_too(sdk_relay, user):
    url, ann = sdk_relay(), user("ann")
    publish(url, talk("g", 150, now() - 9 * DAY))
    group = ann.follow(f"{url}'g", since=1)
    ann.sync()
    publish(url, [chat("cat", "late", at=now() - 20 * DAY), *talk("g", 1200, now() - 1300)])
    ann.sync()
    assert (len(texts(group)), texts(group)[0], group.history()) == (1351, "late", ([], True))


def test_the_open_place_is_caught_up_before_the_others_are_asked_for(double, user):
    relay, ann = double(), user("ann")
    groups = [ann.follow(f"{relay.url}'g{n}") for n in range(12)]
    ann.sync()
    relay.log.clear()
    ann.session.sync.open_place = groups[9].key
    ann.live()
    until(lambda: relay.log and ann.is_caught_up())
    pages = [f for request in relay.heard("REQ") for f in request[2:] if f["limit"] > 1]
    timelines = [wanted["#h"] for wanted in pages if "kinds" not in wanted]
    assert (timelines[0], len(timelines) >= 12) == (["g9"], True)


def test_batching_goes_on_when_the_relay_has_lost_the_witness(double, user):
    relay, ann = double(), user("ann")
    for number in range(20):
        relay.put(*talk(f"g{number}", 3, now() - 100))
        ann.follow(f"{relay.url}'g{number}")
    ann.sync().sync()
    for lost in [key for key, one in relay.events.items() if one["content"].endswith(" 2")]:
        del relay.events[lost]
    relay.log.clear()
    ann.sync()
    assert len(relay.heard("REQ")) <= 80
