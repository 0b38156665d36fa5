"""The events that members and admins send to a group. `addressed` makes any of them ready."""

from collections.abc import Sequence

from tribes_tui.groups.metadata import OPPOSITES, Metadata
from tribes_tui.groups.state import Group
from tribes_tui.nostr import kinds, nip19, social
from tribes_tui.nostr.event import Event, Tag, Template

REFERENCE_LENGTH = 8
_REFERENCES = 3


def addressed(group: Group, template: Template, recent_by_others: Sequence[Event] = ()) -> Template:
    """Add the group's `h`, and whichever guard against replay elsewhere its relay honours."""
    tags = group.ref.tags
    if group.managed and recent_by_others:
        seen = recent_by_others[-_REFERENCES:]
        tags.append(["previous", *(event.id[:REFERENCE_LENGTH] for event in reversed(seen))])
    elif not group.managed and group.dialect.protects_events:
        tags.append(["-"])
    return Template(template.kind, [*tags, *template.tags], template.content, template.created_at)


def references_of(event: Event) -> list[str]:
    return [value[:REFERENCE_LENGTH] for tag in event.named("previous") for value in tag[1:]]


def chat(text: str, relay: str, parent: Event | None = None) -> Template:
    if parent is None:
        return Template(kinds.CHAT, [], text)
    tags = [["q", parent.id, relay, parent.pubkey], ["p", parent.pubkey]]
    return Template(kinds.CHAT, tags, f"nostr:{nip19.nevent(parent, [relay])}\n{text}")


def reply_marks(parent: Event) -> list[Tag]:
    """How Buzz tells a reply."""
    root = social.root_of(parent)
    return [*([["e", root[1], "", "root"]] if root else []), ["e", parent.id, "", "reply"]]


def thread(title: str, text: str) -> Template:
    return Template(kinds.THREAD, [["title", title]], text)


def join(reason: str = "", code: str = "") -> Template:
    return Template(kinds.JOIN_REQUEST, [["code", code]] if code else [], reason)


def leave() -> Template:
    return Template(kinds.LEAVE_REQUEST, [])


def create(group: Group, metadata: Metadata) -> list[Template]:
    """Two steps, because most relays ignore the metadata in the first."""
    creation = Template(kinds.CREATE_GROUP, group.dialect.edit_tags(metadata, Metadata()))
    return [creation, *edit(group, metadata)]


def edit(group: Group, wanted: Metadata) -> list[Template]:
    templates = [Template(kinds.EDIT_GROUP, group.dialect.edit_tags(wanted, group.metadata))]
    status = ("private", "closed")
    if group.dialect.named_permissions and set(status) & set(wanted.differences(group.metadata)):
        tags = [[flag if flag in wanted.flags else OPPOSITES[flag]] for flag in status]
        templates.append(Template(kinds.EDIT_STATUS, tags))
    return templates


def delete_group() -> Template:
    return Template(kinds.DELETE_GROUP, [])


def put_user(pubkey: str, roles: Sequence[str] = (), reason: str = "") -> Template:
    return Template(kinds.PUT_USER, [["p", pubkey, *roles]], reason)


def set_roles(group: Group, pubkey: str, wanted: Sequence[str]) -> list[Template]:
    """Give someone exactly these roles, or in the early version these permissions."""
    if not group.dialect.named_permissions:
        return [put_user(pubkey, wanted)]
    held = group.dialect.powers(group.admins.get(pubkey, []))
    steps = ((kinds.ADD_PERMISSION, {*wanted} - held), (kinds.REMOVE_PERMISSION, held - {*wanted}))
    return [
        Template(kind, [["p", pubkey], *(["permission", name] for name in sorted(names))])
        for kind, names in steps
        if names
    ]


def remove_user(pubkey: str, reason: str = "") -> Template:
    return Template(kinds.REMOVE_USER, [["p", pubkey]], reason)


def delete_message(event_id: str) -> Template:
    return Template(kinds.DELETE_MESSAGE, [["e", event_id]])


def invite(code: str) -> Template:
    return Template(kinds.INVITE, [["code", code]])


def set_pins(pins: list[Tag]) -> Template:
    return Template(kinds.SET_PINS, pins)


def rebased_pins(wanted: list[Tag], basis: list[Tag], fresh: list[Tag]) -> list[Tag]:
    """`fresh`, with only the pins that `wanted` adds to `basis` or takes from it."""
    kept = [pin for pin in fresh if pin in wanted or pin not in basis]
    return [*kept, *(pin for pin in wanted if pin not in basis and pin not in kept)]


def move_notice(old_relay: str, new_relay: str) -> Template:
    return Template(kinds.INVITE, [["r", old_relay, "old"], ["r", new_relay, "new"]])
