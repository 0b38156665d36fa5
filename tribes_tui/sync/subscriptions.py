"""Fitting any number of live filters into the few subscriptions that a relay allows."""

from collections.abc import Iterable, Sequence
from zlib import crc32

from tribes_tui.nostr.filters import Filter
from tribes_tui.nostr.relay_info import RelayInfo
from tribes_tui.sync.turns import FEW
from tribes_tui.sync.wants import MAX_VALUES, TIMELINE, Want

_DEFAULT_LIMIT = 28  # Where a relay states none. The lowest silent limit that we know is 32.
_MOST_FOR_PAGING = 16
_FILTERS_PER_REQUEST = 10

Bundle = frozenset[Want]  # The wants that share one subscription.


def for_paging(relay: RelayInfo, *, live: bool) -> int:
    """How many requests for stored events may be open at once."""
    limit = relay.max_subscriptions or _DEFAULT_LIMIT
    return max(FEW, min(limit // 4 if live else limit - 1, _MOST_FOR_PAGING))


def for_following(relay: RelayInfo) -> int:
    return max(1, (relay.max_subscriptions or _DEFAULT_LIMIT) - for_paging(relay, live=True) - 1)


def bundles(wants: Sequence[Want], slots: int, *, shared: bool = True) -> list[Bundle]:
    """Each want alone if there is room. Those that fit nowhere are left out.

    A want keeps its companions as others come and go, since every change costs a catch-up.
    """
    if len(wants) <= slots:
        return [frozenset([want]) for want in wants]
    if not shared:
        chat_first = sorted(wants, key=lambda want: want.name != TIMELINE)
        return [frozenset([want]) for want in chat_first[:slots]]
    shapes = _by_shape(wants)
    packs = [alike for alike in shapes if len(alike) > 1][:slots]
    mixed: list[list[Want]] = [[] for _ in range(slots - len(packs))]
    for want in (alike[0] for alike in shapes if len(alike) == 1):
        home = crc32(want.place.encode())
        in_turn = (mixed[(home + step) % len(mixed)] for step in range(len(mixed)))
        next((pack for pack in in_turn if len(pack) < _FILTERS_PER_REQUEST), []).append(want)
    return [frozenset(pack) for pack in (*packs, *mixed) if pack]


def filters(bundle: Bundle) -> list[Filter]:
    """No `since`: whatever arrives from now on is wanted, whatever its date says."""
    found = []
    for alike in _by_shape(bundle):
        merged = alike[0].filter
        if len(alike) > 1:
            name = merged.tags[0][0]
            values = frozenset().union(*(want.filter.tag(name) for want in alike))
            merged = merged.but(tags=((name, values),))
        found.append(merged.but(limit=1))
    return found


def _by_shape(wants: Iterable[Want]) -> list[list[Want]]:
    """Group the wants whose filters differ only in the one value of their one tag."""
    groups: list[list[Want]] = []
    filling: dict[Filter, list[Want]] = {}
    for want in wants:
        tags = want.filter.tags
        if len(tags) != 1 or len(tags[0][1]) != 1:
            groups.append([want])
            continue
        shape = want.filter.but(tags=((tags[0][0], frozenset()),))
        if len(filling.setdefault(shape, [])) == MAX_VALUES:
            filling[shape] = []
        if not filling[shape]:
            groups.append(filling[shape])
        filling[shape].append(want)
    return groups
