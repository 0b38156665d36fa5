"""A group on the user's list of groups (kind 10009), which also names its relay."""

from tribes_tui.client.session import Session
from tribes_tui.groups.ref import GroupRef, list_entry
from tribes_tui.groups.state import Group
from tribes_tui.nostr import kinds
from tribes_tui.nostr.lists import ListEdit
from tribes_tui.store import Store


def put_on(session: Session, group: Group, *, private: bool) -> None:
    """A relay stays in the public part while another group there does."""
    ref, lists = group.ref, session.store.lists
    entry = list_entry(ref, group.metadata.name)
    edits = [ListEdit(kinds.GROUP_LIST, f"group {ref.key}", entry, private)]
    public, _ = lists.entries(kinds.GROUP_LIST, session.me)
    shown = any(
        t != entry and t[:1] == ["group"] and ref.relay in t[1:3] and t[1] != ref.id for t in public
    )
    if not (private and shown):
        edits.append(ListEdit(kinds.GROUP_LIST, f"r {ref.relay}", ["r", ref.relay], private))
    lists.queue(*edits)


def take_off(store: Store, ref: GroupRef) -> None:
    store.lists.queue(ListEdit(kinds.GROUP_LIST, f"group {ref.key}"))
    joined = (place.ref for place in store.joined.all())
    if not any(isinstance(other, GroupRef) and other.relay == ref.relay for other in joined):
        store.lists.queue(ListEdit(kinds.GROUP_LIST, f"r {ref.relay}"))
