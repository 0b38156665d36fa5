"""A group as its relay's events describe it."""

from collections.abc import Iterable

import msgspec

from tribes_tui.groups.dialect import Dialect
from tribes_tui.groups.metadata import Metadata
from tribes_tui.groups.ref import LOBBY, WHOLE_RELAY, GroupRef
from tribes_tui.nostr import abilities, kinds
from tribes_tui.nostr.abilities import Abilities
from tribes_tui.nostr.event import Event, Tag, is_hex32
from tribes_tui.nostr.relay_info import RelayInfo

DESCRIBING_KINDS = (
    *kinds.GROUP_STATE,
    kinds.CREATE_GROUP,
    kinds.EDIT_GROUP,
    kinds.DELETE_GROUP,
)
# NIP-29 can neither decline a request nor take an admission back, so a removal gives the reason.
DECLINED = "declined"
UNDONE = "undone"
CARRIED_OVER = "moved with the group"  # The reason of an admission that is no arrival.
_NAME_OF_DELETED = "[deleted]"  # What some relays leave in the place of a group.
ROSTER_KINDS = (kinds.PUT_USER, kinds.REMOVE_USER, kinds.JOIN_REQUEST, kinds.LEAVE_REQUEST)


class Sighting(msgspec.Struct, frozen=True, omit_defaults=True):
    """What the relay's latest answers about a group showed, beyond the events in them."""

    described: bool = False  # It served a kind 39000, by whichever key.
    readable: bool = False  # It served some event of the group.
    shut_out: str = ""  # Why we, though signed in, may not read it.
    founder: str = ""  # Kept once seen, so that nobody can take over with a back-dated 9007.


class Group(msgspec.Struct, frozen=True):
    ref: GroupRef
    relay_key: str
    managed: bool  # Known to be; `is_unmanaged` is known not to be.
    dialect: Dialect
    metadata: Metadata
    described_at: int | None  # None until something trustworthy describes the group.
    admins: dict[str, list[str]]  # Roles; in the early version a label and permissions.
    roles: list[str]
    pins: list[Tag]
    member_list: Event | None
    deleted: bool
    relay_can: Abilities = Abilities()
    sighting: Sighting | None = None  # None until its relay has been asked.
    founder: str = ""
    created_at: int = 0
    changed_at: int = 0  # The date of the relay's newest state event.
    has_pin_list: bool = False
    former_admins: dict[str, int] = {}  # And until when they were listed.

    @property
    def name(self) -> str:
        return self.metadata.name or self.ref.fallback_name

    @property
    def is_unmanaged(self) -> bool:
        seen = self.sighting
        if self.managed or self.ref.id in (LOBBY, WHOLE_RELAY):
            return not self.managed
        if seen is None or seen.shut_out:
            return False
        # Without NIP-11, a 39000 may be the relay's, and an empty page may hide a private group.
        return self.relay_can.info != RelayInfo() or (seen.readable and not seen.described)

    @property
    def is_known(self) -> bool:
        """Whether we know who can read it and who runs it."""
        return self.described_at is not None if self.managed else self.is_unmanaged

    @property
    def is_public(self) -> bool:
        """Known to be. A group of which we do not know is treated as a private one."""
        return self.is_known and not (self.metadata.private or self.metadata.hidden)

    @property
    def is_missing(self) -> bool:
        """Whether its relay was asked, and shows us no such group."""
        return self.managed and self.sighting is not None and not self.sighting.described

    @property
    def shut_out(self) -> str:
        return self.sighting.shut_out if self.sighting else ""

    def trusts(self, pubkey: str) -> bool:
        return pubkey == self.relay_key or pubkey in self.admins

    def allows(self, pubkey: str | None, power: str) -> bool:
        if not self.managed:  # Nothing is enforced, but readers follow its founder's word.
            return self.is_unmanaged and pubkey == self.founder and power == "edit-metadata"
        return pubkey in self.admins and power in self.dialect.powers(self.admins[pubkey])


