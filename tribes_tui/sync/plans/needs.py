"""The parts from which each kind of place makes its plan."""

from collections.abc import Callable, Collection, Iterable
from typing import Any, NamedTuple

from tribes_tui.communities.definition import CommunityRef
from tribes_tui.nostr import kinds
from tribes_tui.nostr.filters import Filter, where
from tribes_tui.store import Store
from tribes_tui.sync.routes import Routes
from tribes_tui.sync.wants import Depth, Want, label, spread
from tribes_tui.tribes.definition import TribeRef

REFERENCED = 2000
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


def about(
    place: str, ids: Collection[str], of_kinds: Iterable[int], live: bool = True
) -> list[Want]:
    return wants_for(
        *(place, "about", ids),
        lambda some: where(of_kinds, e=some),
        Depth.WHOLE,
        live=live,
        essential=False,
        budget=5000,
    )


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


def deletions(place: str, authors: Collection[str], live: bool) -> list[Want]:
    return wants_for(
        place,
        "deletions",
        authors,
        lambda keys: where([kinds.DELETION], authors=keys),
        Depth.WHOLE,
        live=live,
    )
