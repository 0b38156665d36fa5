"""Adds up what all places need, relay by relay."""

from collections.abc import Collection, Iterator
from importlib import import_module

import msgspec

from tribes_tui import places
from tribes_tui.conversations.ref import UNSORTED
from tribes_tui.nostr.event import now
from tribes_tui.places import Ref
from tribes_tui.store import Store
from tribes_tui.sync.plans import own
from tribes_tui.sync.plans.needs import Given, Need
from tribes_tui.sync.routes import Routes
from tribes_tui.sync.wants import Depth, Want

MAX_RELAYS = 48


class RelayPlan(msgspec.Struct):
    wants: list[Want] = []
    may_sign_in: bool = False  # AUTH reveals who reads, so mere hints never get it.
    chosen: bool = False

    @property
    def signs_in_unasked(self) -> bool:
        """Where we only deliver, a relay that does not insist need not learn who we are."""
        return self.may_sign_in and (self.chosen or bool(self.wants))

    def signs_in_more_than(self, other: "RelayPlan") -> bool:
        return (self.may_sign_in, self.signs_in_unasked) > (
            other.may_sign_in,
            other.signs_in_unasked,
        )


class Planner:
    def __init__(self, store: Store, routes: Routes, me: str | None) -> None:
        self._given = Given(store, routes, me)
        self._started = now()

    def plan(self, only: Collection[str] | None = None) -> dict[str, RelayPlan]:
        """`only` narrows it to these places, joined or not, and our own lists; an empty one, to
        nothing.
        """
        needs = (
            [*own.needs(self._given, is_narrowed=only is not None)] if only is None or only else []
        )
        joined_at = {place.ref.key: place.joined_at for place in self._given.store.joined.all()}
        for key in joined_at if only is None else only:
            needs += self._needs(places.from_key(key), joined_at.get(key, self._started))
        if only is None:
            needs += self._needs(UNSORTED, 0)
        plans: dict[str, RelayPlan] = {}
        chosen = self._given.routes.chosen()
        for relays, wants, hosting in sorted(needs, key=lambda need: not need[2]):
            for url in relays:
                if url in plans or url in chosen or len(plans) < MAX_RELAYS:
                    plan = plans.setdefault(url, RelayPlan(chosen=url in chosen))
                    plan.wants += wants
                    plan.may_sign_in |= hosting or plan.chosen
        for plan in plans.values():
            plan.wants = sorted(dict.fromkeys(plan.wants), key=_urgency)
        return plans

    def _needs(self, ref: Ref, joined_at: int) -> Iterator[Need]:
        module = import_module(f"tribes_tui.sync.plans.{places.noun(ref)}")
        yield from module.needs(ref, joined_at, self._given)


def _urgency(want: Want) -> int:
    """What anyone can fill comes last, so that a flood cannot use up the allowance first."""
    is_bounded = want.depth is Depth.SNAPSHOT or places.is_group(want.place)
    return 0 if is_bounded else 1 if want.filter.authors is not None else 2
