"""A group as its relay's events describe it."""

from collections.abc import Iterable

import msgspec

from tribes_tui.groups.dialect import Dialect
from tribes_tui.groups.metadata import Metadata
from tribes_tui.groups.ref import LOBBY, WHOLE_RELAY, GroupRef
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, Tag, is_hex32
from tribes_tui.nostr.relay_info import RelayInfo

DESCRIBING_KINDS = (
    *kinds.GROUP_STATE,
    kinds.CREATE_GROUP,
    kinds.EDIT_GROUP,
    kinds.DELETE_GROUP,
)
DECLINED = "declined"  # NIP-29 cannot decline a request, so a removal gives this as its reason.
ROSTER_KINDS = (kinds.PUT_USER, kinds.REMOVE_USER, kinds.JOIN_REQUEST, kinds.LEAVE_REQUEST)


class Group(msgspec.Struct, frozen=True):
    ref: GroupRef
    relay_key: str
    managed: bool
    dialect: Dialect
    metadata: Metadata
    described_at: int | None  # None until something trustworthy describes the group.
    admins: dict[str, list[str]]  # Roles; in the early version a label and permissions.
    roles: list[str]
    pins: list[Tag]
    member_list: Event | None
    deleted: bool

    @property
    def name(self) -> str:
        return self.metadata.name or self.ref.fallback_name

    def trusts(self, pubkey: str) -> bool:
        return pubkey == self.relay_key or pubkey in self.admins

    def allows(self, pubkey: str | None, power: str) -> bool:
        return pubkey in self.admins and power in self.dialect.powers(self.admins[pubkey])


class Roster(msgspec.Struct, frozen=True):
    members: set[str]
    removed: dict[str, int]  # Who was removed or left, and when.
    declined: set[str]  # Those of them who were only turned away.
    requests: list[Event]  # Join requests that nobody has answered, oldest first.


def describe(ref: GroupRef, info: RelayInfo, events: Iterable[Event]) -> Group:
    """Read the events of `DESCRIBING_KINDS` that the group's own relay delivered."""
    events = sorted(events, key=lambda event: event.position)
    official = {event.kind: event for event in events if event.pubkey == info.key}
    admin_list, role_list = official.get(kinds.GROUP_ADMINS), official.get(kinds.GROUP_ROLES)
    admins = {tag[1]: tag[2:] for tag in _tags(admin_list, "p") if is_hex32(tag[1])}
    description = official.get(kinds.GROUP_METADATA)
    managed = description is not None or (29 in info.nips and ref.id not in (LOBBY, WHOLE_RELAY))
    deciders = {info.key, *admins}
    if not managed:
        # Nothing is enforced here. The name is what the group's first creator last said.
        founder = next((e.pubkey for e in events if e.kind == kinds.CREATE_GROUP), None)
        naming = (kinds.CREATE_GROUP, kinds.EDIT_GROUP)
        said = [event for event in events if event.pubkey == founder and event.kind in naming]
        description = said[-1] if said else None
    metadata = Metadata.parse(description) if description else Metadata()
    member_lists = [e for e in events if e.kind == kinds.GROUP_MEMBERS and e.pubkey in deciders]
    pin_list = official.get(kinds.GROUP_PINS)
    described_at = description.created_at if description else None
    return Group(
        ref,
        info.key,
        managed,
        Dialect.of(info, admin_list),
        metadata if managed else Metadata(metadata.name, metadata.about, metadata.picture),
        described_at,
        admins,
        roles=[tag[1] for tag in _tags(role_list, "role")],
        pins=[tag[:2] for tag in _tags(pin_list, "e", "a")],
        member_list=official.get(kinds.GROUP_MEMBERS) or next(reversed(member_lists), None),
        deleted=any(e.kind == kinds.DELETE_GROUP and e.pubkey in deciders for e in events),
    )


def _tags(event: Event | None, *names: str) -> list[Tag]:
    return [tag for tag in event.tags if len(tag) > 1 and tag[0] in names] if event else []


def roster(group: Group, events: Iterable[Event]) -> Roster:
    """Who is in, from the member list and the events of `ROSTER_KINDS` in order of arrival.

    The latest word about a person holds; the list settles contrary words of one second.
    Lists may be partial, so absence from one removes nobody.
    """
    listed = set(group.member_list.references("p")) if group.member_list else set()
    listed_at = group.member_list.created_at if group.member_list else 0
    latest = dict.fromkeys([*listed, *group.admins], (0, True))
    asked: dict[str, Event] = {}
    tied: set[str] = set()
    turned_away: dict[str, bool] = {}
    for event in sorted(events, key=lambda event: event.created_at):
        if event.kind == kinds.JOIN_REQUEST and group.managed:
            asked[event.pubkey] = event
            continue
        at, is_in = event.created_at, event.kind in (kinds.JOIN_REQUEST, kinds.PUT_USER)
        named = event.references("p") if group.trusts(event.pubkey) else []
        for pubkey in named if event.kind in kinds.MODERATION else [event.pubkey]:
            turned_away[pubkey] = event.content == DECLINED
            disputed = latest.get(pubkey) == (at, not is_in) or pubkey in tied
            if disputed and listed_at >= at:
                tied.add(pubkey)
            latest[pubkey] = (at, pubkey in listed if pubkey in tied and listed_at >= at else is_in)
    members = {
        key for key, (at, is_in) in latest.items() if is_in or (key in listed and listed_at > at)
    }
    removed = {key: at for key, (at, _) in latest.items() if key not in members}
    requests = [
        request
        for key, request in asked.items()
        if key not in members and request.created_at > removed.get(key, -1)
    ]
    declined = {key for key in removed if turned_away[key]}
    return Roster(members, removed, declined, sorted(requests, key=lambda event: event.position))
