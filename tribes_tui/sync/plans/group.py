"""What a group needs: its state, timeline and log from its own relay."""

from collections.abc import Iterator
from typing import Any

import msgspec

from tribes_tui.groups.ref import WHOLE_RELAY, GroupRef, listed_group
from tribes_tui.groups.state import Group
from tribes_tui.nostr import abilities, kinds, roles
from tribes_tui.nostr.filters import Filter, where
from tribes_tui.store import lanes
from tribes_tui.sync.group_reader import state_filter
from tribes_tui.sync.plans.needs import ABOUT_POSTS, Given, Need, about, want, wants_for
from tribes_tui.sync.wants import TIMELINE, Depth, Want

_THREAD_KINDS = (kinds.THREAD, kinds.THREAD_REPLY, kinds.COMMENT)
_CONTROL_KINDS = (*range(9000, 9011), kinds.JOIN_REQUEST, kinds.LEAVE_REQUEST)
_CHAT_KINDS = (*roles.MESSAGES, kinds.EDIT, kinds.VOTE, kinds.BUZZ_SYSTEM)


# In polling periods. A relay may shut us out of a private group without a word.
_MEMBERS_LOOK_EVERY = 2
_SEEN_ANYWAY = 1800  # Seconds; every catch-up looks further back than this.
_GAPS = 30


def needs(ref: GroupRef, joined_at: int, given: Given) -> Iterator[Need]:
    if ref.id == WHOLE_RELAY:
        remarks = (kinds.DELETION, kinds.REACTION, kinds.VOTE)
        chat = where([kinds.CHAT, kinds.POLL, *_THREAD_KINDS, *remarks])
        timeline = Want(ref.key, TIMELINE, chat, Depth.RECENT, joined_at)
        yield [ref.relay], [timeline, *_replacements(ref, given)], True
        return
    group = given.store.readings.group(ref)
    yield (
        [ref.relay],
        [*_contents(group, joined_at, given), *_remarks(group, joined_at, given)],
        True,
    )
    yield [ref.relay], _replacements(ref, given), True
    if group.is_public:  # Else asking another relay would tell it of the group.
        yield from _elsewhere(group, joined_at, given)


def _state(group: Group, **options: Any) -> Want:
    wanted = state_filter(group.ref.id, group.relay_can)
    return want(group.ref.key, "state", wanted, Depth.STATE, **options)


def _usual_kinds(group_id: str) -> Filter:
    return where([*_CHAT_KINDS, *ABOUT_POSTS, *_CONTROL_KINDS], h=[group_id])


def _contents(group: Group, joined_at: int, given: Given) -> list[Want]:
    key, h = group.ref.key, [group.ref.id]
    is_member = given.me in given.store.readings.roster(group).members and not group.shut_out
    outside = group.managed and not is_member
    standing = "unmanaged" if not group.managed else "outside" if outside else "member"
    # Some relays admit without a word, and give outsiders an empty page.
    kept_out = outside and not group.is_public
    timeline = Want(
        *(key, TIMELINE, _usual_kinds(group.ref.id), Depth.RECENT, joined_at),
        polled=kept_out,
        standing=standing,
    )
    # Some relays insist on a list of kinds; the others also show us kinds we did not foresee.
    if not group.relay_can.lacks(abilities.OPEN_FILTERS):
        timeline = msgspec.structs.replace(
            timeline, filter=where(h=h), fallback=(timeline,), needs=abilities.OPEN_FILTERS
        )
    polled = 1 if outside else _MEMBERS_LOOK_EVERY * (group.managed and not group.is_public)
    side = {"standing": standing, "essential": False}
    threads = where(_THREAD_KINDS, h=h)
    return [
        _state(group, polled=polled, standing=standing, essential=not group.is_unmanaged),
        timeline,
        want(key, "log", where(_CONTROL_KINDS, h=h), Depth.WHOLE, live=outside, **side),
        want(key, "threads", threads, Depth.RECENT, since=joined_at, live=False, **side),
    ]


def _replacements(ref: GroupRef, given: Given) -> Iterator[Want]:
    """An edit has the date of the message that it replaces, so no catch-up would come by it."""
    tags = {} if ref.id == WHOLE_RELAY else {"h": [ref.id]}
    for author, date in given.store.versions.gaps(ref.id, _SEEN_ANYWAY, _GAPS):
        wanted = where([kinds.CHAT], authors=[author], **tags).but(since=date, until=date + 1)
        yield want(ref.key, "edit", wanted, Depth.SNAPSHOT, live=False, essential=False)


def _remarks(group: Group, joined_at: int, given: Given) -> list[Want]:
    key = group.ref.key
    recent = given.store.timelines.before(key, lanes.POSTS, limit=100)
    # Other clients' deletions and reports may have no `h`.
    if not group.managed:
        return wants_for(
            *(key, "deletions", {event.pubkey for event in recent}),
            lambda keys: where([kinds.DELETION], authors=keys),
            Depth.RECENT,
            since=joined_at,
            essential=False,
        )
    ids = [event.id for event in recent] if given.me in group.admins else []
    insiders = given.store.insiders.of(group.ref) if ids else ()
    return about(key, ids, [kinds.REPORT], live=False, insiders=insiders)


def _elsewhere(group: Group, joined_at: int, given: Given) -> Iterator[Need]:
    """Signs of a move, and the relays that share the group."""
    (store, routes, me), ref = given, group.ref
    options: dict[str, Any] = {"live": False, "essential": False}
    listed, _ = store.lists.entries(kinds.GROUP_LIST, me)
    if ref in map(listed_group, listed):
        moves = want(ref.key, "moves", where([kinds.INVITE], h=[ref.id]), Depth.SNAPSHOT, **options)
        their_lists = wants_for(
            *(ref.key, "admins' lists", [*group.admins][:50]),
            lambda admins: where([kinds.GROUP_LIST], authors=admins),
            Depth.SNAPSHOT,
            **options,
        )
        yield routes.own(), [moves, *their_lists], False
    for url in routes.followable_from(ref.relay, group.metadata.peers[:2]):
        peer = store.readings.group(GroupRef(url, ref.id))
        wants = [_state(peer)]
        if ref.relay in peer.metadata.peers:
            wants.append(
                Want(peer.ref.key, TIMELINE, _usual_kinds(ref.id), Depth.RECENT, joined_at)
            )
        yield [url], wants, False
