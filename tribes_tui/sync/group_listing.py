"""Only a group that is known to be public goes on the public part of the user's list."""

import msgspec

from tribes_tui.groups.ref import GroupRef, listed_group
from tribes_tui.nostr import kinds
from tribes_tui.nostr.lists import ListEdit
from tribes_tui.store import Store
from tribes_tui.store.list_edits import list_address, subject_of


def settled(store: Store, edits: dict[int, ListEdit]) -> dict[int, ListEdit]:
    """Without the edits for groups about which their relay has yet to answer."""
    ready: dict[int, ListEdit] = {}
    held: set[str] = set()  # Later edits of the same subject keep their turn.
    for number, edit in edits.items():
        ref = listed_group(edit.entry) if edit.entry else None
        if ref and _is_pending(store, ref, edit):
            held |= {edit.subject, f"r {ref.relay}"}
        elif edit.subject not in held:
            ready[number] = edit
    return ready


def discreet(store: Store, edits: list[ListEdit]) -> list[ListEdit]:
    """With private groups encrypted, and a relay too if it was listed for them alone."""
    public = {ref for edit in edits if not edit.private and (ref := listed_group(edit.entry or []))}
    hidden = {ref for ref in public if store.private_places.at(ref.key)}
    relays = {ref.relay for ref in hidden} - {ref.relay for ref in public - hidden}
    subjects = {*(f"group {ref.key}" for ref in hidden), *(f"r {relay}" for relay in relays)}
    return [msgspec.structs.replace(e, private=True) if e.subject in subjects else e for e in edits]


def turned_private(store: Store, me: str) -> list[ListEdit]:
    """Encrypting the public entries of hidden groups, and ours of groups that are now private."""
    if not store.lists.is_readable(kinds.GROUP_LIST, me):
        return []
    public, _ = store.lists.entries(kinds.GROUP_LIST, me)
    ours = {edit.subject for edit in store.revisions.carried(list_address(kinds.GROUP_LIST, me))}
    edits = [ListEdit(kinds.GROUP_LIST, subject_of(tag), tag) for tag in public]
    moved = {
        ref
        for edit in edits
        if (ref := listed_group(edit.entry or []))
        and store.private_places.at(ref.key)
        and (group := store.readings.group(ref)).is_known
        and (group.metadata.hidden or edit.subject in ours)
    }
    stay = {ref.relay for ref in map(listed_group, public) if ref and ref not in moved}
    subjects = {f"group {r.key}" for r in moved} | {
        f"r {r.relay}" for r in moved if r.relay not in stay
    }
    return [msgspec.structs.replace(e, private=True) for e in edits if e.subject in subjects]


def _is_pending(store: Store, ref: GroupRef, edit: ListEdit) -> bool:
    if store.joined.get(ref) is None:
        return False
    problem = store.coverage.problems(ref.key).get(ref.relay)
    under_way = [item for item in store.outbox.unfinished(ref.key) if item.state != "failed"]
    if any(item.chained and item.event.kind in kinds.MODERATION for item in under_way):
        return True  # It is being created, and may never be.
    if edit.private or store.readings.group(ref).is_known:
        return False
    return problem is None or (not problem and bool(under_way))
