"""Who may read what."""

from collections.abc import Set

from tribes_tui.groups.ref import LOBBY
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event
from tribes_tui.nostr.filters import Filter
from tribes_tui.relay.groups import Groups
from tribes_tui.relay.hosted import Hosted

_SHOWN_OF_PRIVATE_GROUPS = (kinds.GROUP_METADATA, kinds.GROUP_ADMINS, kinds.GROUP_ROLES)


def may_read(groups: Groups, event: Event, readers: Set[str]) -> bool:
    """The one check behind stored events, live events, counts and reconciliation."""
    if event.kind in kinds.WRAPS:
        return not readers.isdisjoint(event.values("p"))
    group_id = event.value("d" if event.kind in kinds.GROUP_STATE else "h")
    if not group_id or group_id == LOBBY:
        return True
    gone = groups.deleted if event.kind == kinds.DELETE_GROUP else {}
    if (group := groups.hosted.get(group_id) or gone.get(group_id)) is None:
        return False
    if event.kind in _SHOWN_OF_PRIVATE_GROUPS:
        return not group.is_hidden_from(readers)
    if event.kind in kinds.GROUP_CONTROL:
        if event.pubkey in readers or _removes(event, readers):
            return True
        if event.has("code"):
            return group.has_staff(readers)
        if _names_a_hidden_relative(groups, event, readers):
            return False
    return _is_open_to(group, readers)


def read_refusal(groups: Groups, wanted: Filter, readers: Set[str]) -> str | None:
    """Say so when a filter asks for nothing but what is private. Hidden groups get silence."""
    if not readers and wanted.kinds and wanted.kinds <= {*kinds.WRAPS}:
        return "auth-required: a wrap is served only to its recipient"
    asked = [groups.hosted.get(group_id) for group_id in wanted.tag("h")]
    only_control = wanted.kinds is not None and all(k in kinds.GROUP_CONTROL for k in wanted.kinds)
    if only_control or not asked:
        return None
    if all(group and not (group.metadata.hidden or _is_open_to(group, readers)) for group in asked):
        return f"{'restricted' if readers else 'auth-required'}: this group is for members only"
    return None


def narrowed(groups: Groups, wanted: Filter, readers: Set[str]) -> Filter:
    """Spare the search through posts that are all out of reach."""
    asked = wanted.tag("h")
    hosted = (groups.hosted[group_id] for group_id in asked if group_id in groups.hosted)
    if not asked or asked & {LOBBY, ""} or any(_is_open_to(group, readers) for group in hosted):
        return wanted
    control = frozenset(kinds.GROUP_CONTROL)
    return wanted.but(kinds=control if wanted.kinds is None else control & wanted.kinds)


def _is_open_to(group: Hosted, readers: Set[str]) -> bool:
    return not group.is_for_members_only or group.has_member(readers)


def _removes(event: Event, readers: Set[str]) -> bool:
    return event.kind == kinds.REMOVE_USER and not readers.isdisjoint(event.values("p"))


def _names_a_hidden_relative(groups: Groups, event: Event, readers: Set[str]) -> bool:
    if event.kind != kinds.EDIT_GROUP:
        return False
    group = groups.hosted[event.value("h")]
    # True relatives only, or an edit that names any id would test whether that group exists.
    named = {*event.values("parent"), *event.values("child")} & group.relatives
    relatives = (groups.hosted.get(one) or groups.deleted[one] for one in named)
    return any(relative.is_hidden_from(readers) for relative in relatives)
