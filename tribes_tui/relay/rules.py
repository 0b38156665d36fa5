"""Who may send what to a hosted group. Each rule returns a refusal, or None."""

from tribes_tui.groups.ref import LOBBY
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, is_hex32
from tribes_tui.relay.groups import Groups
from tribes_tui.relay.hosted import ADMIN, MODERATOR, Hosted
from tribes_tui.relay.limits import Limits

NO_SUCH_GROUP = "invalid: there is no such group on this relay"

_MODERATORS_MAY = (
    kinds.PUT_USER,
    kinds.REMOVE_USER,
    kinds.DELETE_MESSAGE,
    kinds.INVITE,
    kinds.SET_PINS,
)
_ADMINS_MAY = (*_MODERATORS_MAY, kinds.EDIT_GROUP, kinds.EDIT_STATUS, kinds.DELETE_GROUP)
_ALWAYS_SUPPORTED = (kinds.DELETION, kinds.REPORT, kinds.LABEL)


def refusal(groups: Groups, event: Event, limits: Limits, *, is_history: bool) -> str | None:
    """Old posts may be by people who were members when they wrote them."""
    group_id = event.value("h")
    if len(event.named("h")) != 1 or not group_id:
        return "invalid: a group event needs exactly one h tag"
    is_control = event.kind in kinds.GROUP_CONTROL
    if is_control and event.has("expiration"):
        return "invalid: moderation events cannot expire"
    if group_id == LOBBY:
        return "restricted: the lobby has no admins" if event.kind in kinds.MODERATION else None
    group = groups.hosted.get(group_id)
    if event.kind == kinds.CREATE_GROUP:
        if group or group_id in groups.deleted:
            return "invalid: that group id is taken"
        return "invalid: the group id is too long" if len(group_id.encode()) > 128 else None
    if group is None:
        return NO_SUCH_GROUP
    is_member = event.pubkey in group.members
    if event.kind == kinds.JOIN_REQUEST:
        return "duplicate: you are already a member" if is_member else None
    if event.kind == kinds.LEAVE_REQUEST:
        return leaving_refusal(group, event.pubkey)
    if event.kind == kinds.INVITE and event.has("r") and not event.has("code") and is_member:
        return None  # Any member may point to a fork.
    if is_control:
        return _moderation_refusal(groups, group, event, limits)
    if group.metadata.restricted and not (is_member or is_history or event.kind == kinds.DELETION):
        return "restricted: only members may write in this group"
    if not group.metadata.supports(event.kind) and event.kind not in _ALWAYS_SUPPORTED:
        return f"blocked: this group does not take events of kind {event.kind}"
    return None


def admission_refusal(group: Hosted, pubkey: str, code: str) -> str | None:
    """Whether a request admits at once. One that does not is kept for the admins."""
    made, removal = group.invites.last_made(code), group.removals.get(pubkey)
    if made is not None and removal and made < removal.turn:
        return "restricted: that invite was made before you were removed; ask for a new one"
    if made is not None or not group.metadata.closed:
        return None
    if code:
        return "restricted: that invite code is not valid"
    return "restricted: your request is pending an admin's review"


def leaving_refusal(group: Hosted, pubkey: str) -> str | None:
    if group.has_role(pubkey, ADMIN) and len(group.admins) == 1:
        return "restricted: you are the last admin; make someone else an admin, or delete the group"
    return None


def _moderation_refusal(groups: Groups, group: Hosted, event: Event, limits: Limits) -> str | None:
    is_admin = group.has_role(event.pubkey, ADMIN)
    if event.kind not in _ADMINS_MAY:
        return f"invalid: this relay does not know moderation kind {event.kind}"
    if not (
        is_admin or (group.has_role(event.pubkey, MODERATOR) and event.kind in _MODERATORS_MAY)
    ):
        return "restricted: your role in this group does not allow that"
    if event.kind in (kinds.PUT_USER, kinds.REMOVE_USER):
        return _people_refusal(group, event, is_admin) or _roles_refusal(group, event, limits)
    if event.kind == kinds.SET_PINS and len(event.named("e") + event.named("a")) > limits.pins:
        return f"invalid: at most {limits.pins} pins"
    return _edit_refusal(groups, group, event, limits) if event.kind == kinds.EDIT_GROUP else None


def _people_refusal(group: Hosted, event: Event, by_admin: bool) -> str | None:
    named = event.named("p")
    if not named or not all(is_hex32(tag[1]) for tag in named):
        return "invalid: a p tag with a public key is needed"
    if not by_admin and (
        any(any(tag[2:]) for tag in named) or group.has_staff({t[1] for t in named})
    ):
        return "restricted: only an admin may give or take roles"
    if event.kind == kinds.PUT_USER and _predates_a_removal(group, event):
        return "restricted: they were removed after this was signed; add them again if you mean it"
    stays_admin = dict.fromkeys(group.admins, True)
    for tag in named:
        stays_admin[tag[1]] = event.kind == kinds.PUT_USER and ADMIN in map(str.lower, tag[2:])
    is_orphaned = by_admin and not any(stays_admin.values())
    return "restricted: the group must keep one admin" if is_orphaned else None


def _roles_refusal(group: Hosted, event: Event, limits: Limits) -> str | None:
    named = event.named("p") if event.kind == kinds.PUT_USER else []
    if any(len(",".join(tag[2:]).encode()) > limits.role_bytes for tag in named):
        return f"invalid: one person's roles take at most {limits.role_bytes} bytes"
    promoted = {tag[1] for tag in named if {ADMIN, MODERATOR} & {*map(str.lower, tag[2:])}}
    if promoted - group.staff.keys() and len(promoted | group.staff.keys()) > limits.staff:
        return f"invalid: a group has at most {limits.staff} admins and moderators"
    return None


def _predates_a_removal(group: Hosted, admission: Event) -> bool:
    """One that waited in an outbox, or that someone brings over from a fork."""
    outside = (key for key in admission.values("p") if key not in group.members)
    removals = (group.removals.get(key) for key in outside)
    return any(removal and admission.created_at < removal.created_at for removal in removals)


def _edit_refusal(groups: Groups, group: Hosted, event: Event, limits: Limits) -> str | None:
    parents = [parent for parent in event.values("parent") if parent]
    if len(parents) > 1:
        return "invalid: a group has at most one parent"
    if not set(groups.listed_children(group)) <= set(event.values("child")):
        return "invalid: an edit must list every child group"
    if parents and parents[0] != group.metadata.parent:
        ancestor = groups.hosted.get(parents[0])
        if ancestor is None or ancestor.is_hidden_from({event.pubkey}):
            return "invalid: there is no such parent group"
        if not ancestor.has_role(event.pubkey, ADMIN):
            return "restricted: you are not an admin of the parent group"
        if len(ancestor.child_ids) >= limits.subgroups:
            return f"invalid: a group has at most {limits.subgroups} subgroups"
        while ancestor:
            if ancestor is group:
                return "invalid: a group cannot be its own ancestor"
            ancestor = groups.hosted.get(ancestor.metadata.parent)
    return None
