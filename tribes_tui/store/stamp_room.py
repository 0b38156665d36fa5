"""When a tribe is at its limit of stamps, those of total strangers give way."""

from tribes_tui import places
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, decode_event
from tribes_tui.store.database import Database, number
from tribes_tui.tribes.definition import TribeRef
from tribes_tui.tribes.stamps import context_of


def expendable(db: Database, context: str, before: int, most: int) -> list[tuple[int, Event]]:
    """Stamps that arrived before a `seq`, by keys that no stamps lead to from any lead."""
    if not (known := _known_keys(db, context)):
        return []
    rows = db.stream(
        "SELECT seq, pubkey, json FROM tags t CROSS JOIN events USING (seq)"
        f" WHERE tag = ? AND t.kind IN {kinds.STAMPS} AND seq < ?",
        *(number(f"c{context}"), before),
    )
    found = []
    for seq, pubkey, json in rows:
        if pubkey not in known and context_of(event := decode_event(json)) == context:
            found.append((seq, event))
            if len(found) == most:
                break
    return found


def _known_keys(db: Database, context: str) -> set[str]:
    refs = [
        places.from_address(context),
        *map(places.from_key, db.column("SELECT key FROM joined")),
    ]
    known = {ref.lead for ref in refs if isinstance(ref, TribeRef) and ref.context == context}
    issued: dict[str, list[str]] = {}
    sql = "SELECT stamper, target FROM stamps WHERE context = ? AND NOT on_event"
    for stamper, target in db.stream(sql, number(context)) if known else ():
        issued.setdefault(stamper, []).append(target)
    stampers = [*known]
    while stampers:
        fresh = set(issued.get(stampers.pop(), ())) - known
        known |= fresh
        stampers += fresh
    return known
