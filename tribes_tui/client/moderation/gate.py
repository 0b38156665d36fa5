"""A tribe as a relay's write policy."""

import time
from collections import Counter
from collections.abc import Callable

import msgspec

from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.errors import TribesError
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, parse_event
from tribes_tui.nostr.keys import is_authentic
from tribes_tui.nostr.relay_info import field, json_object
from tribes_tui.tribes import stamps
from tribes_tui.tribes.engine import Tribe

_EARLY_STAMPS = 1000
_SMALL = 16_384
WRAPS_A_MINUTE = 120  # For one member.
_ALL_WRAPS_A_MINUTE = 3000
_LARGEST_WRAP = 100_000


class Gate:
    """Admits members. It learns from the stamps that pass it, and from the cache as that syncs."""

    def __init__(self, place: TribePlace, knows_tribe: Callable[[], bool] = lambda: True) -> None:
        self._place = place
        self._knows_tribe = knows_tribe
        self._early: dict[str, Event] = {}  # Stamps that came before their stamper's own.
        self._wraps = 0, Counter[str]()  # A minute, and how many each member got in it.
        self._early_checked_in: Tribe | None = None

    def refusal(self, event: Event) -> str | None:
        """Why a verified event may not be written; None if it may."""
        try:
            return self._judge(event)
        except TribesError:
            return "error: the write gate cannot use its database"

    def strfry_verdict(self, request: str | bytes) -> dict[str, str]:
        """The answer to one line of strfry's write-policy protocol."""
        fields = field(json_object(request), "event", dict)
        event = parse_event(msgspec.json.encode(fields))
        problem = self.refusal(event) if event and is_authentic(event) else "invalid: bad event"
        verdict = {"id": field(fields, "id", str), "action": "reject" if problem else "accept"}
        return {**verdict, "msg": problem} if problem else verdict

    def _judge(self, event: Event) -> str | None:
        place = self._place
        is_stamp = stamps.context_of(event) == place.ref.context
        is_known = self._knows_tribe()  # First, so that the tree is at least as new as this.
        tribe = self._tribe()
        if tribe.is_member(event.pubkey):
            if is_stamp or event.kind == kinds.DELETION or event.address == place.key:
                place.store.intake.save([event])
                self._tribe()
            return None
        if (
            event.kind in kinds.WRAPS
            and len(named := event.values("p")) == 1
            and tribe.is_member(named[0])
        ):
            return self._wrap_refusal(event, named[0])
        if is_stamp and len(event.json()) < _SMALL:
            self._keep_for_later(event)
        verdict = tribe.judge(event.id, event.pubkey)
        if verdict.curated:
            return None
        if verdict.basis == "stranger" and not is_known:
            return "error: the tribe is not known yet, so membership is unchecked; try again later"
        return f"restricted: only members of the tribe {place.name} may write here"

    def _wrap_refusal(self, wrap: Event, member: str) -> str | None:
        """Its key is a throwaway, so all that can be bounded is how much each member gets."""
        if len(wrap.content) > _LARGEST_WRAP or len(wrap.tags) > 8 or wrap.has("h"):
            return "restricted: that is too much for a private message"
        minute = int(time.monotonic() // 60)
        if minute != self._wraps[0]:
            self._wraps = minute, Counter()
        taken = self._wraps[1]
        if taken[member] >= WRAPS_A_MINUTE or taken[""] >= _ALL_WRAPS_A_MINUTE:
            return "rate-limited: too many private messages; try again in a minute"
        taken.update((member, ""))
        return None

    def _tribe(self) -> Tribe:
        """With the early stamps whose stampers have become members, by whichever road."""
        tribe = self._place.tribe
        while tribe is not self._early_checked_in:
            due = [stamp for stamp in self._early.values() if tribe.is_member(stamp.pubkey)]
            for stamp in due:
                del self._early[stamp.id]
            self._early_checked_in = tribe
            if self._place.store.intake.save(due):
                tribe = self._place.tribe
        return tribe

    def _keep_for_later(self, stamp: Event) -> None:
        """When there is no room, whoever takes up most of it gives way."""
        self._early[stamp.id] = stamp
        if len(self._early) > _EARLY_STAMPS:
            ((greediest, _),) = Counter(one.pubkey for one in self._early.values()).most_common(1)
            del self._early[next(i for i, one in self._early.items() if one.pubkey == greediest)]
