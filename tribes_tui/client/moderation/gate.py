"""A tribe as a relay's write policy."""

import msgspec

from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, parse_event
from tribes_tui.nostr.keys import is_authentic
from tribes_tui.nostr.relay_info import field, json_object
from tribes_tui.tribes import stamps

_EARLY_STAMPS = 1000
_SMALL = 16_384


class Gate:
    """Admits members. It learns from the stamps that pass it, and from the cache as that syncs."""

    def __init__(self, place: TribePlace) -> None:
        self._place = place
        self._early: dict[str, Event] = {}  # Stamps that came before their stamper's own.

    def refusal(self, event: Event) -> str | None:
        """Why a verified event may not be written; None if it may."""
        place = self._place
        is_stamp = stamps.context_of(event) == place.ref.context
        tribe = place.tribe
        if not tribe.is_member(event.pubkey):
            if is_stamp and len(event.json()) < _SMALL:
                self._early[event.id] = event
                if len(self._early) > _EARLY_STAMPS:
                    del self._early[next(iter(self._early))]
            if tribe.judge(event.id, event.pubkey).curated:
                return None
            return f"restricted: only members of the tribe {place.name} may write here"
        if is_stamp or event.kind == kinds.DELETION or event.address == place.key:
            self._learn([event])
        return None

    def strfry_verdict(self, request: str | bytes) -> dict[str, str]:
        """The answer to one line of strfry's write-policy protocol."""
        fields = field(json_object(request), "event", dict)
        event = parse_event(msgspec.json.encode(fields))
        problem = self.refusal(event) if event and is_authentic(event) else "invalid: bad event"
        verdict = {"id": field(fields, "id", str), "action": "reject" if problem else "accept"}
        return {**verdict, "msg": problem} if problem else verdict

    def _learn(self, events: list[Event]) -> None:
        while events:
            self._place.store.intake.save(events)
            tribe = self._place.tribe
            events = [stamp for stamp in self._early.values() if tribe.is_member(stamp.pubkey)]
            for stamp in events:
                del self._early[stamp.id]
