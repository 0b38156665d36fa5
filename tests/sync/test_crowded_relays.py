"""What is asked of a relay where strangers are many, and how deletions are learnt of."""

import pytest

from tests.support.community import BREAD, approval, definition, made_up_ids, post, reply
from tests.support.events import CLUB, club_definition, event, pk, post_stamp, stamp
from tests.support.users import said, texts
from tribes_tui.client.moderation.reports import open_reports
from tribes_tui.communities import posts
from tribes_tui.nostr.event import now
from tribes_tui.sync.plans import community, needs, tribe

IN_CLUB = ["c", CLUB.context]


@pytest.fixture
def small_budgets(monkeypatch):
    monkeypatch.setattr(needs, "SHARED_BUDGET", 20)
    monkeypatch.setattr(needs, "OWN_BUDGET", 60)
    yield
    needs._retractions.cache_clear()
    tribe._member_wants.cache_clear()


@pytest.fixture
def relay(double):
    relay = double(max_page=50)
    relay.put(definition(), club_definition(), stamp("lead", "bob"))
    return relay


def newcomer(user, relay, address, name="ann"):
    place = (home := user(name, relay.url)).follow(address)
    return home.sync(), place


def deletion(name, target, at=None):
    return event(name, 5, "", [["e", target.id]], at)


def test_b3_strangers_approvals_and_posts_leave_a_newcomers_feed_whole(relay, user):
    embedded, fetched = post("bob", "embedded", 10), post("cat", "fetched", 11)
    relay.put(approval("mod", embedded), fetched, approval("mod", fetched, embed=False))
    relay.put(post("owner", "own", 12), first := reply("dan", embedded, "reply", 20))
    relay.put(reply("cat", first, "nested", 21))
    spam = [post("eve", f"spam {n}", 100 + n) for n in range(310)]
    relay.put(*spam, *(approval("eve", one, one.created_at) for one in spam[:110]))
    _, place = newcomer(user, relay, BREAD)
    assert texts(place) == ["embedded", "fetched", "own", "reply", "nested"]


@pytest.mark.parametrize("kind", [4550, 6])
def test_b4_a_strangers_thousands_of_tags_cause_no_work(relay, user, monkeypatch, kind):
    ids = made_up_ids(10_000)
    relay.put(
        post("mod", "hello"), event("eve", kind, "{}", [["a", BREAD], *(["e", i] for i in ids)])
    )
    opened, embedded_post = [], posts.embedded_post
    monkeypatch.setattr(posts, "embedded_post", lambda e: opened.append(e) or embedded_post(e))
    _, place = newcomer(user, relay, BREAD)
    filters = [wanted for request in relay.heard("REQ") for wanted in request[2:]]
    asked = {i for wanted in filters for i in (*wanted.get("ids", ()), *wanted.get("#e", ()))}
    assert texts(place) == ["hello"]
    assert (asked & set(ids) <= {ids[0]}, len(opened) < 50) == (True, True)


def test_b2_strangers_stamps_keep_no_approved_post_from_being_fetched(relay, user):
    relay.put(guest := event("guest", 1, "approved", at=10), post_stamp("bob", guest, at=now()))
    for seed in "abc":
        relay.put(event("eve", 78, "", [IN_CLUB, *(["e", i] for i in made_up_ids(1700, seed))], 5))
    assert texts(newcomer(user, relay, CLUB.key)[1]) == ["approved"]


def test_b5_a_flooded_thread_costs_only_its_strangers_and_says_so(small_budgets, relay, user):
    def note(name, parent, text, at):
        return event(name, 1, text, [["e", parent.id]], at)

    quiet, busy = post("mod", "quiet", 10), post("mod", "busy", 11)
    relay.put(quiet, busy, note("cat", quiet, "elsewhere", 20), note("owner", busy, "insider", 20))
    relay.put(*(note("eve", busy, "spam", 100 + n) for n in range(40)))
    ann, place = newcomer(user, relay, BREAD)
    assert (len(texts(place)), said(place)) == (44, "")
    relay.put(*(note("eve", busy, "spam", 200 + n) for n in range(200)))
    _, place = newcomer(user, relay, BREAD, "dan")
    assert {"elsewhere", "insider"} <= set(texts(place))
    assert "Some by strangers were not fetched" in said(place)
    assert ann.store.coverage.problems(BREAD) == {relay.url: ""}


