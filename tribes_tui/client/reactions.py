"""Who has reacted to a post, and with what."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import msgspec

from tribes_tui import places
from tribes_tui.client import text
from tribes_tui.client.rations import Circle
from tribes_tui.client.session import Session
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, now
from tribes_tui.nostr.filters import where
from tribes_tui.store.timelines import FUTURE_TOLERANCE
from tribes_tui.tribes.definition import TribeRef

_SYMBOLS_SHOWN = 8
_LONGEST_CODE = 200


class Reaction(msgspec.Struct, frozen=True):
    symbol: str
    count: int
    mine: bool


def said_of(session: Session, place: str, kind: int, ids: Sequence[str]) -> list[Event]:
    """The reactions or votes for some posts, less those that were made in another group."""
    found = session.store.events.find(where([kind], e=ids).but(until=now() + FUTURE_TOLERANCE))
    if found and places.is_group(place):
        here = session.store.timelines.within(place, [kind], (e.id for e in found))
        return [event for event in found if event.id in here or not event.value("h")]
    return [event for event in found if not event.value("h")]


def symbol_of(reaction: Event) -> str:
    """A custom emoji's code is kept whole, or two that begin alike would count as one."""
    words = reaction.content.strip()
    is_code = words.startswith(":") and words.endswith(":")
    symbol = text.line(words, _LONGEST_CODE if is_code else 16)
    return {"": "👍", "+": "👍", "-": "👎"}.get(symbol, symbol)


def by_post(
    session: Session, place: str, events: Sequence[Event], earlier: Mapping[str, Sequence[str]]
) -> dict[str, list[Event]]:
    """`earlier` has the ids of a post's earlier versions, whose reactions it keeps."""
    heirs: dict[str, list[Event]] = defaultdict(list)
    for event in events:
        for old in earlier.get(event.id, ()):
            heirs[old].append(event)
    found: dict[str, list[Event]] = defaultdict(list)
    for reaction in said_of(session, place, kinds.REACTION, [*(e.id for e in events), *heirs]):
        found[target := reaction.values("e")[-1]].append(reaction)
        for heir in heirs.get(target, ()):  # Anyone can claim to have edited what we never saw.
            named = reaction.values("p")[-1:]
            if heir.pubkey == (session.store.versions.author_of(target) or "".join(named)):
                found[heir.id].append(reaction)
    return found


def tallied(
    session: Session, place: str, found: Mapping[str, Sequence[Event]], lens: TribeRef | None = None
) -> dict[str, tuple[Reaction, ...]]:
    """In a tribe, or through one, only what it curates counts."""
    refs = [places.from_key(place)] if place and found else []
    judge = refs[0] if refs and isinstance(refs[0], TribeRef) else lens
    tribe = session.store.readings.tribe(judge) if judge and found else None
    circle, me, tallies = Circle(session, refs), session.me, {}
    for target, reactions in found.items():
        people: dict[str, set[str]] = defaultdict(set)
        for one in reactions:
            if not tribe or one.pubkey == me or tribe.judge(one.id, one.pubkey).curated:
                people[symbol_of(one)].add(one.pubkey)
        tallies[target] = tuple(
            Reaction(symbol, len(people[symbol]), me in people[symbol])
            for symbol in _symbols_shown(people, circle, me)
        )
    return tallies


def _symbols_shown(by_symbol: dict[str, set[str]], circle: Circle, me: str | None) -> list[str]:
    """The most used first. If not all fit, ours and the insiders' get the room."""

    def claim(symbol: str) -> tuple[bool, int, int, str]:
        keys = by_symbol[symbol]
        inside = sum(key in circle for key in keys)
        return me not in keys, -inside, 0 if inside else -len(keys), symbol

    shown = [*by_symbol]
    if len(shown) > _SYMBOLS_SHOWN:
        shown = sorted(shown, key=claim)[:_SYMBOLS_SHOWN]
    return sorted(shown, key=lambda symbol: (-len(by_symbol[symbol]), symbol))
