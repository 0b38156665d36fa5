"""The groups that the relay hosts. Their state is the sum of their moderation events."""

from collections.abc import Set

import msgspec

from tribes_tui.groups.metadata import OPPOSITES, Metadata
from tribes_tui.groups.ref import LOBBY
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, Tag

ADMIN, MODERATOR = "admin", "moderator"
_ROLES = [
    ["role", ADMIN, "may do everything"],
    ["role", MODERATOR, "may add and remove members, invite, pin and delete messages"],
]


class Hosted(msgspec.Struct):
    id: str
    metadata: Metadata = Metadata()
    members: dict[str, list[str]] = {}  # With their roles, in lower case.
    invites: dict[str, str] = {}  # The code of each invite event.
    pins: list[Tag] = []

    def has_role(self, pubkey: str, *roles: str) -> bool:
        return not set(roles).isdisjoint(self.members.get(pubkey, ()))

    def has_staff(self, pubkeys: Set[str]) -> bool:
        return any(self.has_role(pubkey, ADMIN, MODERATOR) for pubkey in pubkeys)

    def has_member(self, pubkeys: Set[str]) -> bool:
        return any(pubkey in self.members for pubkey in pubkeys)


class Groups:
    def __init__(self) -> None:
        self.hosted: dict[str, Hosted] = {}
        self.deleted: dict[str, Hosted] = {}

    def apply(self, event: Event) -> set[str]:
        """Carry out an accepted moderation event. Returns the groups whose state may differ."""
        group_id = event.value("h")
        if event.kind == kinds.CREATE_GROUP:
            self.hosted[group_id] = Hosted(group_id, members={event.pubkey: [ADMIN]})
        if (group := self.hosted.get(group_id)) is None:
            return set()
        related = {group_id, group.metadata.parent}
        match event.kind:
            case kinds.CREATE_GROUP | kinds.EDIT_GROUP | kinds.EDIT_STATUS:
                group.metadata = self.edited(group, event)
            case kinds.PUT_USER:
                for tag in event.named("p"):
                    group.members[tag[1]] = [role.lower() for role in tag[2:] if role]
            case kinds.REMOVE_USER:
                for pubkey in event.values("p"):
                    group.members.pop(pubkey, None)
            case kinds.INVITE if event.value("code"):
                group.invites[event.id] = event.value("code")
            case kinds.DELETE_MESSAGE:
                for event_id in event.values("e"):
                    group.invites.pop(event_id, None)
                group.pins = [pin for pin in group.pins if pin[1] not in event.values("e")]
            case kinds.SET_PINS:
                group.pins = [
                    tag[:2] for tag in event.tags if len(tag) > 1 and tag[0] in ("e", "a")
                ]
            case kinds.DELETE_GROUP:
                self.deleted[group_id] = self.hosted.pop(group_id)
                for child in self.children(group):
                    child.metadata = msgspec.structs.replace(child.metadata, parent="")
                    related.add(child.id)
        return (related | {group.metadata.parent}) & self.hosted.keys()

    def edited(self, group: Hosted, event: Event) -> Metadata:
        """Flags and texts that are left out stay, so no edit opens a group by accident."""
        given, old = Metadata.parse(event), group.metadata
        changes: dict[str, object] = {
            name: getattr(given, name) for name in ("name", "about", "picture") if event.has(name)
        }
        for flag, opposite in OPPOSITES.items():
            if event.has(flag) or event.has(opposite):
                changes[flag] = event.has(flag)
        if event.kind == kinds.EDIT_GROUP:
            parent = given.parent if given.parent in self.hosted else ""
            changes |= {
                "parent": parent,
                "children": given.children,
                "other_tags": given.other_tags,
            }
        return msgspec.structs.replace(old, **changes)

    def children(self, group: Hosted) -> list[Hosted]:
        rank = {child: index for index, child in enumerate(group.metadata.children)}
        found = (other for other in self.hosted.values() if other.metadata.parent == group.id)
        return sorted(found, key=lambda child: rank.get(child.id, len(rank)))

    def listed_children(self, group: Hosted) -> tuple[str, ...]:
        return tuple(child.id for child in self.children(group) if not child.metadata.hidden)

    def state_tags(self, group: Hosted) -> dict[int, list[Tag]]:
        """The tags of each state event, `d` aside."""
        metadata = msgspec.structs.replace(group.metadata, children=self.listed_children(group))
        staff = [
            ["p", key, *roles] for key, roles in group.members.items() if group.has_staff({key})
        ]
        return {
            kinds.GROUP_METADATA: metadata.tags(),
            kinds.GROUP_ADMINS: staff,
            kinds.GROUP_MEMBERS: [["p", key] for key in group.members],
            kinds.GROUP_ROLES: _ROLES,
            kinds.GROUP_PINS: group.pins,
        }

    def may_read(self, event: Event, readers: Set[str]) -> bool:
        """The one check behind stored events, live events, counts and reconciliation."""
        is_state = event.kind in kinds.GROUP_STATE
        group_id = event.value("d" if is_state else "h")
        if not group_id or group_id == LOBBY:
            return True
        gone = self.deleted if event.kind == kinds.DELETE_GROUP else {}
        if (group := self.hosted.get(group_id) or gone.get(group_id)) is None:
            return False
        metadata = group.metadata
        if event.kind in kinds.GROUP_CONTROL:
            is_about_reader = event.kind == kinds.REMOVE_USER and not readers.isdisjoint(
                event.values("p")
            )
            if event.pubkey in readers or is_about_reader:
                return True
            if event.has("code"):
                return group.has_staff(readers)
            secret = metadata.private or metadata.hidden
        elif is_state:
            telling = event.kind in (kinds.GROUP_MEMBERS, kinds.GROUP_PINS)
            secret = metadata.hidden or (metadata.private and telling)
        else:
            secret = metadata.private
        return not secret or group.has_member(readers)
