"""Adding any events by keys without authority changes nothing that authority has decided."""

import json
from contextlib import closing
from itertools import count

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.support.community import BREAD, approval, definition, post, reply
from tests.support.events import CLUB, chat, club_definition, event, pk, post_stamp, stamp
from tests.support.users import User
from tribes_tui.client import rations, reactions
from tribes_tui.client.moderation import inbox, reports
from tribes_tui.client.places import community, group, tribe
from tribes_tui.client.search import search
from tribes_tui.errors import BadInput
from tribes_tui.nostr import nip19, social
from tribes_tui.store.insiders import Insiders
from tribes_tui.sync.plans import community as community_plan
from tribes_tui.sync.plans import tribe as tribe_plan
from tribes_tui.sync.plans.planner import Planner
from tribes_tui.tribes.engine import Tribe
from tribes_tui.tribes.stamps import Verb

RELAY = "ws://127.0.0.1:1"
KITCHEN, PORCH = f"{RELAY}'kitchen", f"{RELAY}'_"
CAP = 3
IN_CLUB, IN_KITCHEN, IN_BREAD = ["c", CLUB.context], ["h", "kitchen"], ["a", BREAD]
ME = ["p", pk("mod")]
STRANGERS = ["eve", "sybil", "banned"]
STRANGE_KEYS = set(map(pk, STRANGERS))


def accusation(name, target, where, at):
    return event(name, 1984, "", [["e", target.id, "spam"], ["p", target.pubkey], where], at)


# The reader, "mod", is an admin of the group, a moderator of the community, and high in the tribe.
MESSAGE = chat("bob", "rye for mod", "kitchen", 100, [ME])
APPROVED, WAITING = post("cat", "rye approved", 101), post("cat", "waiting", 102)
NOTE, HIDDEN = event("bob", 1, "rye note", [ME], 103), event("bob", 1, "hidden", at=104)
GUEST, UNFETCHED = event("guest", 1, "guest", at=105), event("guest", 1, "unfetched", at=106)
UNEMBEDDED, SETTLED = post("cat", "unembedded", 107), accusation("dan", NOTE, IN_CLUB, 108)
POSTS = [MESSAGE, APPROVED, WAITING, NOTE, HIDDEN, GUEST, post("owner", "own", 109)]
REPORTS = [
    accusation("dan", MESSAGE, IN_KITCHEN, 110),
    accusation("owner", APPROVED, IN_BREAD, 111),
    accusation("dan", NOTE, IN_CLUB, 112),
]
DECISIONS = [
    event("relay", 39000, "", [["d", "kitchen"], ["name", "Kitchen"], ["closed"]], 90),
    event("relay", 39001, "", [["d", "kitchen"], [*ME, "admin"]], 90),
    event("relay", 39002, "", [["d", "kitchen"], ME, ["p", pk("bob")], ["p", pk("dan")]], 90),
    *(definition(["relay", RELAY]), club_definition(RELAY, at=1)),
    *(approval("owner", APPROVED, 120), approval("owner", UNEMBEDDED, 121, embed=False)),
    *(stamp(*pair, at=90) for pair in (("lead", "mod"), ("mod", "bob"), ("mod", "dan"))),
    *(stamp("lead", name, Verb.REVOKE, at=95) for name in ("banned", "former")),
    stamp("former", "lost", at=91),
    *(post_stamp("lead", one, at=122) for one in (GUEST, UNFETCHED)),
    post_stamp("lead", HIDDEN, Verb.REVOKE, at=123),
    event("lead", 1985, "", social.dismissal(SETTLED).tags, 124),
]
REMARKS = [
    reply("owner", APPROVED, "answer", 130, [ME]),
    event("dan", 1111, "answer", [["e", NOTE.id], IN_CLUB], 130),
    event("lead", 1111, "looking", [["e", REPORTS[2].id], IN_CLUB], 130),
    *(event("dan", 7, "🍕", [["e", one.id]], 131) for one in (MESSAGE, APPROVED, NOTE)),
    event("bob", 0, '{"name": "Bob"}', at=1),
]
WORLD = [*POSTS, *REPORTS, SETTLED, *DECISIONS, *REMARKS]
NAMES = ["Kitchen", "bread", "Club", "Bob", KITCHEN, BREAD, CLUB.key, nip19.npub(pk("bob"))]

KINDS = [0, 1, 5, 6, 7, 9, 77, 78, 1111, 1984, 1985, 4550, 30023, 32149, 34550]
KINDS += [9000, 9001, 9002, 9005, 9007, 9008, 9021, 39000, 39001, 39002]
PLACINGS = [[IN_CLUB], [IN_BREAD], [["A", BREAD]], [IN_KITCHEN], [["h", "_"]], [IN_CLUB, IN_BREAD]]
PLACINGS += [[["d", name]] for name in ("kitchen", "bread", "club")]
PEOPLE = [*STRANGERS, "mod", "bob", "dan", "cat", "lead", "lost"]


@st.composite
def bursts(draw):
    """More of one sort than any cap has room for."""
    kind = draw(st.sampled_from(KINDS) | st.sampled_from([1, 7, 78, 1111, 1984, 4550]))
    targets = draw(st.lists(st.sampled_from(POSTS) | st.sampled_from(WORLD), max_size=3))
    people = draw(st.lists(st.sampled_from(PEOPLE) | st.just("mod"), max_size=2))
    name = draw(st.sampled_from(NAMES))
    tags = [*(["e", one.id] for one in targets), *(["p", pk(one), "admin"] for one in people)]
    tags += draw(st.sampled_from(PLACINGS))
    tags += draw(st.sampled_from([[], [["T", "-"]], social.dismissal(SETTLED).tags[:2]]))
    author, start = draw(st.sampled_from(STRANGERS)), draw(st.sampled_from([0, 100, 500, 500]))
    size = draw(st.sampled_from([1, 2 * CAP, 5 * CAP]))
    return author, kind, tags, name, range(start, start + size)


