"""A conversation by direct message. Nothing of it leaves except inside a wrap."""

import os
from collections.abc import Collection, Sequence
from concurrent.futures import Future

from tribes_tui.client import post as presenting
from tribes_tui.client import text as safe
from tribes_tui.client.files import sending
from tribes_tui.client.files.outgoing import Outgoing
from tribes_tui.client.places.base import Place
from tribes_tui.client.places.notice import Notice
from tribes_tui.client.places.readable import UNREAD_CAP
from tribes_tui.client.post import Post
from tribes_tui.client.reactions import Reaction, symbol_of
from tribes_tui.conversations import rumors
from tribes_tui.conversations.ref import UNSORTED, ConversationRef
from tribes_tui.errors import BadInput, Refused
from tribes_tui.nostr import kinds, nip19, order, urls, wire
from tribes_tui.nostr.event import Event, Tag, Template, now
from tribes_tui.store import exit_gate, lanes, notes
from tribes_tui.store.coverage import Span
from tribes_tui.store.outbox_items import Item
from tribes_tui.store.timelines import Position
from tribes_tui.tribes.definition import TribeRef

NO_INBOX = (
    "You have no inbox relay, so nobody can write to you. In the app, open /relays and press I on "
    "one; or run `tribes relays add URL --inbox`."
)
OLD_STYLE = "old kind 4 message: relays saw who wrote to whom"