class Roster(msgspec.Struct, frozen=True):
    members: set[str]
    removed: dict[str, int]  # Who was removed or left, and when.
    declined: set[str]  # Those of them who were only turned away.
    requests: list[Event]  # Join requests that nobody has answered, oldest first.
    left: set[str] = set()  # Those of the removed who asked to go.


def describe(
    ref: GroupRef,
    info: RelayInfo,
    events: Iterable[Event],
    *,
    relay_can: Abilities | None = None,
    sighting: Sighting | None = None,
    linked_key: str = "",
) -> Group:
    """Read the events of `DESCRIBING_KINDS` that the group's own relay delivered.

    `linked_key` is the author of the naddr that led here, for a relay that names no key.
    """
    key = info.key or (linked_key if 29 in info.nips or info == RelayInfo() else "")
    relay_can = relay_can or Abilities(info)
    events = sorted(events, key=lambda event: event.position)
    official = {event.kind: event for event in events if event.pubkey == key}
    admin_list, role_list = official.get(kinds.GROUP_ADMINS), official.get(kinds.GROUP_ROLES)
    admins = {tag[1]: tag[2:] for tag in _tags(admin_list, "p") if is_hex32(tag[1])}
    description = official.get(kinds.GROUP_METADATA)
    managed = description is not None or (29 in info.nips and ref.id not in (LOBBY, WHOLE_RELAY))
    creations = [event for event in events if event.kind == kinds.CREATE_GROUP]
    founder = (sighting and sighting.founder) or next((e.pubkey for e in creations), "")
    deciders = {key, *admins}
    if not managed:
        # Nothing is enforced here. The name is what the group's founder last said.
        naming = (kinds.CREATE_GROUP, kinds.EDIT_GROUP)
        said = [event for event in events if event.pubkey == founder and event.kind in naming]
        said.sort(key=lambda event: event.kind == kinds.EDIT_GROUP)
        description = said[-1] if said else None
    # Anyone can back-date a 9007, so a founder whom another disputes deletes nothing.
    is_undisputed = all(event.pubkey == founder for event in creations)
    deleters = deciders | ({founder} if is_undisputed and not managed else set())
    metadata = Metadata.parse(description) if description else Metadata()
    member_lists = [e for e in events if e.kind == kinds.GROUP_MEMBERS and e.pubkey in deciders]
    pin_list = None if relay_can.lacks(abilities.PINS) else official.get(kinds.GROUP_PINS)
    creators = deciders if managed else {founder}
    created_at = max((e.created_at for e in creations if e.pubkey in creators), default=0)
    deletions = (e for e in events if e.kind == kinds.DELETE_GROUP and e.pubkey in deleters)
    is_emptied = managed and metadata.name == _NAME_OF_DELETED and not admins
    return Group(
        ref,
        key,
        managed,
        Dialect.of(info, admin_list, relay_can, official.get(kinds.GROUP_METADATA)),
        metadata if managed else Metadata(metadata.name, metadata.about, metadata.picture),
        description.created_at if description else None,
        admins,
        roles=[tag[1] for tag in _tags(role_list, "role")],
        pins=[tag[:2] for tag in _tags(pin_list, "e", "a")],
        member_list=official.get(kinds.GROUP_MEMBERS) or next(reversed(member_lists), None),
        deleted=is_emptied or any(e.created_at >= created_at for e in deletions),
        relay_can=relay_can,
        sighting=sighting,
        founder=founder,
        created_at=created_at,
        changed_at=max((e.created_at for e in (*official.values(), description) if e), default=0),
        has_pin_list=pin_list is not None,
    )


def _tags(event: Event | None, *names: str) -> list[Tag]:
    return [tag for tag in event.tags if len(tag) > 1 and tag[0] in names] if event else []


