"""Seeing a new group through: it ends up as guarded as was asked, or it does not stay."""

from tribes_tui.groups import build
from tribes_tui.groups.metadata import Metadata
from tribes_tui.groups.ref import GroupRef
from tribes_tui.groups.state import Group
from tribes_tui.nostr import kinds, nip19
from tribes_tui.nostr.event import Template, now
from tribes_tui.store import Store
from tribes_tui.store.outbox_items import WITHOUT_EFFECT, Item, Parcel

SLIPPED_IN = "joined before the group was closed"


class NewGroups:
    def __init__(self, store: Store) -> None:
        self.queued: list[int] = []  # The outbox numbers of what it has had to send.
        self._store = store

    def after_effect(self, item: Item, group: Group) -> None:
        """Most relays make a group open, and take its flags only in a second step."""
        if not group.managed:
            if self._was_to_be_private(item):
                words = f"{WITHOUT_EFFECT} it does not manage groups, so it cannot keep one private"
                self._store.outbox.fail(item, group.ref.relay, words)
                self.after_failure(item, group.ref)
            return
        self._remove_strangers(item, group)

    def after_failure(self, item: Item, ref: GroupRef) -> None:
        if not self.is_creating(item):
            return
        outbox, group = self._store.outbox, self._store.readings.group(ref)
        exists = item.event.kind != kinds.CREATE_GROUP
        if exists and (group.metadata.private or not self._was_to_be_private(item)):
            self._remove_strangers(item, group)
            return
        with self._store.db.transaction(durable=True):
            for waiting in outbox.unfinished(item.place):  # Written for a group that is not.
                if waiting.state == "waiting":
                    outbox.settle(waiting, ref.relay, "failed", "the group could not be created")
            if exists:
                self._queue(item, "Deleting the group that is not private", build.delete_group())
            self._store.joined.remove(ref)
            self._store.lists.drop_waiting(kinds.GROUP_LIST, f"group {ref.key}")

    def _remove_strangers(self, item: Item, group: Group) -> None:
        if not group.metadata.closed:
            return
        members = self._store.readings.roster(group).members
        if strangers := sorted(members - {item.event.pubkey, group.relay_key, *group.admins}):
            self._queue(
                item,
                "Removing whoever slipped in",
                *(build.remove_user(pubkey, SLIPPED_IN) for pubkey in strangers),
            )
            who = ", ".join(map(nip19.npub, strangers[:20]))
            words = (
                f"This relay leaves a new group open for a moment, in which these joined: {who}."
            )
            self._store.outbox.remark(item, f"{words} They are being removed.")

    def is_creating(self, item: Item) -> bool:
        return (
            item.chained
            and self._store.outbox.batch(item.batch)[0].event.kind == kinds.CREATE_GROUP
        )

    def _was_to_be_private(self, item: Item) -> bool:
        return Metadata.parse(item.event).private

    def _queue(self, cause: Item, label: str, *templates: Template) -> None:
        relay, _, group_id = cause.place.partition("'")
        date = max(now(), cause.event.created_at + 1)
        events = (t.tagged(["h", group_id]).dated(date).by(cause.event.pubkey) for t in templates)
        self.queued += self._store.outbox.add(
            cause.place, [Parcel(e, label, [relay]) for e in events]
        )
