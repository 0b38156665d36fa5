"""What a group needs: its state, timeline and log from its own relay."""

from collections.abc import Iterator

import msgspec

from tribes_tui.groups.ref import WHOLE_RELAY, GroupRef, listed_group
from tribes_tui.nostr import kinds
from tribes_tui.nostr.filters import where
from tribes_tui.store import lanes
from tribes_tui.sync.plans.needs import ABOUT_POSTS, Given, Need, about, want, wants_for
from tribes_tui.sync.wants import TIMELINE, Depth, Want

_THREAD_KINDS = (kinds.THREAD, kinds.THREAD_REPLY, kinds.COMMENT)
_CONTROL_KINDS = (*range(9000, 9011), kinds.JOIN_REQUEST, kinds.LEAVE_REQUEST)


def needs(ref: GroupRef, joined_at: int, given: Given) -> Iterator[Need]:
    store, routes, me = given
    key, group = ref.key, store.readings.group(ref)
    is_member = me in store.readings.roster(group).members
    outside = group.managed and not is_member
    standing = "unmanaged" if not group.managed else "outside" if outside else "member"
    # Some relays admit without a word, and give outsiders an empty page.
    shut_out = outside and (group.metadata.private or group.described_at is None)
    if ref.id == WHOLE_RELAY:
        chat = where([kinds.CHAT, *_THREAD_KINDS, kinds.DELETION, kinds.REACTION])
        yield [ref.relay], [Want(key, TIMELINE, chat, Depth.RECENT, joined_at)], True
        return
    h = [ref.id]
    # Some relays insist on a list of kinds; the others also show us kinds we did not foresee.
    usual = where([*kinds.PROSE, *ABOUT_POSTS, *_CONTROL_KINDS], h=h)
    narrow = Want(key, TIMELINE, usual, Depth.RECENT, joined_at, polled=shut_out, standing=standing)
    side = {"standing": standing, "essential": False}
    wants = [
        want(key, "state", where(kinds.GROUP_STATE, d=h), Depth.SNAPSHOT, polled=outside, **side),
        msgspec.structs.replace(narrow, filter=where(h=h), fallback=(narrow,)),
        want(key, "log", where(_CONTROL_KINDS, h=h), Depth.WHOLE, live=outside, **side),
        want(
            key,
            "threads",
            where(_THREAD_KINDS, h=h),
            Depth.RECENT,
            since=joined_at,
            live=False,
            **side,
        ),
    ]
    # Other clients' deletions and reports may have no `h`.
    if not group.managed:
        speakers = {e.pubkey for e in store.timelines.before(key, lanes.POSTS, limit=100)}
        wants += wants_for(
            key,
            "deletions",
            speakers,
            lambda keys: where([kinds.DELETION], authors=keys),
            Depth.RECENT,
            since=joined_at,
            essential=False,
        )
    elif me in group.admins:
        recent = [e.id for e in store.timelines.before(key, lanes.POSTS, limit=100)]
        wants += about(key, recent, [kinds.REPORT], live=False)
    yield [ref.relay], wants, True
    elsewhere = [want(key, "moves", where([kinds.INVITE], h=h), Depth.SNAPSHOT, live=False, **side)]
    elsewhere += wants_for(
        *(key, "admins' lists", [*group.admins][:50]),
        lambda admins: where([kinds.GROUP_LIST], authors=admins),
        Depth.SNAPSHOT,
        live=False,
        essential=False,
    )
    listed, _ = store.lists.entries(kinds.GROUP_LIST, me)
    if not group.metadata.hidden and ref in map(listed_group, listed):  # Else asking would tell.
        yield routes.own(), elsewhere, False
    description = store.events.at(f"{kinds.GROUP_METADATA}:{group.relay_key}:{ref.id}")
    for url in routes.followable(group.metadata.peers[:2], description):
        peer = store.readings.group(GroupRef(url, ref.id))
        wants = [want(peer.ref.key, "state", where(kinds.GROUP_STATE, d=h), Depth.SNAPSHOT)]
        if ref.relay in peer.metadata.peers:
            wants.append(Want(peer.ref.key, TIMELINE, usual, Depth.RECENT, joined_at))
        yield [url], wants, False
