"""Why an event is not taken. No reason tells its author of something that they may not read."""

from collections.abc import Set

from tribes_tui.groups import build
from tribes_tui.nostr import kinds, social
from tribes_tui.nostr.event import Event
from tribes_tui.nostr.filters import where
from tribes_tui.nostr.keys import is_authentic
from tribes_tui.relay import rules, visibility
from tribes_tui.relay.groups import Groups
from tribes_tui.relay.hosted import Hosted
from tribes_tui.relay.limits import Limits
from tribes_tui.store.events import Events

_RELAYS_OWN_KINDS = range(kinds.GROUP_METADATA, kinds.GROUP_PINS + 1)


def basic_refusal(event: Event, signed_in: Set[str], limits: Limits, time: int) -> str | None:
    """What is wrong with the event in itself."""
    if len(event.tags) > limits.tags:
        return f"invalid: more than {limits.tags} tags"
    if not is_authentic(event):
        return "invalid: the id or the signature is wrong"
    if event.has("-") and event.pubkey not in signed_in:
        prefix = "restricted" if signed_in else "auth-required"
        return f"{prefix}: this event may only be published by its author"
    if event.kind in kinds.REPOSTS and (inner := social.embedded_in(event)) and inner.has("-"):
        return "blocked: a repost may not embed a protected event"
    if event.created_at > time + limits.seconds_ahead:
        return "invalid: the event is dated in the future"
    if (event.expires_at or 2**63) <= time:
        return "invalid: the event has expired"
    if event.kind == kinds.AUTH or event.kind in _RELAYS_OWN_KINDS:
        return f"blocked: events of kind {event.kind} cannot be published here"
    return None


def group_refusal(
    events: Events, groups: Groups, event: Event, limits: Limits, time: int, *, is_history: bool
) -> str | None:
    if not event.has("h") and event.kind not in kinds.GROUP_CONTROL:
        return None
    problem = rules.refusal(groups, event, limits, is_history=is_history)
    if not (problem or is_history):
        problem = _replay_refusal(events, event, time - limits.seconds_late_in_groups)
    group = groups.hosted.get(event.value("h"))
    would_tell = bool(problem) or event.kind == kinds.LEAVE_REQUEST
    if group and would_tell and not _knows_of(events, group, event.pubkey):
        # What any other id would get. A taken id cannot be denied.
        return rules.refusal(Groups(""), event, limits, is_history=is_history) or problem
    return problem


def deletion_refusal(events: Events, groups: Groups, event: Event) -> str | None:
    """Whether the event was deleted, or deletes what must stay."""
    group_id = event.value("h")
    if not events.would_keep(event) or events.was_deleted_by(event.id, [deleter(group_id)]):
        return "blocked: this event was deleted"
    if event.kind not in (kinds.DELETION, kinds.DELETE_MESSAGE):
        return None
    by_staff = event.kind == kinds.DELETE_MESSAGE
    for target in events.by_ids(event.references("e")).values():
        would_go = target.value("h") == group_id if by_staff else target.pubkey == event.pubkey
        if not (would_go or visibility.may_read(groups, target, {event.pubkey})):
            continue
        if by_staff and not would_go:
            return "invalid: that event is not in this group"
        if target.kind in kinds.MODERATION and not (by_staff and target.kind == kinds.INVITE):
            return "blocked: the moderation log cannot be deleted"
    return None


def deleter(group_id: str) -> str:
    """The name under which the store remembers what a group's staff deleted."""
    return f"'{group_id}"


def _replay_refusal(events: Events, event: Event, oldest: int) -> str | None:
    if event.created_at < oldest:
        return "invalid: the event is too old"
    # With shorter ones, the ids of private events could be spelt out a character at a time.
    if not all(
        len(reference) == build.REFERENCE_LENGTH and events.has_prefix(reference)
        for reference in filter(None, build.references_of(event))
    ):
        return "invalid: a previous reference is unknown to this relay"
    return None


def _knows_of(events: Events, group: Hosted, pubkey: str) -> bool:
    if not group.is_hidden_from({pubkey}) or pubkey in group.former:
        return True
    requests = where([kinds.JOIN_REQUEST], authors=[pubkey], h=[group.id])
    return bool(events.positions(requests.but(limit=1)))
