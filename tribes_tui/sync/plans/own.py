"""What the user needs from their own relays: their lists, and what names them."""

from collections.abc import Iterator

from tribes_tui.nostr import app_state, kinds
from tribes_tui.nostr.filters import where
from tribes_tui.sync.plans.needs import Given, Need, want
from tribes_tui.sync.wants import Depth, Want

_LIST_KINDS = (
    *(kinds.PROFILE, kinds.MUTE_LIST, kinds.RELAY_LIST, kinds.INBOX_LIST),
    *(kinds.COMMUNITY_LIST, kinds.GROUP_LIST, kinds.LEGACY_LIST, kinds.SERVER_LIST),
)


def needs(given: Given, *, is_narrowed: bool) -> Iterator[Need]:
    store, routes, me = given
    wants = []
    if me:
        wants.append(own_lists(me))
        notices = where([kinds.NOTE, kinds.COMMENT, kinds.APPROVAL, *kinds.STAMPS], p=[me])
        wants.append(want("", "notices", notices.but(limit=200), Depth.SNAPSHOT, essential=False))
    if me and routes.shares_state():
        wants.append(want("", "own state", app_state.wanted(me), Depth.SNAPSHOT, essential=False))
    yield routes.own(), wants, True
    if me and routes.own() and (not is_narrowed or any(map(store.lists.waiting, _LIST_KINDS))):
        yield routes.of_own_lists(me), [own_lists(me)], False


def own_lists(me: str) -> Want:
    return Want("", "own lists", where(_LIST_KINDS, authors=[me]), Depth.SNAPSHOT)
