"""Where the user stands with a group. A relay's OK is not membership."""

from enum import Enum

from tribes_tui.groups import dialect
from tribes_tui.groups.state import Group, Roster
from tribes_tui.nostr import kinds, wire
from tribes_tui.store.outbox_items import Item


class Membership(Enum):
    OPEN = "Unmanaged and public: anyone can read and write here."
    MEMBER = ""
    ALREADY_MEMBER = "The relay says that you are a member already."
    ASKING = "Your request to join is waiting to be sent."
    PENDING = "Your request to join is waiting for an admin."
    UNCONFIRMED = "The relay took your request to join, but has not added you yet."
    REFUSED = "Your request to join was refused."
    DECLINED = "An admin declined your request to join."
    REMOVED = "You were removed from this group."
    OUTSIDE = "You are not a member."
    UNKNOWN = "It is not known yet who runs this group and who can read it."

    @property
    def is_in(self) -> bool:
        return self in (Membership.OPEN, Membership.MEMBER, Membership.ALREADY_MEMBER)

    @property
    def is_turned_away(self) -> bool:
        return self in (Membership.REMOVED, Membership.DECLINED, Membership.REFUSED)


def membership(
    group: Group, roster: Roster, me: str | None, request: Item | None
) -> tuple[Membership, str]:
    """With the reason, if there is one. `request` is our last one to join or to leave."""
    asked = request if request and request.event.kind == kinds.JOIN_REQUEST else None
    if (
        asked
        and asked.state == "failed"
        and not (group.managed and me in roster.members and not group.shut_out)
    ):
        is_overtaken = roster.removed.get(me or "", -1) >= asked.event.created_at
        if not is_overtaken:
            return Membership.REFUSED, wire.in_words(asked.reason)
    if group.is_unmanaged:
        return Membership.OPEN, ""
    if asked and asked.state == "waiting" and not (group.managed and me in roster.members):
        return Membership.ASKING, ""
    if group.managed and me in roster.members:
        listed_at = group.member_list.created_at if group.member_list else 0
        if group.shut_out and asked and group.created_at < listed_at < asked.event.created_at:
            return Membership.PENDING, ""  # We were removed, and have asked again.
        # A relay need not show someone their own removal from a private group.
        return (Membership.REMOVED, group.shut_out) if group.shut_out else (Membership.MEMBER, "")
    removed_at = roster.removed.get(me or "") if group.managed else None
    if removed_at is not None and (asked is None or removed_at >= asked.event.created_at):
        if me in roster.left:  # Perhaps on another machine.
            return Membership.OUTSIDE, ""
        return Membership.DECLINED if me in roster.declined else Membership.REMOVED, ""
    if asked and dialect.is_pending(asked.reason):
        return Membership.PENDING, ""
    if asked and wire.prefix_of(asked.reason) == "duplicate" and not group.shut_out:
        return Membership.ALREADY_MEMBER, ""
    if not group.is_known:
        return Membership.UNKNOWN, _why_unknown(group)
    if asked is None:
        return Membership.OUTSIDE, ""
    return Membership.PENDING if group.metadata.closed else Membership.UNCONFIRMED, ""


def in_words(standing: Membership, reason: str) -> str:
    return f"{standing.value[:-1]}: {reason}" if reason else standing.value


def _why_unknown(group: Group) -> str:
    if group.sighting is None:
        return "its relay has not answered"
    if group.shut_out:
        return group.shut_out
    if group.sighting.described:
        return "its relay does not name its key (NIP-11); join by an naddr link to find out"
    if group.managed:
        return "its relay shows no such group, so it does not exist or is hidden from you"
    return "its relay does not describe itself (NIP-11), and shows nothing of the group"
