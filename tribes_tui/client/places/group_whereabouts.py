"""Signs in the cache that a group has moved or forked."""

from tribes_tui.client.places.notice import Notice
from tribes_tui.client.session import Session
from tribes_tui.groups import moves
from tribes_tui.groups.state import Group, Roster
from tribes_tui.nostr import kinds, urls
from tribes_tui.nostr.filters import where
from tribes_tui.store import notes


def known_moves(session: Session, state: Group, roster: Roster) -> list[moves.Move]:
    store, ref, relay = session.store, state.ref, state.ref.relay
    wanted = where([kinds.INVITE], h=[ref.id], r=[relay, f"{relay}/"])
    # Those who run the group first, so that nobody can crowd their notice out.
    notices = store.events.find(
        wanted.but(authors=frozenset((state.relay_key, *state.admins)), limit=50)
    )
    others = (e for e in store.events.find(wanted.but(limit=50)) if not state.trusts(e.pubkey))
    notices += (e for e in others if not state.managed or e.pubkey in roster.members)
    here = store.relays.holding(relay, (e.id for e in notices if not e.is_signed))
    notices = [event for event in notices if event.is_signed or event.id in here]
    lists = (store.events.replaceable(kinds.GROUP_LIST, key) for key in state.admins)
    found = moves.moves(
        state,
        notices,
        filter(None, lists),
        lambda other: bool(store.notes.get(notes.LEFT, other.key)),
    )
    routes = session.routes
    may_be_private = urls.is_private(ref.relay)
    return [
        m
        for m in found
        if may_be_private or not urls.is_private(m.to.relay) or m.to.relay in routes.chosen()
    ]


def move_notice(session: Session, move: moves.Move) -> Notice:
    who, where_to = session.people.name(move.announced_by), urls.short(move.to.relay)
    words = f"{who} points to {where_to}: a fork, unless they speak for the group."
    if move.is_migration:
        words = f"The relay has moved this group to {where_to}."
    return Notice(f"{words} Use /follow to go along.", "warning")
