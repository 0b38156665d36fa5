"""Importing and exporting events."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import islice
from typing import IO

import msgspec

from tribes_tui.client import event_files
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.session import Session
from tribes_tui.conversations.ref import is_direct
from tribes_tui.groups.ref import GroupRef, group_id_of
from tribes_tui.nostr import urls
from tribes_tui.nostr.event import MAX_BYTES, Event
from tribes_tui.store.database import as_json
from tribes_tui.store.index import too_many_stamps
from tribes_tui.tribes import stamps

_BATCH = 10_000
_MOST_HOMES = 8
_SMALLEST_STAMP = 300  # Bytes.


class Tally(msgspec.Struct):
    imported: int = 0
    known: int = 0  # Already here, or replaced, deleted or expired.
    skipped: int = 0
    without_relay: int = 0  # Group events that no group shows, since no relay was named.


def import_events(
    session: Session, source: IO[bytes], relay: str | None, on_skip: Callable[[int, str], None]
) -> Tally:
    _refuse_too_many_stamps(source)
    session.store.db.spend_memory_on_speed()
    intake, tally = session.store.intake, Tally()
    verified: list[Event] = []

    def homes(event: Event) -> tuple[str, ...]:
        if group_id_of(event) is None:
            return ()
        named = event.relays[:_MOST_HOMES] if isinstance(event, event_files.Placed) else ()
        return (relay,) if relay else urls.valid(named)

    def save() -> None:
        by_relay: defaultdict[str | None, list[Event]] = defaultdict(list)
        for event in verified:
            bare = event.bare() if isinstance(event, event_files.Placed) else event
            for url in homes(event) or (None,):
                by_relay[url].append(bare)
        total = len(verified)
        verified.clear()
        with session.store.db.transaction():
            new = sum(len(intake.save(events, url)) for url, events in by_relay.items())
        tally.imported += new
        tally.known += total - new
        tally.without_relay += sum(group_id_of(event) is not None for event in by_relay[None])

    try:
        for batch in _batches(event_files.read(source)):
            events = [entry for _, entry in batch if isinstance(entry, Event)]
            checked = session.store.verifier.begin(events, from_own_relay=True)
            save()  # The batch before, while this one is checked.
            genuine = checked()
            verified += (event for event in genuine if event.is_signed or relay or homes(event))
            if len(verified) < len(batch):
                accepted = set(map(id, verified))
                for line, entry in (pair for pair in batch if id(pair[1]) not in accepted):
                    tally.skipped += 1
                    on_skip(line, _flaw(entry))
    finally:
        save()
    return tally


def _batches(entries: Iterator[event_files.Entry]) -> Iterator[list[event_files.Entry]]:
    """Bounded in count and in size. What was read before a fatal line is still imported."""
    while True:
        batch, size = [], 0
        try:
            for entry in islice(entries, _BATCH):
                batch.append(entry)
                event = entry[1]
                size += (
                    len(event.content) + 100 * len(event.tags) if isinstance(event, Event) else 0
                )
                if size > 4 * MAX_BYTES:
                    break
        except Exception:
            yield batch
            raise
        if not batch:
            return
        yield batch


def _flaw(entry: Event | str) -> str:
    if isinstance(entry, str):
        return entry
    if not entry.has_true_id():
        return "its id does not match its content"
    return "its signature is wrong" if entry.is_signed else "it has no signature"


def _refuse_too_many_stamps(source: IO[bytes]) -> None:
    """Count before verifying, so that a file past the limit is refused at once and whole."""
    if not source.seekable():
        return
    start, size = source.tell(), source.seek(0, os.SEEK_END)
    source.seek(start)
    if size < stamps.MAX_PER_TRIBE * _SMALLEST_STAMP:
        return
    counts: Counter[str] = Counter()
    seen: set[int] = set()
    for _, entry in event_files.read(source):
        context = stamps.context_of(entry) if isinstance(entry, Event) else None
        if isinstance(entry, Event) and context is not None and hash(entry.id) not in seen:
            seen.add(hash(entry.id))
            counts[context] += 1
            if counts[context] > stamps.MAX_PER_TRIBE:
                raise too_many_stamps(context)
    source.seek(start)


def export_lines(session: Session, place: AnyPlace | None) -> Iterator[str]:
    """Each is an event; a group's has the added field `relays`."""
    own = (place.ref.relay,) if place and isinstance(place.ref, GroupRef) else ()
    for event in export_events(session, place):
        relays = () if group_id_of(event) is None else own or session.store.relays.sources(event.id)
        line = event.json()
        yield f'{line[:-1]},"relays":{as_json(relays)}}}' if relays else line


def export_events(session: Session, place: AnyPlace | None) -> Iterator[Event]:
    """Unsigned events of ours stay out: nobody could verify them. So do opened direct messages,
    unless their conversation is named.
    """
    store = session.store
    events = place.events() if place else store.events.in_order_of_arrival()
    unsigned = {item.event.id for item in store.outbox.unsigned()}
    shown = (event for event in events if event.id not in unsigned)
    yield from shown if place else (event for event in shown if not is_direct(event))
