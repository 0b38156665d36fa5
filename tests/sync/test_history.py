"""Everything that a relay has arrives, or its absence is marked."""

import msgspec
import pytest

from tests.support.double import GENERAL_RELAYS
from tests.support.events import CLUB, altered, chat, club_definition, event, pk, post_stamp, stamp
from tests.support.proxies import Tunnel
from tests.support.relays import publish
from tests.support.users import QUICK, said, texts
from tests.support.waiting import until
from tribes_tui.nostr.event import now
from tribes_tui.sync import backfill, walker
from tribes_tui.sync.plans import tribe as tribe_plan
from tribes_tui.tribes.stamps import Verb

general_relays = pytest.mark.parametrize("quirks", GENERAL_RELAYS.values(), ids=GENERAL_RELAYS)
DAY = 86400


def lines(count, start, per_second=1, author="bob"):
    return [chat(author, f"{start} {n}", at=start + n // per_second) for n in range(count)]


def test_s1_a_slow_clock_shows_once(double, user):
    relay, ann = double(), user("ann")
    group = ann.follow(f"{relay.url}'g")
    until(ann.live().is_caught_up)
    relay.put(late := chat("bob", "late", at=now() - 120))
    relay.put(late, chat("bob", "on time"))
    until(lambda: "on time" in texts(group))
    assert texts(group) == ["late", "on time"]


@general_relays
def test_s2_a_long_absence_is_made_up(double, user, quirks):
    relay, ann = double(**quirks), user("ann")
    relay.put(*lines(5, now() - 3 * DAY))
    group = ann.follow(f"{relay.url}'g", since=now() - 4 * DAY)
    ann.sync()
    relay.put(*lines(350, now() - 300, per_second=7))
    ann.sync()
    assert len(texts(group)) == 355
    assert (group.history(), said(group).count("Not up to date")) == (([], True), 0)


def test_joining_fetches_one_page_and_scrolling_or_full_sync_the_rest(double, user):
    relay, ann = double(max_page=100), user("ann")
    relay.put(*lines(450, now() - 30 * DAY))
    group = ann.follow(f"{relay.url}'g")
    ann.sync()
    assert (len(texts(group)), group.history()) == (100, ([], False))
    until(ann.live().is_caught_up)
    assert [done.result(30) for done in group.fetch_older()] == [""]
    assert 100 < len(texts(group)) < 450
    ann.session.sync.stop()
    ann.sync(full=True)
    assert (len(texts(group)), group.history()) == (450, ([], True))


def test_an_interrupted_sync_marks_its_gap_and_resumes(double, user):
    relay, ann = double(max_page=50), user("ann")
    start = now() - 2 * DAY
    relay.put(*lines(400, start))
    group = ann.follow(f"{relay.url}'g", since=1)
    relay.read_refusal = lambda client, wanted: (
        wanted.get("until", 2**40) < start + 200 and "blocked: enough"
    )
    ann.sync(full=True)
    assert "enough" in said(group)
    assert 200 <= len(texts(group)) < 400
    del relay.read_refusal
    relay.log.clear()
    ann.sync(full=True)
    assert (len(texts(group)), group.history()) == (400, ([], True))
    assert not any(
        start + 210 < message[2].get("until", 0) < start + 340 for message in relay.heard("REQ")
    )


def test_s3_a_crowded_second_is_recovered_by_nip77_on_nostr_sdk(sdk_relay, user):
    url, ann = sdk_relay(page=100), user("ann")
    publish(
        url,
        [*lines(3, now() - 900), *lines(450, now() - 500, per_second=1000), *lines(3, now() - 50)],
    )
    group = ann.follow(f"{url}'g", since=1)
    ann.sync()
    assert (len(texts(group)), group.history()) == (456, ([], True))


@general_relays
def test_s3_a_crowded_second_that_cannot_be_split_is_marked(double, user, quirks):
    relay, ann, second = double(**{**quirks, "max_page": 100}), user("ann"), now() - 500
    relay.put(*lines(3, now() - 900), *lines(250, second, per_second=1000), *lines(3, now() - 50))
    group = ann.follow(f"{relay.url}'g", since=1)
    ann.sync()
    assert (len(texts(group)), group.history()[0]) == (106, [(second, second)])
    assert "one second holds more" in said(group)


@pytest.mark.parametrize("relay_sort", ["sdk", "embedded", "paging"])
def test_a_back_dated_revocation_and_a_deleted_stamp_are_found(
    sdk_relay, embedded, double, user, relay_sort
):
    url = (
        sdk_relay(page=50)
        if relay_sort == "sdk"
        else (embedded() if relay_sort == "embedded" else double(max_page=50)).url
    )
    grants = [stamp("lead", f"m{n}", at=now() - 400 * DAY + n * DAY) for n in range(120)]
    publish(url, grants)
    ann = user("ann", url)
    club = ann.follow(CLUB.key)
    assert len(ann.sync() and club.tribe.members()) == 121
    publish(
        url,
        [
            stamp("lead", "m0", Verb.REVOKE, at=now() - 399 * DAY),
            event("lead", 5, "", [["e", grants[1].id]], now() - 300 * DAY),
        ],
    )
    ann.sync()
    assert {pk("m0"), pk("m1")}.isdisjoint(club.tribe.members())
    assert (len(club.tribe.members()), club.incompleteness()) == (119, "")


def bushy(count, at=None):
    return [
        stamp("lead" if n < 10 else f"m{n // 10 - 1}", f"m{n}", at=at or now() - 5000 + n)
        for n in range(count)
    ]


def test_a_thousand_members_stamped_in_one_second_on_nostr_sdk(sdk_relay, user):
    url = sdk_relay()
    publish(url, bushy(1000, at=now() - 100))
    club = (ann := user("ann", url)).follow(CLUB.key)
    ann.sync()
    assert (len(club.tribe.members()), club.incompleteness()) == (1001, "")


@general_relays
def test_without_nip77_a_crowded_second_of_stamps_is_split_by_author(double, user, quirks):
    relay = double(**{**quirks, "max_page": 100})
    relay.put(*bushy(400, at=now() - 100))
    club = (ann := user("ann", relay.url)).follow(CLUB.key)
    ann.sync()
    assert (len(club.tribe.members()), club.incompleteness(), relay.heard("OVER LIMIT")) == (
        401,
        "",
        [],
    )


def test_one_stamper_crowding_a_second_leaves_the_tree_marked(double, user):
    relay = double(max_page=100)
    relay.put(*(stamp("lead", f"m{n}", at=1000) for n in range(150)))
    club = (ann := user("ann", relay.url)).follow(CLUB.key)
    assert "still loading" in club.incompleteness()
    ann.sync()
    assert "may be incomplete" in said(club)


def test_strangers_flooding_the_context_hide_nobody(double, user, monkeypatch):
    monkeypatch.setattr(tribe_plan, "STRANGERS_STAMPS", 200)
    relay = double(max_page=100)
    relay.put(*bushy(150), *(stamp("spammer", f"s{n}", at=now() - 2000 + n) for n in range(1500)))
    club = (ann := user("ann", relay.url)).follow(CLUB.key)
    ann.sync()
    assert (len(club.tribe.members()), club.incompleteness()) == (151, "")
    assert ann.store.readings.stamp_count(CLUB.context) < 1000


def test_stamps_are_found_on_the_stampers_own_relays_without_signing_in_there(double, user):
    home, theirs = double(), double(auth="write")
    home.put(
        club_definition(home.url),
        stamp("lead", "bob"),
        event("bob", 10002, "", [["r", theirs.url, "write"]]),
    )
    theirs.put(stamp("lead", "bob", at=5), stamp("bob", "cat"))
    home.put(stamp("bob", "dan"))
    club = (ann := user("ann", home.url)).follow(CLUB.key)
    ann.sync()
    assert club.tribe.is_member(pk("cat"))
    assert theirs.heard("AUTH") == []


def test_a_live_stamp_brings_the_new_members_posts(embedded, user):
    relay = embedded()
    guest = event("eve", 1, "guest", at=now() - 60)
    relay.put(event("bob", 1, "by bob", at=now() - 99), guest)
    club = (ann := user("ann", relay.url)).follow(CLUB.key)
    until(ann.live().is_caught_up)
    relay.put(stamp("lead", "bob"), post_stamp("bob", guest))
    until(lambda: texts(club) == ["by bob", "guest"])
    relay.put(stamp("lead", "bob", Verb.REVOKE, at=now() + 1))
    until(lambda: texts(club) == [])


def test_s4_a_silent_socket_is_replaced_and_a_short_stall_is_not(double, user, stack):
    relay = double()
    tunnel = stack.enter_context(Tunnel(relay.port))
    ann = user("ann", timing=msgspec.structs.replace(QUICK, ping=1.5))
    group = ann.follow(f"{tunnel.url}'g")
    until(ann.live().is_caught_up)
    tunnel.pause()
    relay.put(chat("bob", "stalled", at=now() - 1))
    tunnel.resume()
    until(lambda: texts(group) == ["stalled"])
    assert relay.connections == 1
    tunnel.pause()
    relay.put(chat("bob", "after silence"))
    until(lambda: len(texts(group)) == 2)
    assert relay.connections == 2


@pytest.mark.parametrize("mode", ["READ", "WRITE", "BOTH"])
def test_s5_auth_on_nostr_sdk(sdk_relay, user, mode):
    url, ann, bob = sdk_relay(auth=mode), user("ann"), user("bob")
    ann.follow(f"{url}'g").write("signed in")
    group = bob.follow(f"{url}'g")
    ann.sync()
    bob.sync()
    assert texts(group) == ["signed in"]


def test_s8_forgeries_and_far_future_dates_move_no_cursor(double, user):
    relay, ann = double(max_page=50), user("ann")
    true = lines(120, now() - 500)
    relay.put(*true, chat("eve", "year 3000", at=32_500_000_000))

    def forge(client, message):
        if message[0] == "REQ":
            for forged in (
                altered(true[0], content="forged"),
                altered(true[1], created_at=1),
                altered(true[2], sig="1" * 128),
            ):
                client.say("EVENT", message[1], msgspec.to_builtins(forged))

    relay.intercept = forge
    group = ann.follow(f"{relay.url}'g", since=1)
    ann.sync()
    assert texts(group) == [message.content for message in true]


def test_s1_more_than_a_page_from_a_fast_clock_all_arrives(double, user):
    relay, ann = double(max_page=20), user("ann")
    relay.put(*lines(90, now() + 200))
    group = ann.follow(f"{relay.url}'g")
    ann.sync()
    assert len(texts(group)) == 90


def test_s8_a_future_date_does_not_make_a_later_absence_look_covered(double, user, monkeypatch):
    relay, ann = double(max_page=100), user("ann")
    relay.put(chat("eve", "in milliseconds", at=now() * 1000))
    group = ann.follow(f"{relay.url}'g", since=now() - 20 * DAY)
    with monkeypatch.context() as patch:
        for module in (backfill, walker):
            patch.setattr(module, "now", lambda: now() - 19 * DAY)
        ann.sync()
    relay.put(*lines(350, now() - 15 * DAY))
    ann.sync()
    assert len(texts(group)) == 350


@pytest.mark.parametrize("flaw", [{"sig": "1" * 128}, {"kind": -1}])
def test_s3_a_bad_event_does_not_make_a_full_page_look_short(double, user, flaw):
    relay, ann = double(max_page=100), user("ann")
    first, *others = sorted(lines(150, now() - 500, per_second=1000), key=lambda e: e.id)
    relay.put(altered(first, **flaw), *others, *lines(120, now() - 200))
    group = ann.follow(f"{relay.url}'g", since=1)
    ann.sync()
    assert "one second holds more" in said(group)


def test_a_message_that_left_its_outbox_days_late_is_found_without_nip77(double, user):
    relay, ann = double(), user("ann")
    relay.put(*lines(300, now() - DAY))
    group = ann.follow(f"{relay.url}'g", since=now() - 5 * DAY)
    ann.sync()
    relay.put(chat("bob", "late", at=now() - 3 * DAY))
    ann.sync()
    assert texts(group)[0] == "late"


def test_a_deletion_without_the_groups_tag_arrives_live(double, user):
    relay, ann = double(), user("ann")
    group = ann.follow(f"{relay.url}'g")
    until(ann.live().is_caught_up)
    relay.put(regret := chat("bob", "regret"))
    until(lambda: texts(group))
    relay.put(event("bob", 5, "", [["e", regret.id]]))
    until(lambda: not texts(group))


def test_a_relay_that_closes_every_subscription_is_not_hammered(double, user):
    relay, ann = (
        double(),
        user(
            "ann",
            timing=msgspec.structs.replace(QUICK, first_retry=1000, longest_retry=1000, poll=1000),
        ),
    )

    def is_live(wanted):
        return wanted["limit"] == 1 and 9 not in wanted.get("kinds", ())

    relay.read_refusal = lambda client, wanted: is_live(wanted) and "error: no subscriptions"
    groups = [ann.follow(f"{relay.url}'g{n}") for n in range(8)]
    ann.live()
    until(lambda: all(ann.store.coverage.problems(g.key) for g in groups) and ann.is_caught_up())
    assert sum(is_live(message[2]) for message in relay.heard("REQ")) == 16


def test_a_command_gives_up_on_a_relay_that_has_gone_deaf(double, user):
    relay = double()
    relay.intercept = lambda client, message: client.socket.transport.pause_reading() or True
    ann = user("ann", timing=msgspec.structs.replace(QUICK, connect=0.5, ping=0.4))
    group = ann.follow(f"{relay.url}'g")
    ann.sync()
    assert ("stopped answering" in said(group), relay.connections) == (True, 1)


def test_s10_one_relay_one_socket(double, user):
    relay = double()
    ann = user("ann", relay.url.upper() + "/")
    ann.follow(f"{relay.url}/'a")
    ann.follow(f"{relay.url}'b")
    ann.sync()
    assert relay.connections == 1


@general_relays
def test_fifty_places_stay_within_a_relays_limits_and_all_are_live(double, user, quirks):
    relay, ann = double(**{**quirks, "max_subscriptions": 32}), user("ann")
    groups = [ann.follow(f"{relay.url}'g{n}") for n in range(50)]
    until(ann.live().is_caught_up)
    relay.put(*(chat("bob", "hi", f"g{n}") for n in range(50)))
    until(lambda: all(texts(group) == ["hi"] for group in groups))
    assert (relay.heard("OVER LIMIT"), relay.connections) == ([], 1)


@pytest.mark.parametrize("count", [3, 40])
def test_g8_one_forbidden_group_stops_no_other(double, user, count):
    relay, ann = double(), user("ann")
    relay.read_refusal = lambda client, wanted: (
        "g0" in wanted.get("#h", []) and "restricted: not for you"
    )
    forbidden, *others = [ann.follow(f"{relay.url}'g{n}") for n in range(count)]
    ann.live()
    until(lambda: "not for you" in said(forbidden))
    relay.put(*(chat("bob", "hi", f"g{n}") for n in range(count)))
    until(lambda: all(texts(group) == ["hi"] for group in others))


def test_a_public_relays_hint_never_leads_to_a_private_address(user):
    ann = user("ann")
    definition = club_definition("ws://127.0.0.1:9", "ws://192.168.1.1", "wss://fine.example")
    ann.store.intake.save([definition], "wss://public.example")
    assert ann.follow(CLUB.key).relays == ("wss://fine.example",)


def test_the_proxy_carries_every_connection_and_look_up(embedded, user, stack):
    relay, ann = embedded(), user("ann")
    proxy = stack.enter_context(Tunnel(relay.port, socks=True))
    ann.session.settings_file.save(proxy=f"socks5://127.0.0.1:{proxy.port}")
    sent = ann.follow("example.onion'_").write("through the proxy")
    ann.sync()
    assert (ann.item(sent).state, ann.store.relays.info("ws://example.onion").software) == (
        "sent",
        "tribes",
    )
    with pytest.raises(Exception, match="does not know"):
        ann.session.people.find("bob@names.onion")
    assert sorted(proxy.asked_for) == ["example.onion", "example.onion", "names.onion"]


def test_an_onion_is_never_looked_up_without_a_proxy(user):
    ann = user("ann")
    group = ann.follow("example.onion'g")
    ann.sync()
    assert "needs the proxy" in said(group)


def test_a_capped_reconciliation_without_news_hides_nothing_below_it(double, user):
    relay, ann = double(negentropy=50), user("ann")
    relay.put(*lines(5, now() - 600))
    group = ann.follow(f"{relay.url}'g", since=1)
    ann.sync()
    newest = lines(50, now() + 100)
    relay.put(*newest, chat("bob", "ahead", at=now() + 50), chat("bob", "slow", at=now() - 60))
    ann.store.intake.save(newest, relay.url)  # As a catch-up that was cut off would leave it.
    ann.sync()
    assert {"ahead", "slow"} <= set(texts(group))


def test_a_capped_relay_is_reconciled_in_parts_and_not_read_again(double, user):
    relay, ann = double(negentropy=50, max_page=50), user("ann")
    start = now() - 30 * DAY
    relay.put(*lines(400, start))
    group = ann.follow(f"{relay.url}'g", since=1)
    ann.sync(full=True)
    late = [chat("cat", f"late {n}", at=start + n) for n in (0, 130, 131, 310, 311, 350)]
    relay.put(*late, *lines(30, start + 200, per_second=10, author="dan"))
    relay.log.clear()
    ann.sync(full=True)
    assert (len(texts(group)), group.history()) == (436, ([], True))
    pages = [f for request in relay.heard("REQ") for f in request[2:] if "kinds" not in f]
    assert sum("until" in wanted for wanted in pages) <= 6


def test_nothing_slips_between_a_catch_up_and_a_subscription_that_is_refused_late(double, user):
    """A relay that works on requests side by side may refuse an early one after later ones."""
    relay, refused = double(auth="read", challenges_at_once=False), []

    def intercept(client, message):
        is_timeline = message[0] == "REQ" and message[2] == {"#h": ["g"], "limit": 1}
        if is_first := is_timeline and not refused:
            refused.append(lambda: client.say("CLOSED", message[1], "auth-required: who?"))
        return is_first

    relay.intercept = intercept
    relay.put(chat("bob", "early", at=1))
    ann = user("ann")
    group = ann.follow(f"{relay.url}'g", since=1)
    ann.live()
    until(lambda: texts(group) == ["early"] and ann.is_caught_up())
    relay.put(chat("bob", "between", at=2), chat("bob", "newest", at=3))
    relay.call(refused[0])
    until(lambda: texts(group) == ["early", "between", "newest"])