class ConversationPlace(Place[ConversationRef]):
    is_public = takes_lens = is_on_relays = False

    @property
    def others(self) -> list[str]:
        return [pubkey for pubkey in self.ref.people if pubkey != self.session.me]

    @property
    def name(self) -> str:
        if self.ref == UNSORTED:
            return "Requests"
        names = ", ".join(map(self.session.people.name, self.others[:10]))
        return safe.line(names, 60) or "Notes to self"

    @property
    def description(self) -> str:
        return self.store.direct.subject(self.ref)

    @property
    def qualifier(self) -> str:
        return nip19.short_npub(self.others[0]) if len(self.others) == 1 else "private"

    @property
    def aliases(self) -> list[str]:
        """None, or a stranger's name could make that of a group ambiguous."""
        return []

    @property
    def fetched_as(self) -> str:
        return UNSORTED.key

    @property
    def relays(self) -> tuple[str, ...]:
        return self.session.inbox_relays

    def tabs(self) -> list[str]:
        return ["Chat"]

    def facts(self) -> list[str]:
        return ["encrypted", self.description]

    def lens(self) -> TribeRef | None:
        return None

    def may_have_news(self, changed: Collection[str]) -> bool:
        return self.key in changed

    def notices(self) -> list[Notice]:
        found = [] if self.relays else [Notice(NO_INBOX, "warning")]
        for pubkey in self.others:
            if self.store.notes.get(notes.NO_INBOX, pubkey) and not self.session.routes.inbox_of(
                pubkey
            ):
                words = "has no inbox relay. Ask them to list one, then retry what was not sent."
                found.append(Notice(f"{self.session.people.name(pubkey)} {words}", "warning"))
        if unopened := self._unopened():
            found.append(
                Notice(f"Not opened yet: {safe.count(unopened, 'private message')}, or junk.")
            )
        problems = self.store.coverage.problems(UNSORTED.key)
        if self.relays and all(problems.get(url) for url in self.relays):
            why = f"{urls.short(self.relays[0])}: {wire.in_words(problems[self.relays[0]])}"
            found.append(Notice(f"Not up to date. {why}", "warning"))
        return found

    def messages(self, start: Position | None, limit: int) -> list[Post]:
        found = self.messages_after(start, limit) if start else self.messages_before(None, limit)
        return self.present(sorted(found, key=rumors.order))

    def messages_after(self, start: Position, limit: int) -> list[Event]:
        return self.store.timelines.starting_at(self.key, lanes.POSTS, start, limit)

    def messages_before(self, position: Position | None, limit: int) -> list[Event]:
        return self.store.timelines.before(self.key, lanes.POSTS, position, limit)

    def history(self) -> tuple[list[Span], bool]:
        return [], not self._unopened()

    def recent(self, limit: int) -> list[Post]:
        return self.messages(None, limit)

    def people_in_view(self) -> list[str]:
        return self.others

    def unread(self) -> list[Event]:
        return self.store.timelines.unread(self.key, UNREAD_CAP, self._worth_reading)

    def mark_read(self, up_to_arrival: int) -> None:
        self.store.timelines.mark_read(self.key, up_to_arrival)

    def present(self, events: Sequence[Event], *, quotes: bool = True) -> list[Post]:
        unsent, reactions = self.store.wraps.unsent(self.ref), self._reactions(events)
        return [
            post.but(
                unsent=unsent.get(post.event.id),
                reactions=reactions.get(post.event.id, ()),
                mentions_me=False,  # Each of them names us.
                remarks=self._remarks(post.event, unsent.get(post.event.id)),
            )
            for post in presenting.present(self.session, self.key, events, quotes=quotes)
        ]

    def write(
        self,
        text: str,
        *,
        title: str = "",
        parent: Event | None = None,
        warning: str | None = None,
        files: Sequence[Outgoing] = (),
    ) -> list[int]:
        """Each file is a message of its own, and the text follows them."""
        if not (text.strip() or files):
            raise BadInput("There is nothing to send.")
        if parent and not self.holds(parent):
            raise Refused(
                "That message is not in this conversation, so it cannot be answered here."
            )
        template = self._new_reply(parent, text) if parent else self._new_post(text, title)
        template = template.tagged(*([] if warning is None else [["content-warning", warning]]))
        numbers = []
        with self.store.db.transaction(durable=True):
            sealed = sending.queue(self.session, self.key, files, encrypted=True)
            for file, plain in zip(sealed, files, strict=True):
                tags = [*template.tags, *file.sealed_tags(plain.about.sha256)]
                numbers += self._say(Template(kinds.DIRECT_FILE, tags, file.url))
            template = template.tagged(*(["r", file.url] for file in sealed))  # It waits for them.
            return numbers + (self._say(template) if text.strip() else [])

    def write_tagged(self, text: str, tags: Sequence[Tag]) -> list[int]:
        return self._say(self._new_post(text, "").tagged(*tags))

    def _say(self, template: Template) -> list[int]:
        soon = (now() + order.MAX_SECONDS_AHEAD + 1, "")
        last = next(iter(self.messages_before(soon, 1)), None)
        return self._queue(order.after(last, template, self.session.author(), now()))

    def react(self, target: Event, symbol: str) -> list[int]:
        me, given = self.session.author(), self.store.direct.reactions_to([target.id])
        if mine := [r for r in given if r.pubkey == me and symbol_of(r) == symbol]:
            return self.retract(*mine)
        symbol = "+" if symbol == "👍" else symbol
        return self._queue(rumors.reaction(self.ref, me, target, symbol).by(me))

    def retract(self, *events: Event) -> list[int]:
        me = self.session.author()
        if any(event.pubkey != me for event in events):
            raise Refused("Only its author can delete that.")
        if any(event.kind == kinds.LEGACY_MESSAGE for event in events):
            raise Refused("An old kind 4 message can be deleted only in the client that wrote it.")
        wraps, unsent, sent = self.store.wraps, self.store.wraps.unsent(self.ref), []
        for event in events:
            never_got = set()
            if item := unsent.get(event.id):
                # A wrap that waits may have arrived unheard; a stand-in or a refused one has not.
                links = self.store.outbox.batch(item.batch)
                in_vain = (i for i in links if i.state == "failed" or not i.event.is_signed)
                never_got = {link.event.value("p") for link in in_vain}
                wraps.discard(item)
            if {*self.others} - never_got or not (self.others or item):
                sent += self._queue(rumors.deletion(self.ref, me, [event]).by(me), never_got)
        return sent

    def link_to(self, event: Event) -> str:
        raise Refused("A private message has no link: it is on no relay in the clear.")

    def fetch(self, pointer: nip19.Pointer, *, typed: bool = False) -> list[Future[str]]:
        """Nothing: asking would tell a relay what is spoken of."""
        return []

    def _queue(self, rumor: Event, but: Collection[str] = ()) -> list[int]:
        if rumor.pubkey not in self.ref.people:
            raise Refused("You are not in that conversation.")
        if len(self.ref.people) > rumors.MOST_PEOPLE:
            raise Refused(
                f"At most {rumors.MOST_PEOPLE} can share a conversation. Start a private group."
            )
        if len(rumor.json().encode()) > rumors.MOST_BYTES + 100 * len(self.ref.people) + 300:
            raise BadInput("Other clients cannot open more than 16 KB. Send it in parts.")
        exit_gate.check_text([rumor.content, rumor.value("content-warning")], rumor.pubkey)
        direct = self.store.direct
        if direct.rumor(rumor.id) or self.store.events.was_deleted_by(rumor.id, [rumor.pubkey]):
            rumor = rumor.template().tagged(["nonce", os.urandom(4).hex()]).by(rumor.pubkey)
        with self.store.db.transaction(durable=True):
            if not self.is_joined:
                direct.accept(self.ref)
            return self.store.wraps.add(self.ref, rumor, but)

    def _unopened(self) -> int:
        direct = self.store.direct
        return len(direct.unopened(self.session.me or "", direct.opened_up_to()))

    def _remarks(self, message: Event, unsent: Item | None) -> tuple[str, ...]:
        if unsent and (reached := self.store.wraps.reached(unsent)):
            return (f"delivered to {', '.join(map(self.session.people.name, reached))}",)
        return (OLD_STYLE,) * (message.kind == kinds.LEGACY_MESSAGE)

    def _reactions(self, events: Sequence[Event]) -> dict[str, tuple[Reaction, ...]]:
        people: dict[str, dict[str, set[str]]] = {}
        for reaction in self.store.direct.reactions_to(event.id for event in events):
            if reaction.pubkey in self.ref.people:
                by_symbol = people.setdefault(reaction.references("e")[-1], {})
                by_symbol.setdefault(symbol_of(reaction), set()).add(reaction.pubkey)
        me = self.session.me
        return {
            target: tuple(Reaction(s, len(keys), me in keys) for s, keys in by_symbol.items())[:8]
            for target, by_symbol in people.items()
        }

    def _new_post(self, text: str, title: str) -> Template:
        subject = [["subject", title]] if title else []
        return rumors.message(self.ref, self.session.author(), text).tagged(*subject)

    def _new_reply(self, parent: Event, text: str) -> Template:
        return rumors.message(self.ref, self.session.author(), text, parent)

    def _addressed(self, template: Template) -> Template:
        """Whatever the other places would send in the clear ends here."""
        raise Refused("That would be public, so it cannot be done in a private conversation.")


PLACE = ConversationPlace
