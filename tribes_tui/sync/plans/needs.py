"""The parts from which each kind of place makes its plan."""

from collections.abc import Callable, Collection, Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from tribes_tui.communities.definition import CommunityRef
from tribes_tui.nostr import kinds
from tribes_tui.nostr.filters import Filter, where
from tribes_tui.store import Store
from tribes_tui.sync.routes import Routes
from tribes_tui.sync.wants import Depth, Want, label, spread
from tribes_tui.tribes.definition import TribeRef

REFERENCED = 2000
# Anyone can write what these count. Past the first, a request is split into parts; each part, and
# so whoever floods it, has the second to itself.
SHARED_BUDGET = 5000
OWN_BUDGET = 20_000
_LIVE_WRITERS = 1000
ABOUT_POSTS = (kinds.DELETION, kinds.REACTION, kinds.REPORT, kinds.LABEL)

# The relays, the wants for each of them, and whether they host the place or were only hinted at.
Need = tuple[Iterable[str], Iterable[Want], bool]


class Given(NamedTuple):
    store: Store
    routes: Routes
    me: str | None


def want(place: str, name: str, wanted: Filter, depth: Depth, **options: Any) -> Want:
    return Want(place, label(name, wanted), wanted, depth, **options)


def wants_for(
    place: str,
    name: str,
    values: Collection[str],
    make: Callable[[frozenset[str]], Filter],
    depth: Depth,
    **options: Any,
) -> list[Want]:
    return [want(place, name, wanted, depth, **options) for wanted in spread(values, make)]


def definition(
    routes: Routes, ref: CommunityRef | TribeRef, kind: int, author: str, d: str
) -> Need:
    wanted = where([kind], authors=[author], d=[d])
    return routes.of_definition(ref), [want(ref.key, "definition", wanted, Depth.SNAPSHOT)], True


def open_to_all(
    place: str,
    name: str,
    wanted: Filter,
    depth: Depth,
    *,
    parts: Iterable[tuple[str, Filter]],
    insiders: Collection[str] = (),
    live: bool = True,
) -> Want:
    """A want that strangers can flood. Then the insiders, and each named part, are asked apart."""
    options: dict[str, Any] = {"live": live, "essential": False}
    whole = label(name, wanted)
    fallback = [
        *wants_for(place, name, insiders, lambda keys: wanted.but(authors=keys), depth, **options),
        *(
            Want(place, f"{name} {part}", narrow, depth, budget=OWN_BUDGET, **options)
            for part, narrow in parts
        ),
    ]
    return Want(place, whole, wanted, depth, budget=SHARED_BUDGET, fallback=(*fallback,), **options)


def about(
    place: str,
    ids: Collection[str],
    of_kinds: Collection[int],
    live: bool = True,
    insiders: Collection[str] = (),
) -> list[Want]:
    """What is said of some posts. However much that is for one, the others lose nothing."""
    # Coverage is kept by name, so the name of a part must change with its kinds.
    sort = ",".join(map(str, sorted(of_kinds)))
    return [
        open_to_all(
            *(place, "about", wanted, Depth.WHOLE),
            parts=((f"{sort} {i}", where(of_kinds, e=[i])) for i in sorted(wanted.tag("e"))),
            insiders=insiders,
            live=live,
        )
        for wanted in spread(ids, lambda some: where(of_kinds, e=some))
    ]


def by_id(place: str, ids: Collection[str]) -> list[Want]:
    return wants_for(
        place,
        "by id",
        ids,
        lambda some: where(ids=some),
        Depth.SNAPSHOT,
        live=False,
        essential=False,
    )


def retractions(place: str, writers: Collection[str]) -> list[Want]:
    """Deletions by those who have no say in a place. They name no place, so we ask by author."""
    live = len(writers) <= _LIVE_WRITERS
    everyones = spread(writers, lambda keys: where([kinds.DELETION], authors=keys))
    return [_retractions(place, wanted, live) for wanted in everyones]


@lru_cache(maxsize=1024)
def _retractions(place: str, wanted: Filter, live: bool) -> Want:
    each = ((key, wanted.but(authors=frozenset([key]))) for key in sorted(wanted.authors or ()))
    return open_to_all(place, "retractions", wanted, Depth.RECENT, parts=each, live=live)


def deletions(place: str, authors: Collection[str], live: bool) -> list[Want]:
    """By those who have a say: in full, since one that is missed leaves a decision standing."""
    return wants_for(
        place,
        "deletions",
        authors,
        lambda keys: where([kinds.DELETION], authors=keys),
        Depth.WHOLE,
        live=live,
    )
