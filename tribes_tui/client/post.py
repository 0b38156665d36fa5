"""A post as a reader sees it, whichever kind of place it is in."""

from collections import defaultdict
from collections.abc import Sequence

import msgspec

from tribes_tui import places
from tribes_tui.client import text
from tribes_tui.client.rations import Circle
from tribes_tui.client.session import Session
from tribes_tui.communities.posts import embedded_post
from tribes_tui.nostr import content, kinds, nip19, social
from tribes_tui.nostr.event import Event, now
from tribes_tui.nostr.filters import where
from tribes_tui.store import lanes
from tribes_tui.store.outbox import Item
from tribes_tui.store.timelines import FUTURE_TOLERANCE
from tribes_tui.tribes.definition import TribeRef

_SYMBOLS_SHOWN = 8


class Quote(msgspec.Struct, frozen=True):
    id: str
    author: str = ""  # Empty while the original is not in the cache.
    text: str = ""


class Reaction(msgspec.Struct, frozen=True):
    symbol: str
    count: int
    mine: bool


class Post(msgspec.Struct, frozen=True):
    event: Event
    place: str
    author: str
    title: str
    text: str
    mine: bool
    mentions_me: bool
    quote: Quote | None = None
    reactions: tuple[Reaction, ...] = ()
    unsent: Item | None = None
    withheld: str = ""  # Why it is folded away: a mute, or a tribe's verdict.
    warning: str = ""  # The author's own content warning.
    remarks: tuple[str, ...] = ()
    waiting: bool = False  # For a moderator.
    replies: int = 0
    depth: int = 0

    @property
    def score(self) -> int:
        return sum(-r.count if r.symbol == "👎" else r.count for r in self.reactions)

    def but(self, **changes: object) -> "Post":
        return msgspec.structs.replace(self, **changes)


def present(
    session: Session, place: str, events: Sequence[Event], *, quotes: bool = True
) -> list[Post]:
    store, me = session.store, session.me
    mutes = session.people.mutes()
    parents = {event.id: social.parent_of(event) for event in events} if quotes else {}
    originals = store.events.by_ids(filter(None, parents.values()))
    outgoing = store.outbox.for_events(event.id for event in events if event.pubkey == me)
    reactions = _reactions(session, place, events)
    if places.is_group(place):  # A namesake group on another relay is no source of previews.
        here = store.timelines.within(place, lanes.WITH_POSTS, originals)
        originals = {event_id: originals[event_id] for event_id in here}

    def quote(parent_id: str) -> Quote:
        if (parent := originals.get(parent_id)) is None:
            return Quote(parent_id)
        preview = "(muted)" if mutes.reason(parent) else summary(session, parent)
        return Quote(parent_id, session.people.name(parent.pubkey), preview)

    posts = []
    for event in events:
        shown = _original(session, event)
        parent_id, item, mine = parents.get(event.id), outgoing.get(event.id), event.pubkey == me
        remarks = [] if event.is_signed or item else ["unsigned, vouched for by the relay"]
        if shown is not event:
            remarks.append(f"cross-posted from {session.people.name(shown.pubkey)}")
        posts.append(
            Post(
                *(event, place, session.people.name(event.pubkey)),
                title=social.title_of(shown),
                text=body(shown),
                mine=mine,
                mentions_me=not mine and mentions(event, me),
                quote=quote(parent_id) if parent_id else None,
                reactions=reactions.get(event.id, ()),
                unsent=item if item and item.state != "sent" else None,
                withheld="" if mine else mutes.reason(event),
                warning=_warning(shown),
                remarks=tuple(remarks),
            )
        )
    return posts


def is_vouched(event: Event) -> bool:
    """Whether we have only a relay's word for it, which holds in that relay's group alone."""
    return not event.is_signed and event.has("h")


def mentions(event: Event, pubkey: str | None) -> bool:
    if pubkey is None:
        return False
    # Every post to a community tags its owner, which is no mention.
    as_owner = event.value("k") == str(kinds.COMMUNITY) and event.value("P") == pubkey
    return (pubkey in event.values("p") and not as_owner) or nip19.npub(pubkey) in event.content