def authorised(group: Group, log: Iterable[Event]) -> list[Event]:
    """The moderation events whose author had the right at the time, oldest first.

    What a moderator did stands after they have lost the role.
    """
    staff = dict(group.former_admins)  # Who was given a role, and until when they had it.
    found = []
    for event in sorted(log, key=lambda event: event.created_at):
        had_a_role = staff.get(event.pubkey, -1) >= event.created_at
        if event.kind not in kinds.MODERATION or not (group.trusts(event.pubkey) or had_a_role):
            continue
        found.append(event)
        for tag in event.named("p") if event.kind in ROSTER_KINDS else ():
            if event.kind == kinds.PUT_USER and any(tag[2:]):
                staff[tag[1]] = 2**63
            elif tag[1] in staff:
                staff[tag[1]] = min(staff[tag[1]], event.created_at)
    return found


def roster(group: Group, events: Iterable[Event]) -> Roster:
    """Who is in, from the member list and the events of `ROSTER_KINDS` in order of arrival.

    The latest word about a person holds; the list settles contrary words of one second.
    Lists may be partial, so absence from one removes nobody.
    """
    events = sorted(events, key=lambda event: event.created_at)
    rightful = set(authorised(group, events))
    listed = set(group.member_list.references("p")) if group.member_list else set()
    listed_at = group.member_list.created_at if group.member_list else 0
    # Some relays leave the list with the date of the group's creation, whatever it then says.
    is_undated = group.member_list is not None and listed_at <= group.created_at
    latest = dict.fromkeys([*listed, *group.admins], (0, True))
    asked: dict[str, Event] = {}
    tied: dict[str, int] = {}
    reasons: dict[str, str] = {}
    for event in events:
        if event.kind == kinds.JOIN_REQUEST and group.managed:
            asked[event.pubkey] = event
            continue
        at, is_in = event.created_at, event.kind in (kinds.JOIN_REQUEST, kinds.PUT_USER)
        list_knows = listed_at >= at or is_undated
        named = event.references("p") if event.kind in kinds.MODERATION else [event.pubkey]
        if event.kind in kinds.MODERATION and event not in rightful:
            # The log may not show who of those inside had a role. It stands if the list agrees.
            was_inside = latest.get(event.pubkey, (0, False))[1]
            agreed = was_inside and list_knows and not is_in and group.member_list and group.managed
            gone = (key for key in named if key not in listed and key not in group.admins)
            named = [key for key in gone if agreed and latest.get(key, (0, False))[1]]
        for pubkey in named:
            if not is_in:
                reasons[pubkey] = event.content if event.kind == kinds.REMOVE_USER else ""
            if latest.get(pubkey) == (at, not is_in):
                tied[pubkey] = at
            latest[pubkey] = (
                at,
                pubkey in listed if tied.get(pubkey) == at and list_knows else is_in,
            )
    members = {
        key for key, (at, is_in) in latest.items() if is_in or (key in listed and listed_at > at)
    }
    out = {key: at for key, (at, _) in latest.items() if key not in members}
    if group.relay_key not in listed and not group.admins.get(group.relay_key):
        members.discard(group.relay_key)  # Some relays list themselves among the admins.
    removed = {
        key: at for key, at in out.items() if not (reasons.get(key) == UNDONE and key in asked)
    }
    requests = [
        request
        for key, request in asked.items()
        if key not in members and request.created_at > removed.get(key, -1)
    ]
    declined = {key for key in removed if reasons.get(key) == DECLINED}
    requests.sort(key=lambda event: event.position)
    return Roster(members, removed, declined, requests, _leavers(events) & removed.keys())


def _leavers(events: Iterable[Event]) -> set[str]:
    """Who has asked to leave, and has neither asked to join nor been added since."""
    found = set()
    for event in events:
        if event.kind == kinds.LEAVE_REQUEST:
            found.add(event.pubkey)
        elif event.kind == kinds.JOIN_REQUEST:
            found.discard(event.pubkey)
        elif event.kind == kinds.PUT_USER and found:
            found.difference_update(event.references("p"))
    return found