def test_b5_a_newcomer_gets_nested_replies_behind_a_busy_thread(relay, user):
    quiet, busy = post("mod", "quiet", 10), post("mod", "busy", 11)
    chain = [quiet]
    for depth in range(3):
        chain.append(reply(f"passer-by {depth}", chain[-1], f"depth {depth}", 20 + depth))
    relay.put(busy, *chain, *(reply("eve", busy, "spam", 100 + n) for n in range(160)))
    _, place = newcomer(user, relay, BREAD)
    assert [one.replies for one in place.feed("approved", 9)] == [160, 3]


def test_a_refused_side_request_is_not_split_into_hundreds(relay, user):
    relay.read_refusal = lambda client, wanted: "blocked: no" if "#e" in wanted else None
    relay.put(*(post("mod", str(n), 10 + n) for n in range(30)))
    newcomer(user, relay, BREAD)
    assert not [r for r in relay.heard("REQ") if len(r[2].get("#e", ())) == 1]


def test_a_members_report_reaches_a_newcomer_behind_strangers(small_budgets, relay, user):
    accusing = [["p", pk("bob"), "spam"], IN_CLUB]
    relay.put(theirs := event("bob", 1984, "", accusing, 10))
    relay.put(answer := event("bob", 1111, "why", [["e", theirs.id], IN_CLUB], 11))
    relay.put(*(event("eve", 1984, "", accusing, 100 + n) for n in range(160)))
    _, club = newcomer(user, relay, CLUB.key, "lead")
    assert (open_reports(club)[-1].event, open_reports(club)[-1].answers) == (theirs, (answer,))
    assert "Some by strangers were not fetched" in said(club)


@pytest.mark.parametrize("full", [False, True])
def test_a6_deleted_replies_and_old_posts_leave_a_community(relay, user, monkeypatch, full):
    monkeypatch.setattr(community, "_RECENT_POSTS", 3)
    root, old, only_embedded = post("mod", "root", 10), post("bob", "old", 11), post("gil", "copy")
    answer, old_style = reply("cat", root, "reply"), event("dan", 1, "note", [["e", root.id]], 101)
    like = event("fay", 7, "+", [["e", root.id]], 102)
    relay.put(root, old, approval("mod", old), approval("mod", only_embedded))
    relay.put(answer, old_style, like)
    ann, place = newcomer(user, relay, BREAD)
    assert (len(texts(place)), place.present([root])[0].score) == (5, 1)
    newer = [post("owner", "newer", now() + n) for n in range(4)]
    relay.put(*newer, *(approval("mod", one, now()) for one in newer))
    ann.sync()
    gone = {"bob": old, "gil": only_embedded, "cat": answer, "dan": old_style, "fay": like}
    relay.put(*map(deletion, gone, gone.values()), deletion("eve", root))
    ann.sync(full=full)
    assert (set(texts(place)), place.present([root])[0].score) == ({"root", "newer"}, 0)


def test_a6_one_writers_many_deletions_hide_nobody_elses(small_budgets, relay, user):
    root = post("mod", "root")
    relay.put(root, answer := reply("cat", root, "regretted"), reply("eve", root, "spam"))
    relay.put(deletion("cat", answer, 200))
    relay.put(*(event("eve", 5, "", [["e", i]], 300 + n) for n, i in enumerate(made_up_ids(200))))
    assert texts(newcomer(user, relay, BREAD)[1]) == ["root", "spam"]


def test_a6_a_guests_deleted_post_and_report_leave_a_tribe(relay, user):
    guest = event("guest", 1, "approved", at=10)
    accusation = event("cat", 1984, "", [["p", pk("bob"), "spam"], IN_CLUB], 20)
    relay.put(guest, post_stamp("bob", guest), accusation)
    lead, club = newcomer(user, relay, CLUB.key, "lead")
    assert (texts(club), len(open_reports(club))) == (["approved"], 1)
    relay.put(deletion("guest", guest), deletion("cat", accusation))
    lead.sync()
    assert (texts(club), open_reports(club)) == ([], [])


def test_a6_asks_for_no_key_that_is_known_from_a_group_only(relay, user):
    relay.put(root := post("mod", "root"))
    ann, _ = newcomer(user, relay, BREAD)
    ann.store.intake.save([reply("cat", root, "hush", tags=[["h", "g"]])], "ws://127.0.0.1:1")
    ann.sync()
    assert pk("cat") not in str(relay.log)
