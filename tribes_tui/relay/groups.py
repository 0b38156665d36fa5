"""The groups that the relay hosts. Their state is the sum of their moderation events."""

import msgspec

from tribes_tui.groups.state import DECLINED, UNDONE
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event
from tribes_tui.relay.edits import edited
from tribes_tui.relay.hosted import ADMIN, Hosted, Removal

StateKey = tuple[str, int]  # A group's id, and one of `kinds.GROUP_STATE`.


class Groups:
    def __init__(self, relay_key: str) -> None:
        self.hosted: dict[str, Hosted] = {}
        self.deleted: dict[str, Hosted] = {}
        self._relay_key = relay_key

    def apply(self, event: Event, *, replaces: bool = False) -> set[StateKey]:
        """Carry out an accepted moderation event. Returns the state events that may differ."""
        group_id = event.value("h")
        if event.kind == kinds.CREATE_GROUP:
            return self._create(group_id, event)
        if (group := self.hosted.get(group_id)) is None:
            return set()
        match event.kind:
            case kinds.EDIT_GROUP | kinds.EDIT_STATUS:
                return self._edit(group, event, replaces)
            case kinds.PUT_USER | kinds.REMOVE_USER:
                return self._change_people(group, event)
            case kinds.INVITE if event.value("code"):
                group.invites.add(event.id, event.value("code"), group.turn)
            case kinds.DELETE_MESSAGE:
                deleted = set(event.values("e"))
                for event_id in deleted:
                    group.invites.revoke(event_id)
                group.pins = [pin for pin in group.pins if pin[1] not in deleted]
                return {(group_id, kinds.GROUP_PINS)}
            case kinds.SET_PINS:
                group.pins = [t[:2] for t in event.tags if len(t) > 1 and t[0] in ("e", "a")]
                return {(group_id, kinds.GROUP_PINS)}
            case kinds.DELETE_GROUP:
                return self._delete(group)
        return set()

    def listed_children(self, group: Hosted) -> tuple[str, ...]:
        rank = {child: index for index, child in enumerate(group.metadata.children)}
        children = [self.hosted[child_id] for child_id in group.child_ids]
        children.sort(key=lambda child: (rank.get(child.id, len(rank)), child.number))
        return tuple(child.id for child in children if not child.metadata.hidden)

    def listed_parent(self, group: Hosted) -> str:
        """What anyone may read never names a hidden group."""
        parent = self.hosted.get(group.metadata.parent)
        return parent.id if parent and (group.metadata.hidden or not parent.metadata.hidden) else ""

    def _create(self, group_id: str, event: Event) -> set[StateKey]:
        group = self.hosted[group_id] = Hosted(group_id, len(self.hosted) + len(self.deleted))
        group.metadata = edited(group.metadata, event, replaces=False)
        group.put(event.pubkey, [ADMIN])
        return {(group_id, kind) for kind in kinds.GROUP_STATE}

    def _edit(self, group: Hosted, event: Event, replaces: bool) -> set[StateKey]:
        old, new = group.metadata, edited(group.metadata, event, replaces=replaces)
        self._set_parent(group, "")
        group.metadata = new
        self._set_parent(group, new.parent)
        children = group.child_ids if old.hidden != new.hidden else ()
        return self._descriptions(group.id, old.parent, new.parent, *children)

    def _change_people(self, group: Hosted, event: Event) -> set[StateKey]:
        named = set(event.values("p"))
        had_staff = group.has_staff(named)
        for _, pubkey, *roles in event.named("p"):
            if event.kind == kinds.PUT_USER:
                group.put(pubkey, [role.lower() for role in roles if role])
                continue
            group.drop(pubkey)
            if event.pubkey in (self._relay_key, pubkey):  # They left by themselves.
                group.removals.pop(pubkey, None)
            elif event.content not in (DECLINED, UNDONE):
                group.removals[pubkey] = Removal(group.turn, event.created_at)
        admins = [kinds.GROUP_ADMINS] if had_staff or group.has_staff(named) else []
        return {(group.id, kind) for kind in (kinds.GROUP_MEMBERS, *admins)}

    def _delete(self, group: Hosted) -> set[StateKey]:
        relatives = (group.metadata.parent, *group.child_ids)
        for one in (group, *(self.hosted[child_id] for child_id in group.child_ids)):
            self._set_parent(one, "")
        self.deleted[group.id] = self.hosted.pop(group.id)
        return self._descriptions(*relatives)

    def _set_parent(self, group: Hosted, parent_id: str) -> None:
        if old := self.hosted.get(group.metadata.parent):
            old.child_ids.discard(group.id)
        if parent := self.hosted.get(parent_id):
            parent.child_ids.add(group.id)
            parent.relatives.add(group.id)
            group.relatives.add(parent.id)
        group.metadata = msgspec.structs.replace(group.metadata, parent=parent.id if parent else "")

    def _descriptions(self, *group_ids: str) -> set[StateKey]:
        return {(one, kinds.GROUP_METADATA) for one in group_ids if one in self.hosted}
