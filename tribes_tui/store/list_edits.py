"""Applying edits to lists, profiles and definitions, entry by entry."""

from collections.abc import Iterable
from contextlib import suppress

from tribes_tui.errors import BadInput
from tribes_tui.groups.ref import listed_group
from tribes_tui.nostr import blossom, kinds, urls
from tribes_tui.nostr.event import Event, Tag
from tribes_tui.nostr.lists import ListEdit
from tribes_tui.nostr.relay_info import json_object
from tribes_tui.store.database import as_json

_ONCE_IN_A_DEFINITION = ("d", "name", "description", "rules", "image")


def subject_of(tag: Tag) -> str:
    """What an entry is about, the same for all its spellings."""
    if group := listed_group(tag):
        return f"group {group.key}"
    if tag[:1] == ["word"]:  # Muted whatever its case.
        return " ".join(tag[:2]).lower()
    if tag[:1] == ["server"] and len(tag) > 1:
        with suppress(BadInput):
            return f"server {blossom.server(tag[1])}"
    is_relay = tag[:1] in (["r"], ["relay"])
    return " ".join([tag[0], *urls.valid(tag[1:2])] if is_relay else tag[:2])


def list_address(kind: int, me: str) -> str:
    return f"{kind}:{me}:"


def per_field(edit: ListEdit) -> list[ListEdit]:
    """A profile's fields are merged one by one."""
    fields = (edit.profile or {}).items()
    return [ListEdit(edit.kind, name, profile={name: text}) for name, text in fields] or [edit]


def edits_between(old: Event | None, new: Event) -> list[ListEdit]:
    """What a new version of a definition changes."""
    before, after = ({_part_of_definition(t): t for t in (e.tags if e else [])} for e in (old, new))
    changed = (part for part in before | after if before.get(part) != after.get(part))
    return [ListEdit(new.kind, part, after.get(part)) for part in changed]


def missing_from(new: Event, old: Event, old_private: list[Tag]) -> list[ListEdit]:
    """The edits that put back what `old` has and `new` does not show."""
    if new.kind == kinds.PROFILE:
        kept, fields = json_object(new.content), json_object(old.content).items()
        lost = {name: text for name, text in fields if isinstance(text, str) and name not in kept}
        return per_field(ListEdit(new.kind, "", profile=lost)) if lost else []
    shown = {*map(subject_of, new.tags)}
    sides = ((old.tags, False), (old_private, True))
    edits = (
        ListEdit(new.kind, subject_of(t), t, private) for side, private in sides for t in side if t
    )
    return [edit for edit in edits if edit.subject not in shown]


def _part_of_definition(tag: Tag) -> str:
    return tag[0] if tag and tag[0] in _ONCE_IN_A_DEFINITION else as_json(tag)


def edited(
    public: list[Tag], private: list[Tag], edits: Iterable[ListEdit]
) -> tuple[list[Tag], list[Tag]]:
    last: dict[str, ListEdit] = {}
    for edit in edits:
        last.pop(edit.subject, None)
        last[edit.subject] = edit
    if not last:
        return public, private
    is_definition = next(iter(last.values())).kind in (kinds.TRIBE, kinds.COMMUNITY)
    about = _part_of_definition if is_definition else subject_of
    shown, sealed = (set(map(tuple, side)) for side in (public, private))
    in_place = shown - sealed, sealed - shown
    due = {
        subject: edit
        for subject, edit in last.items()
        if not edit.entry or tuple(edit.entry) not in in_place[edit.private]
    }
    sides = [[tag for tag in side if about(tag) not in due] for side in (public, private)]
    for edit in due.values():
        sides[edit.private] += [edit.entry] if edit.entry else []
    return sides[0], sides[1]
