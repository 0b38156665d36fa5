"""Whether a change that a relay accepted shows in the state that it serves. OK is not effect."""

from collections.abc import Sequence

import msgspec

from tribes_tui.groups.metadata import OPPOSITES, Metadata
from tribes_tui.groups.state import Group, authorised
from tribes_tui.nostr import abilities, kinds
from tribes_tui.nostr.abilities import Lesson
from tribes_tui.nostr.event import Event, now

_ABOUT_PEOPLE = (kinds.PUT_USER, kinds.REMOVE_USER, kinds.ADD_PERMISSION, kinds.REMOVE_PERMISSION)
CHANGING_KINDS = (
    *_ABOUT_PEOPLE,
    *(kinds.CREATE_GROUP, kinds.EDIT_GROUP, kinds.EDIT_STATUS, kinds.SET_PINS),
    *(kinds.JOIN_REQUEST, kinds.LEAVE_REQUEST),
)


class Shortfall(msgspec.Struct, frozen=True):
    words: str  # What the relay did instead; follows "the relay accepted it, but".
    lessons: tuple[Lesson, ...] = ()  # If it stays so.


def shows_in_state(event: Event, group: Group) -> bool:
    """False if the most that can be read back is the event itself."""
    if event.kind in (kinds.PUT_USER, kinds.REMOVE_USER, kinds.LEAVE_REQUEST):
        return group.managed and group.member_list is not None
    return group.managed and event.kind in CHANGING_KINDS


def shortfall(event: Event, group: Group) -> Shortfall | None:
    """How freshly read state falls short of an event for which `shows_in_state` holds."""
    listed = set(group.member_list.references("p")) if group.member_list else set()
    people = {tag[1]: tag[2:] for tag in event.named("p")}
    match event.kind:
        case kinds.CREATE_GROUP if group.described_at is None or group.is_missing:
            return Shortfall("it shows no such group")
        case kinds.EDIT_GROUP:
            return _unlike(Metadata.parse(event), group)
        case kinds.PUT_USER if people.keys() - listed - group.admins.keys():
            return Shortfall("it does not list them as a member")
        case kinds.PUT_USER if not group.dialect.named_permissions:
            return next(filter(None, (_roles(*entry, group) for entry in people.items())), None)
        case kinds.REMOVE_USER if people.keys() & {*listed, *group.admins}:
            return Shortfall("it still lists them")
        case kinds.LEAVE_REQUEST if event.pubkey in listed and not group.shut_out:
            return Shortfall("it still lists you as a member")
        case kinds.ADD_PERMISSION | kinds.REMOVE_PERMISSION:
            held = group.dialect.powers(group.admins.get(event.value("p"), []))
            granted = event.kind == kinds.ADD_PERMISSION
            if any((name in held) != granted for name in event.values("permission")):
                return Shortfall("it shows other permissions")
        case kinds.SET_PINS if [
            tag[:2] for tag in event.tags if tag[0] in ("e", "a")
        ] != group.pins:
            if group.has_pin_list:
                return Shortfall("it shows other pins")
            return Shortfall("it keeps no list of pins", (Lesson(abilities.PINS, False),))
    return None


def is_overtaken(event: Event, log: Sequence[Event], group: Group) -> bool:
    """Whether someone has since changed the same thing, so that its effect need not show."""
    subject = _subject(event)
    return any(
        other.pubkey != event.pubkey
        and other.created_at > event.created_at
        and not subject.isdisjoint(_subject(other))
        for other in (*authorised(group, log), *(e for e in log if e.kind == kinds.LEAVE_REQUEST))
    )


def unlike_fields(wanted: Metadata, group: Group) -> list[str]:
    """Some relays let only members write in any case, and have no flag to say so."""
    fields = wanted.differences(group.metadata)
    return [f for f in fields if f != "restricted" or not group.dialect.two_flags]


def _unlike(wanted: Metadata, group: Group) -> Shortfall | None:
    if not (fields := unlike_fields(wanted, group)):
        return None
    shown = group.metadata
    words = [
        f"is {'' if getattr(shown, field) else 'not '}{field}"
        if field in OPPOSITES
        else f"keeps its old {'About text' if field == 'about' else field}"
        for field in fields
    ]
    # A relay that took the rest of the edit, but not this, does not know the flag.
    never_hides = "hidden" in fields and wanted.hidden and group.dialect.two_flags
    lessons = (Lesson(abilities.flag("hidden"), False),) if never_hides else ()
    is_ahead = (group.described_at or 0) > now() + 30
    cause = "; its last edit is dated ahead, and the relay waits for that time" * is_ahead
    return Shortfall(f"the group {' and '.join(words)}{cause}", lessons)


def _roles(pubkey: str, wanted: list[str], group: Group) -> Shortfall | None:
    held = {role.lower() for role in group.admins.get(pubkey, [])}
    if {role.lower() for role in wanted if role} <= held and (any(wanted) or not held):
        return None
    if any(group.admins.values()):
        return Shortfall(f"it shows them as {', '.join(sorted(held)) or 'an ordinary member'}")
    return Shortfall("it gives no roles in groups", (Lesson(abilities.ROLES, False),))


def _subject(event: Event) -> set[str]:
    if event.kind in _ABOUT_PEOPLE:
        return set(event.values("p"))
    return {event.pubkey if event.kind == kinds.LEAVE_REQUEST else f"kind {event.kind}"}
