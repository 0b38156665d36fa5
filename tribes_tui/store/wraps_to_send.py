"""Direct messages in the outbox, which never holds their text.

Each recipient has an item. It starts as an empty stand-in that names the rumor, and becomes a wrap
once their inbox relays are known and the signer has sealed it.
"""

from collections.abc import Collection, Sequence

from tribes_tui.conversations.ref import ConversationRef
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, Template
from tribes_tui.store import topics
from tribes_tui.store.database import Database
from tribes_tui.store.direct_messages import DirectMessages
from tribes_tui.store.outbox import Outbox
from tribes_tui.store.outbox_items import NO_RELAY_YET, Item, Parcel

_LABELS = {kinds.REACTION: "Private reaction", kinds.DELETION: "Private deletion"}


def rumor_id_of(item: Item) -> str:
    return item.basis[0][1] if item.event.kind == kinds.GIFT_WRAP and item.basis else ""


class WrapsToSend:
    def __init__(self, db: Database, outbox: Outbox, direct: DirectMessages) -> None:
        self._db = db
        self._outbox = outbox
        self._direct = direct

    def add(self, ref: ConversationRef, rumor: Event, but: Collection[str] = ()) -> list[int]:
        """Gives the recipients' items. Only those count as sent; our own copy is an extra."""
        me, about = rumor.pubkey, [["rumor", rumor.id]]
        label = _LABELS.get(rumor.kind, "Private message")

        def stand_in(pubkey: str) -> Event:
            return Template(kinds.GIFT_WRAP, [["p", pubkey], *about]).by(me)

        others = [pubkey for pubkey in ref.people if pubkey != me and pubkey not in but]
        parcels = [Parcel(stand_in(pubkey), label, (), (), about) for pubkey in others or [me]]
        copy = [Parcel(stand_in(me), label, (), [NO_RELAY_YET], about)] if others else []
        with self._db.transaction(durable=True):
            self._direct.file([rumor])
            return self._outbox.add(ref.key, [*parcels, *copy])[: len(parcels)]

    def stand_ins(self) -> list[Item]:
        waiting = (item for item in self._outbox.unsigned() if item.state == "waiting")
        wraps = (item for item in waiting if item.event.kind == kinds.GIFT_WRAP)
        # Our other machines would take our own copy for proof that the message was delivered.
        return [item for item in wraps if item.targets[0].required or self.reached(item)]

    def reached(self, item: Item) -> list[str]:
        """The recipients whose inbox has taken the same rumor."""
        theirs = (
            link for link in self._outbox.batch(item.batch) if any(t.required for t in link.targets)
        )
        return [link.event.value("p") for link in theirs if link.state == "sent"]

    def address(self, item: Item, wrap: Event, relays: Sequence[str]) -> None:
        with self._db.transaction(topics.OUTBOX, item.place, durable=True):
            if self._outbox.replace(item, wrap):
                self._db.run("DELETE FROM outbox_targets WHERE item = ?", item.number)
                self._db.run_many(
                    "INSERT INTO outbox_targets (item, relay, required) VALUES (?, ?, ?)",
                    [(item.number, relay, item.targets[0].required) for relay in relays],
                )
                self._direct.record_opening({wrap.id: None})  # Our own copy will come back.

    def unsent(self, ref: ConversationRef) -> dict[str, Item]:
        """By rumor, an item of someone who has yet to get it; a failed one before a waiting one."""
        items = sorted(self._outbox.unfinished(ref.key), key=lambda item: item.state == "failed")
        return {rumor_id_of(item): item for item in items if item.state != "sent"}

    def discard(self, item: Item) -> bool:
        """Stop sending a rumor to anyone. True if nobody got it; then it is gone here too."""
        with self._db.transaction(durable=True):
            is_out = bool(self.reached(item))
            for link in self._outbox.batch(item.batch):
                self._outbox.discard(link)
            if not is_out:
                self._direct.forget(rumor_id_of(item))
        return not is_out
