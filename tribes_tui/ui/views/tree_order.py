"""Sorting and filtering a tribe's tree."""

from collections.abc import Callable, Mapping

from tribes_tui.client.moderation.watch import WEEK
from tribes_tui.nostr.event import now
from tribes_tui.tribes import watch
from tribes_tui.tribes.engine import Tribe

_LARGE = 10

ORDERS = {
    "oldest": "Oldest stamp first",
    "newest": "Newest first, and the branches that hold them",
    "size": "Largest branch first",
    "reports": "Most reported branch first",
}
FILTERS = {
    "all": "Everyone",
    "newest": "Those stamped in the last week",
    "size": f"Those with {_LARGE} or more below them",
    "reports": "Those with open reports",
}


def weight(tribe: Tribe, order: str, reports: Mapping[str, int]) -> Callable[[str], int]:
    """Among siblings, the heaviest comes first."""
    if order == "size":
        return tribe.count_below
    if order == "reports":
        return watch.summed_upwards(tribe, reports).__getitem__
    if order != "newest":
        return lambda key: 0
    latest = {key: watch.stamped_at(tribe, key) for key in tribe.standings}
    for key in sorted(latest, key=lambda key: -tribe.standings[key].level):
        if parent := tribe.standings[key].parent:
            latest[parent] = max(latest[parent], latest[key])
    return latest.__getitem__


def passing(
    tribe: Tribe, only: str, reports: Mapping[str, int], time: int | None
) -> set[str] | None:
    """Those who match, with their trails. None for everyone."""
    recent = (now() if time is None else time) - WEEK
    tests: dict[str, Callable[[str], bool]] = {
        "newest": lambda key: watch.stamped_at(tribe, key) >= recent,
        "size": lambda key: tribe.count_below(key) >= _LARGE,
        "reports": reports.__contains__,
    }
    if only not in tests:
        return None
    return watch.with_ancestors(tribe, filter(tests[only], tribe.standings))
