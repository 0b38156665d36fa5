"""What identifies a group, and which events belong to one."""

import msgspec

from tribes_tui.nostr import kinds, urls
from tribes_tui.nostr.event import Event, Tag, is_hex32

LOBBY = "_"
WHOLE_RELAY = ""


class GroupRef(msgspec.Struct, frozen=True):
    """The same id on another relay is another group."""

    relay: str
    id: str

    @property
    def key(self) -> str:
        return f"{self.relay}'{self.id}"

    @property
    def tags(self) -> list[Tag]:
        return [] if self.id == WHOLE_RELAY else [["h", self.id]]

    @property
    def fallback_name(self) -> str:
        return {LOBBY: "lobby", WHOLE_RELAY: urls.short(self.relay)}.get(self.id, self.id)


def group_id_of(event: Event) -> str | None:
    if event.kind in kinds.GROUP_STATE:
        return event.value("d")
    return event.value("h") or (WHOLE_RELAY if event.kind in (kinds.CHAT, kinds.THREAD) else None)


def can_be_vouched_for(event: Event) -> bool:
    """Whether a group's relay may serve this without a signature: posts, never decisions."""
    decides = event.kind in kinds.GROUP_CONTROL or event.kind in (
        kinds.DELETION,
        kinds.APPROVAL,
        kinds.LABEL,
        *kinds.STAMPS,
    )
    return bool(event.value("h")) and not (decides or event.address) and is_hex32(event.pubkey)


def vouched_group(event: Event) -> str | None:
    """The id of the group whose own relay may serve this without a signature, if there is one.

    A relay decides its groups' state anyway. What counts beyond a group needs a signature.
    """
    is_its_own = event.kind in (*kinds.GROUP_STATE, *kinds.GROUP_CONTROL, kinds.DELETION)
    vouched = can_be_vouched_for(event) or (is_its_own and is_hex32(event.pubkey))
    return (group_id_of(event) or None) if vouched else None


def listed_group(tag: Tag) -> GroupRef | None:
    """The group in a kind 10009 entry, in any of the three forms in use."""
    if len(tag) < 2 or tag[0] != "group":
        return None
    if "://" in tag[1] or len(tag) == 2:
        relay, _, group_id = tag[1].partition("'")
    else:
        group_id, relay = tag[1:3]
    return next((GroupRef(url, group_id) for url in urls.valid([relay])), None)


def list_entry(ref: GroupRef, name: str = "") -> Tag:
    if ref.id == WHOLE_RELAY:
        return ["group", ref.relay]
    return ["group", ref.id, ref.relay, *([name] if name else [])]