def events_of(author, kind, tags, name, times):
    for at in times:
        content = {0: json.dumps({"name": name}), 4550: WAITING.json()}.get(kind, f"rye {at}")
        fresh = [["e", f"{at:064x}"]] if kind in (78, 4550) else []
        yield event(author, kind, content, [*tags, *fresh, ["name", name]], at)


def honest(events):
    return [one.id for one in events if one.pubkey not in STRANGE_KEYS]


def decided(home):
    """All that must stay as it is."""
    kitchen, bread, club = map(home.directory.find, (KITCHEN, BREAD, CLUB.key))
    shown = [*bread.feed("approved", CAP), *club.feed(CAP), *kitchen.present([MESSAGE])]
    wants = Planner(home.store, home.session.routes, home.pubkey).plan()[RELAY].wants
    return {
        "members": [sorted(kitchen.roster.members), kitchen.state.admins, club.tribe.standings],
        "moderators": bread.definition.approvers,
        "verdicts": [(club.why(one), club.standing(pk("lost"))) for one in POSTS],
        "feeds": [(one.event.id, one.waiting, one.withheld) for one in shown],
        "chat": honest(kitchen.messages_before(None, 999)),
        "tribe's counts": [(one.replies, one.reactions) for one in club.feed(CAP)],
        "replies": honest(one.event for one in bread.thread(APPROVED)),
        "reactions": [[r for r in one.reactions if r.symbol == "🍕"] for one in shown],
        "unread": [[one.id for one in place.unread()] for place in (kitchen, bread, club)],
        "reports": [
            (one.event.id, honest(one.answers))
            for place in (kitchen, bread, club)
            for one in reports.open_reports(place)
            if honest([one.event])
        ],
        "inbox": honest(item.event for item in home.inbox.items()),
        "search": [
            honest(hit.event for hit, _ in search(home.directory, f"rye {within}", CAP))
            for within in ("", f"in:{BREAD}", f"in:{CLUB.key}")
        ],
        "homes": [home.directory.where_is(one).key for one in POSTS],
        "relays": [place.relays for place in (kitchen, bread, club)],
        "fetched": {UNFETCHED.id, UNEMBEDDED.id} & {i for w in wants for i in w.filter.ids or ()},
        "watched": {APPROVED.id, NOTE.id} & {i for w in wants for i in w.filter.tag("e")},
    }


def destination(home, name):
    is_person = name in ("Bob", nip19.npub(pk("bob")))
    try:
        return home.session.people.find(name) if is_person else home.directory.find(name).key
    except BadInput:
        return None


@pytest.fixture
def check(tmp_path, monkeypatch):
    for module, cap in (
        *((inbox, "_DUTIES"), (inbox, "_ADDRESSED_TO_ME"), (reports, "_ANSWERS")),
        *((module, "UNREAD_CAP") for module in (community, group, tribe)),
        *((community_plan, "_RECENT_POSTS"), (community_plan, "REFERENCED")),
        *((tribe_plan, "_RECENT_POSTS"), (tribe_plan, "REFERENCED")),
        (reactions, "_SYMBOLS_SHOWN"),
    ):
        monkeypatch.setattr(module, cap, CAP)
    monkeypatch.setattr(inbox, "_ADDRESSED_TO_ME", 2 * CAP)
    folders = (tmp_path / str(number) for number in count())

    @settings(max_examples=30, phases=[Phase.generate], report_multiple_bugs=False)
    @given(st.lists(bursts(), min_size=4, max_size=10))
    def run(noise):
        with closing(User(next(folders), "mod")) as home:
            info = {"self": pk("relay"), "supported_nips": [29]}
            home.store.relays.set_info(RELAY, json.dumps(info))
            for address in (KITCHEN, PORCH, BREAD, CLUB.key):
                home.follow(address, since=0)
            for address in (KITCHEN, PORCH):
                home.directory.find(address).set_lens(CLUB)
            home.store.intake.save(WORLD, RELAY)
            before, led_to = decided(home), [destination(home, name) for name in NAMES]
            assert all(before.values())
            assert (len(before["reports"]), all(led_to)) == (3, True)
            for burst in noise:
                home.store.intake.save(events_of(*burst), RELAY)
            assert decided(home) == before, "strangers changed it"
            for name, earlier in zip(NAMES, led_to, strict=True):
                # A name that someone else takes too is refused; an address always works.
                allowed = [earlier, None] if name.isalpha() else [earlier]
                assert destination(home, name) in allowed, "strangers changed it"

    return run


def test_keys_without_authority_change_nothing(check):
    check()


FAULTS = {
    "one cap for all": (rations.Circle, "__contains__", lambda self, pubkey: False),
    "cap before filter": (rations, "widening", lambda fetch, keep, limit: keep(fetch(limit))),
    "anyone's stamps": (Tribe, "judged_events", property(lambda t: [*t.stamped_events()][::-1])),
    "anyone's approvals": (
        *(Insiders, "approvers"),
        lambda self, ref: frozenset({pk("owner"), pk("mod"), *STRANGE_KEYS}),
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_property_fails_when_a_fault_is_put_back(check, monkeypatch, fault):
    monkeypatch.setattr(*FAULTS[fault])
    with pytest.raises(AssertionError, match="strangers changed it"):
        check()
