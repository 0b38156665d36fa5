"""What direct messages need. A relay cannot tell conversations apart, so it is asked once."""

from collections.abc import Iterator

from tribes_tui.conversations.ref import UNSORTED, ConversationRef
from tribes_tui.nostr import kinds
from tribes_tui.nostr.filters import where
from tribes_tui.sync.plans.needs import Given, Need
from tribes_tui.sync.wants import Depth, Want

_BACKDATED_BY = 2 * 86400  # NIP-59
_MOST_OLD_STYLE = 5000


def needs(ref: ConversationRef, joined_at: int, given: Given) -> Iterator[Need]:
    _, routes, me = given
    if me is None or ref != UNSORTED:
        return
    wraps = where([kinds.GIFT_WRAP], p=[me])
    yield (
        routes.own_inbox(me),
        [Want(UNSORTED.key, "wraps", wraps, Depth.RECENT, backdated_by=_BACKDATED_BY)],
        True,
    )
    old_style = {
        "to us": where([kinds.LEGACY_MESSAGE], p=[me]),
        "from us": where([kinds.LEGACY_MESSAGE], authors=[me]),
    }
    yield (
        routes.own(),
        [
            Want(UNSORTED.key, name, wanted, Depth.RECENT, essential=False, budget=_MOST_OLD_STYLE)
            for name, wanted in old_style.items()
        ],
        True,
    )
