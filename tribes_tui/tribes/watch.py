"""What has changed in a tribe, and where trouble gathers. These are counts, never verdicts."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Mapping, Set
from statistics import median

import msgspec

from tribes_tui.tribes.engine import Tribe
from tribes_tui.tribes.stamps import Stamp

_FASTER_TO_START_OVER = 10_000  # Stamps.
_BUSY_FROM = 5  # Newcomers by one stamper.
_BUSY_FACTOR = 3  # Times what the other stampers typically brought in.


class Turnover(msgspec.Struct, frozen=True):
    came: list[str]  # The latest stamp first.
    lost: list[str]
    busy: list[tuple[str, int]]  # Stampers and their newcomers, most first.


class Trouble(msgspec.Struct, frozen=True):
    """Of one member together with all below them."""

    root: str
    reports: int
    hidings: int
    people: int  # How many of the branch they concern.


def as_of(lead: str, stamps: Iterable[Stamp], time: int) -> Tribe:
    """By the stamps' own dates, which their signers chose."""
    return Tribe(lead, (stamp for stamp in stamps if stamp.created_at <= time))


def stamped_at(tribe: Tribe, key: str) -> int:
    stamp = tribe.standings[key].stamp
    return stamp.created_at if stamp else 0


def turnover(earlier_members: Set[str], tribe: Tribe) -> Turnover:
    came = sorted(tribe.member_keys - earlier_members, key=lambda k: (-stamped_at(tribe, k), k))
    # Those who were revoked themselves come before those who were lost with them.
    lost = sorted(earlier_members - tribe.member_keys, key=lambda k: (k not in tribe.standings, k))
    brought = Counter(parent for key in came if (parent := tribe.standings[key].parent))
    ranked = sorted(brought.items(), key=lambda pair: (-pair[1], pair[0]))
    usual = median([number for _, number in ranked[1:]] or [1])
    bar = max(_BUSY_FROM, _BUSY_FACTOR * usual)
    return Turnover(came, lost, [pair for pair in ranked if pair[1] >= bar])


def summed_upwards(tribe: Tribe, counts: Mapping[str, int]) -> Counter[str]:
    """For each key, the counts of its whole branch."""
    totals = Counter({key: number for key, number in counts.items() if key in tribe.standings})
    for key in sorted(with_ancestors(tribe, totals), key=lambda k: -tribe.standings[k].level):
        if parent := tribe.standings[key].parent:
            totals[parent] += totals[key]
    return totals


def with_ancestors(tribe: Tribe, keys: Iterable[str]) -> set[str]:
    found: set[str] = set()
    for key in keys:
        link: str | None = key
        while link in tribe.standings and link and link not in found:
            found.add(link)
            link = tribe.standings[link].parent
    return found


def troubles(tribe: Tribe, reports: Mapping[str, int], hidings: Mapping[str, int]) -> list[Trouble]:
    """The branches whose root draws trouble, or in which it meets from several sides."""
    reports, hidings = (
        {key: number for key, number in counts.items() if tribe.is_member(key)}
        for counts in (reports, hidings)
    )
    concerned = dict.fromkeys((*reports, *hidings), 1)
    people, reported, hidden = (summed_upwards(tribe, c) for c in (concerned, reports, hidings))
    sides = Counter(tribe.standings[key].parent for key in people)
    found = [
        Trouble(key, reported[key], hidden[key], people[key])
        for key in people
        if key != tribe.lead and (key in concerned or sides[key] > 1)
    ]
    return sorted(found, key=lambda t: (-t.reports - t.hidings, tribe.count_below(t.root), t.root))


def sizes_over_time(
    lead: str, stamps: Iterable[Stamp], until: int, points: int
) -> list[tuple[int, int]]:
    """Evenly spaced times from the first stamp on, each with the number of members then."""
    dated = sorted((s for s in stamps if not s.on_event), key=lambda stamp: stamp.created_at)
    dates = [stamp.created_at for stamp in dated]
    # Only the lead can begin a tribe, so nobody else's back-dating stretches the chart.
    start = min(until, next((s.created_at for s in dated if s.stamper == lead), until))
    tribe, taken, sizes = Tribe(lead), 0, []
    for point in range(points):
        time = start + (until - start) * (point + 1) // points
        due = bisect_right(dates, time)
        if due - taken > _FASTER_TO_START_OVER:
            tribe = Tribe(lead, dated[:due])
        elif due > taken:
            tribe, _ = tribe.with_stamps(dated[taken:due])
        taken = due
        sizes.append((time, tribe.count_below(lead) + 1))
    return sizes
