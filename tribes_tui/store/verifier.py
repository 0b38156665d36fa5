"""Telling genuine events from the rest, before they are stored."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from tribes_tui.courtesy import paced
from tribes_tui.groups.ref import vouched_group
from tribes_tui.nostr.event import Event
from tribes_tui.nostr.keys import forgeries
from tribes_tui.store.database import ANY_OF, Database, as_json

if TYPE_CHECKING:
    from tribes_tui.store.signature_process import SignatureProcess

_WORTH_A_PROCESS = 200


class Verifier:
    """Id and signature must hold. A group's own relay may vouch for its events instead."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self._process: SignatureProcess | None = None

    def genuine(self, events: Sequence[Event], *, from_own_relay: bool = False) -> list[Event]:
        intact, unproven = self._sort(events)
        return _without(forgeries(unproven, lambda: None), intact, from_own_relay)

    def begin(
        self, events: Sequence[Event], *, from_own_relay: bool = False
    ) -> Callable[[], list[Event]]:
        """Like `genuine`, for a caller who has other work until it needs the result."""
        intact, unproven = self._sort(events)
        records = _records(unproven) if len(unproven) >= _WORTH_A_PROCESS else []
        collect = self._second_process().begin(records) if records else list[bool]

        def finish() -> list[Event]:
            if verdicts := collect():
                forged = [e for e, is_true in zip(unproven, verdicts, strict=True) if not is_true]
            else:
                forged = forgeries(unproven, lambda: None)
            return _without(forged, intact, from_own_relay)

        return finish

    def close(self) -> None:
        if self._process:
            self._process.close()

    def _second_process(self) -> "SignatureProcess":
        from tribes_tui.store.signature_process import SignatureProcess  # Most runs need none.

        self._process = self._process or SignatureProcess()
        return self._process

    def _sort(self, events: Sequence[Event]) -> tuple[list[Event], list[Event]]:
        """Those with a true id; and of these, those whose signature is still to be checked."""
        proven = self._proven(events)
        intact = [event for event in paced(events) if event.has_true_id()]
        return intact, [e for e in intact if proven.get(e.id) != e.sig and e.is_signed]

    def _proven(self, events: Sequence[Event]) -> dict[str, str]:
        """By id, the signatures that we have checked before. The signature ends the stored JSON."""
        sql = f"SELECT id, substr(json, -130, 128) FROM events WHERE id IN {ANY_OF} AND signed"
        sample = events if len(events) < _WORTH_A_PROCESS else events[10::20]
        proven = dict(self._db.rows(sql, as_json(e.id for e in sample))) if sample else {}
        if proven and len(sample) < len(events):  # Most pages are all new, and spared this.
            return dict(self._db.rows(sql, as_json(event.id for event in events)))
        return proven


def _records(events: Sequence[Event]) -> list[bytes]:
    """None at all if one is malformed: such a lot is checked the slow way."""
    texts = [e.pubkey + e.id + e.sig for e in events if (len(e.pubkey), len(e.sig)) == (64, 128)]
    try:
        records = [*map(bytes.fromhex, texts)]
    except ValueError:
        return []
    is_exact = len(texts) == len(events) and [*map(bytes.hex, records)] == texts
    return records if is_exact else []


def _without(forged: list[Event], intact: list[Event], from_own_relay: bool) -> list[Event]:
    bad = set(map(id, forged))  # A forged copy may share its id with the true event.
    return [
        event
        for event in intact
        if id(event) not in bad and (event.is_signed or (from_own_relay and vouched_group(event)))
    ]
