"""The two meanings of an edit: it changes what it mentions, or it replaces everything."""

import msgspec

from tribes_tui.groups.metadata import OPPOSITES, Metadata
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event


def edited(old: Metadata, event: Event, *, replaces: bool) -> Metadata:
    given = Metadata.parse(event)
    if replaces:
        return given
    changes: dict[str, object] = {
        name: getattr(given, name) for name in ("name", "about", "picture") if event.has(name)
    }
    for flag, opposite in OPPOSITES.items():
        if event.has(flag) or event.has(opposite):
            changes[flag] = event.has(flag)
    if event.kind == kinds.EDIT_GROUP:
        changes |= {name: getattr(given, name) for name in ("parent", "children", "other_tags")}
    return msgspec.structs.replace(old, **changes)