def body(event: Event) -> str:
    """The text to show; for a kind we do not know, the best description that it offers."""
    if event.kind in kinds.PROSE:
        quoting = event.kind == kinds.CHAT and social.parent_of(event)
        return content.without_leading_quote(event.content) if quoting else event.content
    if event.kind in kinds.REPOSTS:
        return "[a repost of something that has not arrived]"
    readable = "" if event.content.lstrip().startswith(("{", "[")) else event.content
    return f"[kind {event.kind}] {event.value('alt') or readable or event.value('name')}".strip()


def summary(session: Session, event: Event, limit: int = 120) -> str:
    """One safe line."""
    event = _original(session, event)
    if warning := _warning(event):
        return text.line(f"⚠ {warning}", limit)
    words = "".join(
        (_person(session, part.pointer) or "↗post") if part.pointer else part.text
        for part in content.parts(body(event)[: limit + 1000])
    )
    return text.line(social.title_of(event) or words, limit)


def plain_text(session: Session, post: Post) -> str:
    """The whole text with its references resolved."""
    warning = f"⚠ {post.warning}\n" if post.warning else ""
    parts = content.parts(post.text)
    return warning + "".join(describe(session, p.pointer) if p.pointer else p.text for p in parts)


def describe(session: Session, pointer: nip19.Pointer) -> str:
    """What to show in place of a `nostr:` reference."""
    if pointer.is_person:
        return _person(session, pointer)
    event = pointed_at(session, pointer)
    if event is None:
        return (
            "↗[a post that is not here]"
            if pointer.event_id
            else f"↗[{pointer.address.split(':', 2)[2]}]"
        )
    if pointer.address and (name := event.value("name")):
        return f"↗[{text.line(name, 60)}]"
    return f"↗[{session.people.name(event.pubkey)}: {summary(session, event, 60)}]"


def pointed_at(session: Session, pointer: nip19.Pointer) -> Event | None:
    events = session.store.events
    return events.at(pointer.address) if pointer.address else events.get(pointer.event_id)


def _person(session: Session, pointer: nip19.Pointer) -> str:
    return f"@{session.people.name(pointer.pubkey)}" if pointer.is_person else ""


def _warning(event: Event) -> str:
    return event.value("content-warning") or "content warning" * event.has("content-warning")


def _original(session: Session, event: Event) -> Event:
    if event.kind not in kinds.REPOSTS:
        return event
    original = embedded_post(event) or session.store.events.get(event.value("e"))
    is_usable = original and not is_vouched(original) and session.store.events.would_keep(original)
    return original if original and is_usable else event


def reactions_to(session: Session, place: str, ids: Sequence[str]) -> list[Event]:
    wanted = where([kinds.REACTION], e=ids).but(until=now() + FUTURE_TOLERANCE)
    found = session.store.events.find(wanted)
    if found and places.is_group(place):
        here = session.store.timelines.within(place, [kinds.REACTION], (e.id for e in found))
        return [event for event in found if event.id in here or not event.value("h")]
    return [event for event in found if not event.value("h")]


def symbol_of(reaction: Event) -> str:
    return {"": "👍", "+": "👍", "-": "👎"}.get(reaction.content) or text.line(reaction.content, 12)


def _reactions(
    session: Session, place: str, events: Sequence[Event]
) -> dict[str, tuple[Reaction, ...]]:
    found = reactions_to(session, place, [event.id for event in events])
    refs = [places.from_key(place)] if place and found else []
    if refs and isinstance(refs[0], TribeRef):
        tribe = session.store.readings.tribe(refs[0])
        found = [r for r in found if r.pubkey == session.me or tribe.judge(r.id, r.pubkey).curated]
    people: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for reaction in found:
        people[reaction.values("e")[-1]][symbol_of(reaction)].add(reaction.pubkey)
    circle = Circle(session, refs)
    return {
        target: tuple(
            Reaction(symbol, len(by_symbol[symbol]), session.me in by_symbol[symbol])
            for symbol in _symbols_shown(by_symbol, circle, session.me)
        )
        for target, by_symbol in people.items()
    }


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
