from tests.support.events import pk, stamp
from tribes_tui.tribes import graph, stamps, watch
from tribes_tui.tribes.engine import Tribe
from tribes_tui.tribes.stamps import Verb

BOTS = [f"bot {n}" for n in range(6)]
STAMPS = [
    one
    for event in (
        *(stamp("lead", name, at=10) for name in ("ann", "amy")),
        stamp("ann", "bob", at=20),
        stamp("amy", "cat", at=20),
        *(stamp("bob", bot, at=30) for bot in BOTS),
        stamp("lead", "amy", Verb.REVOKE, at=40),
    )
    for one in stamps.read(event)
]
TRIBE = Tribe(pk("lead"), STAMPS)


def test_turnover_names_who_came_who_was_lost_and_who_stamped_many():
    changed = watch.turnover(watch.as_of(pk("lead"), STAMPS, 25).member_keys, TRIBE)
    assert set(changed.came) == set(map(pk, BOTS))
    assert changed.lost == [pk("amy"), pk("cat")]
    assert changed.busy == [(pk("bob"), 6)]


def test_trouble_is_shown_where_it_meets_and_only_among_members():
    reports = {pk("bot 0"): 2, pk("bot 1"): 1, pk("cat"): 9}
    found = watch.troubles(TRIBE, reports, {pk("bot 1"): 2})
    assert found == [
        watch.Trouble(pk("bob"), 3, 2, 2),
        watch.Trouble(pk("bot 1"), 1, 2, 1),
        watch.Trouble(pk("bot 0"), 2, 0, 1),
    ]


def test_the_chart_agrees_with_the_tree_on_each_date():
    sizes = watch.sizes_over_time(pk("lead"), STAMPS, 50, 8)
    assert sizes == [(t, len(watch.as_of(pk("lead"), STAMPS, t).members())) for t, _ in sizes]
    assert (sizes[0], sizes[-1]) == ((15, 3), (50, 9))


def test_a_name_cannot_leave_its_label():
    lines = [*graph.dot(Tribe(pk("lead")), "t", lambda key: '\\N"]; a -> b [x="&lt;\\')]
    assert lines[3] == f'  "{pk("lead")}" [label="' + r'\\N\"]; a -> b [x=\"&amp;lt;\\"];'
