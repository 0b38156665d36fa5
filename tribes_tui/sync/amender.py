"""Putting refused events of ours into a form that their relay may take."""

from collections.abc import Callable

from tribes_tui.groups import dialect, refusals
from tribes_tui.groups.metadata import Metadata
from tribes_tui.nostr import abilities, content, kinds, order, roles
from tribes_tui.nostr.event import Event, Tag, Template, now
from tribes_tui.store import Store
from tribes_tui.store.outbox_items import Item

CLOSED_TOO = "This relay needs a private group to be closed, so it is closed too."


class Amender:
    def __init__(self, store: Store, url: str, me: str | None) -> None:
        self._store = store
        self._url = url
        self._me = me
        self._redated: set[int] = set()

    def amend(self, item: Item, reason: str) -> bool:
        """Whether there is now another form to try."""
        event, lesson = item.event, refusals.lesson(item.event, reason)
        if not self.may_amend(item):
            return False
        if dialect.is_too_old(reason) and item.number not in self._redated:
            self._redated.add(item.number)
            self._rewrite_from(item, lambda waiting: waiting.tags)
        elif lesson and lesson.ability == abilities.PROTECTED_EVENTS:
            self._rewrite_from(item, lambda waiting: [t for t in waiting.tags if t != ["-"]])
        elif lesson and lesson.ability == abilities.OPEN_PRIVATE_GROUPS and not event.has("closed"):
            self._replace(item, [*(tag for tag in event.tags if tag != ["open"]), ["closed"]])
            self._store.outbox.remark(item, CLOSED_TOO)
        elif plainer := dialect.plainer(event, reason):
            self._replace(item, plainer.tags)
        elif event.kind == kinds.EDIT_GROUP and "tag" in reason and "many" not in reason:
            echoed = {tag[0] for tag in Metadata.parse(event).other_tags}
            if not echoed:
                return False
            self._store.relays.learn(self._url, abilities.Lesson(abilities.ECHOED_TAGS, False))
            self._replace(item, [tag for tag in event.tags if tag[0] not in echoed])
        else:
            return False
        return True

    def may_amend(self, item: Item) -> bool:
        """Only while no other relay can have the first form, and a new date decides nothing."""
        others = [target for target in item.targets if target.relay != self._url]
        return (
            item.event.pubkey == self._me
            and item.event.kind not in kinds.STAMPS
            and not item.event.address
            and not self._store.relays.that_gave(item.event.id)
            and all(target.state == "failed" for target in others)
        )

    def _replace(self, item: Item, tags: list[Tag]) -> None:
        old = item.event
        new = Template(old.kind, tags, old.content, old.created_at).by(old.pubkey)
        with self._store.db.transaction(durable=True):
            if self._store.outbox.replace(item, new) and old.kind in roles.MESSAGES:
                behind = self._waiting_from(item)[1:]
                # Its id has changed, by which others answer it or sort after it.
                if any(
                    old.id in tag or tag[:1] == ["nonce"] for i in behind for tag in i.event.tags
                ):
                    self._rewrite(behind, lambda waiting: waiting.tags, new, {old.id: new})

    def _rewrite_from(self, item: Item, tags_of: Callable[[Event], list[Tag]]) -> None:
        with self._store.db.transaction(durable=True):
            waiting = self._waiting_from(item)
            if waiting and waiting[0].event.id == item.event.id:  # Else another process did it.
                self._rewrite(waiting, tags_of, None, {})

    def _waiting_from(self, item: Item) -> list[Item]:
        return [
            later
            for later in self._store.outbox.unfinished(item.place)
            if later.number >= item.number
            and any(t.relay == self._url and t.state == "waiting" for t in later.targets)
            and self.may_amend(later)
        ] or [item]

    def _rewrite(
        self,
        items: list[Item],
        tags_of: Callable[[Event], list[Tag]],
        previous: Event | None,
        successors: dict[str, Event],
    ) -> None:
        """Date them now, so that their order and their replies to each other hold."""
        for item in items:
            old = item.event
            tags = [
                [successors[word].id if word in successors else word for word in tag]
                for tag in tags_of(old)
                if tag[:1] != ["nonce"]
            ]
            template = Template(old.kind, tags, content.repointed(old.content, successors))
            previous = order.after(previous, template, old.pubkey, now())
            if self._store.outbox.replace(item, previous):
                successors[old.id] = previous
