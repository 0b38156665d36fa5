"""What every kind of place can do: be read (`readable.py`), and take posts.

Callers ask a place, and never test its class. Moderating one is in `moderation.powers`.
"""

from abc import abstractmethod
from collections.abc import Sequence

from tribes_tui.client import post as presenting
from tribes_tui.client import reactions
from tribes_tui.client.files import sending
from tribes_tui.client.files.outgoing import Outgoing
from tribes_tui.client.places.readable import R, ReadablePlace
from tribes_tui.errors import BadInput, Refused
from tribes_tui.groups.ref import group_id_of
from tribes_tui.nostr import attachments, content, kinds, social
from tribes_tui.nostr.event import Event, Tag, Template
from tribes_tui.places import Ref
from tribes_tui.store import notes, topics
from tribes_tui.store.outbox_items import Item, Parcel


class Place(ReadablePlace[R]):
    @abstractmethod
    def _new_post(self, text: str, title: str) -> Template: ...

    @abstractmethod
    def _new_reply(self, parent: Event, text: str) -> Template: ...

    @abstractmethod
    def _addressed(self, template: Template) -> Template:
        """The template with whatever ties it to this place."""

    def why_not(self, kind: int) -> str:
        """Why events of a kind would be in vain, if its relay has shown that."""
        return ""

    def send(
        self,
        label: str,
        *templates: Template,
        chained: bool = False,
        basis: list[Tag] | None = None,
    ) -> list[int]:
        """Queue events for this place's relays. Returns their outbox numbers."""
        self.session.author()
        ready = [self._addressed(template) for template in templates]
        with self.store.db.transaction(durable=True):
            events = [self.session.draft_event(self.key, template) for template in ready]
            parcels = [Parcel(event, label, self._relays_for(event), (), basis) for event in events]
            return self.session.queue(self.key, parcels, chained=chained)

    def write(
        self,
        text: str,
        *,
        title: str = "",
        parent: Event | None = None,
        warning: str | None = None,
        files: Sequence[Outgoing] = (),
    ) -> list[int]:
        """Post, or reply to `parent`."""
        with self.store.db.transaction(durable=True):
            attached = {file.url: file for file in sending.queue(self.session, self.key, files)}
            text = "\n".join(filter(None, (text, *attached)))
            template = self._composed(text, title, parent, warning)
            numbers = self._send_post(template.tagged(*(f.imeta() for f in attached.values())))
        if parent and presenting.addresses_me(self.session, parent):  # Answered: off the inbox.
            self.store.notes.set(notes.DISMISSED, parent.id, "yes", topics.READ)
        return numbers

    def rewrite(self, unsent: Item, text: str, title: str) -> None:
        """Replace a post that no relay has taken. It keeps its turn, unless it is on its way."""
        event = unsent.event
        parent = self.store.events.get(social.parent_of(event) or "")
        warning = event.value("content-warning") if event.has("content-warning") else None
        template, outbox = self._composed(text, title, parent, warning), self.store.outbox
        template = template.tagged(*attachments.still_linked(event, text))
        dated = self._addressed(template).dated(event.created_at).by(self.session.author())
        with self.store.db.transaction(durable=True):
            if outbox.may_have_arrived(unsent):
                self._send_post(template)
                self.retract(event)
            elif unsent.chained:  # What follows it was made for the old text.
                self._send_post(template)
                outbox.discard(unsent)
            else:
                dated = self.store.timelines.in_place_of(self.key, event, dated)
                self.store.exit_gate.check(self.key, dated, (), ())
                if not outbox.replace(unsent, dated):
                    raise Refused("It has been sent meanwhile.")
                outbox.retry(unsent)

    def why_not_edit(self, event: Event) -> str:
        return "Only a chat message in a group can be edited."

    def edit(self, event: Event, text: str) -> list[int]:
        """Gives the outbox numbers, the new text's first; none if nothing changes."""
        raise Refused(self.why_not_edit(event))

    def why_not_poll(self) -> str:
        return f"A {self.noun} takes no polls."

    def send_poll(self, template: Template) -> list[int]:
        return self._send_post(template)

    def react(self, target: Event, symbol: str) -> list[int]:
        """React, or take the same reaction back."""
        earlier = self.store.versions.earlier([target.id])
        found = reactions.by_post(self.session, self.key, [target], earlier)[target.id]
        alike = [reaction for reaction in found if reactions.symbol_of(reaction) == symbol]
        if mine := [reaction for reaction in alike if reaction.pubkey == self.session.me]:
            return self.retract(*mine)
        template = social.reaction(target, "+" if symbol == "👍" else symbol, self.relay_hint)
        pictures = [tag for one in alike for tag in one.named("emoji") if f":{tag[1]}:" == symbol]
        return self.send("Reaction", template.tagged(*pictures[:1]))

    def retract(self, *events: Event) -> list[int]:
        """Delete events of our own. What has not gone out yet never will."""
        if any(event.pubkey != self.session.me for event in events):
            raise Refused("Only its author can delete that.")
        items = self.store.outbox.for_events(event.id for event in events).values()
        for item in items:
            if item.state != "sent":
                self.store.outbox.discard(item)
        # A waiting one may have arrived unheard, so only a refused one needs no deletion.
        refused = {item.event.id for item in items if item.state == "failed"}
        out = [event for event in events if event.id not in refused]
        return self.send("Deletion", social.deletion(out)) if out else []

    def report(self, pubkey: str, event_id: str | None, type_: str, reason: str) -> None:
        self.send("Report", social.report(pubkey, event_id, type_, reason))

    def _composed(
        self, text: str, title: str, parent: Event | None, warning: str | None
    ) -> Template:
        if not (text.strip() or title.strip()):
            raise BadInput("There is nothing to send.")
        if parent and group_id_of(parent) is not None and not self.holds(parent):
            raise Refused("That message is in another group, so it cannot be answered here.")
        template = self._new_reply(parent, text) if parent else self._new_post(text, title)
        told = [tag for tag in content.mention_tags(text) if tag not in template.tags]
        return template.tagged(*told, *([] if warning is None else [["content-warning", warning]]))

    def _send_post(self, template: Template) -> list[int]:
        return self.send("Message" if template.kind == kinds.CHAT else "Post", template)

    def _relays_for(self, event: Event) -> Sequence[str]:
        return self.relays


AnyPlace = Place[Ref]
