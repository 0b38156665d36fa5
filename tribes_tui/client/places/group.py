"""A group, for its members: its chat, threads and pins."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Self

from tribes_tui import courtesy
from tribes_tui.client import post as presenting
from tribes_tui.client.places import group_comings, group_edits
from tribes_tui.client.places.group_membership import Membership
from tribes_tui.client.places.group_notices import change_notices
from tribes_tui.client.places.group_standing import GroupStanding
from tribes_tui.client.places.group_whereabouts import move_notice
from tribes_tui.client.places.notice import Notice
from tribes_tui.client.places.readable import UNREAD_CAP
from tribes_tui.client.post import Post
from tribes_tui.client.rations import crowding
from tribes_tui.client.session import Session
from tribes_tui.errors import Refused
from tribes_tui.groups import build
from tribes_tui.groups.comings import Coming
from tribes_tui.groups.ref import WHOLE_RELAY, GroupRef, group_id_of
from tribes_tui.nostr import abilities, edits, kinds, polls, social, urls
from tribes_tui.nostr.event import Event, Tag, Template
from tribes_tui.store import lanes, notes, topics
from tribes_tui.store.coverage import Span, Stream, holes
from tribes_tui.store.outbox_items import Item, Parcel
from tribes_tui.store.timelines import Position
from tribes_tui.sync.wants import TIMELINE

__all__ = ["GroupPlace", "Membership"]

_REFERENCE_WINDOW = 20  # Well within the 50 that relays remember.
_REACH = 100  # Well beyond them.
_IN_SIGHT = 20  # About as many messages as a screen holds.
_OFFERED = {
    kinds.REACTION: "reactions",
    kinds.DELETION: "deleting one's own messages",
    kinds.REPORT: "reports",
    kinds.POLL: "polls",
    kinds.VOTE: "votes",
    kinds.SET_PINS: "pins",
    kinds.DELETE_GROUP: "deleting a group",
}


class GroupPlace(GroupStanding):
    is_public = False

    @classmethod
    def homes_of(cls, session: Session, event: Event, joined: Sequence[Self]) -> Iterable[GroupRef]:
        if (group_id := group_id_of(event)) is None:
            return ()
        return [GroupRef(url, group_id) for url in session.store.relays.sources(event.id)]

    def tabs(self) -> list[str]:
        queue = ["Queue"] if self.session.me in self.state.admins else []
        pins = [] if self.why_not(kinds.SET_PINS) else ["Pins"]
        return ["Chat", "Threads", *pins, "Members", *queue, "Log"]

    def may_have_news(self, changed: Collection[str]) -> bool:
        return self.key in changed

    def events(self) -> Iterator[Event]:
        yield from (event for event in super().events() if event.kind not in kinds.GROUP_STATE)
        yield from self.store.group_state.of(self.ref)

    def send(
        self,
        label: str,
        *templates: Template,
        chained: bool = False,
        basis: list[Tag] | None = None,
    ) -> list[int]:
        for template in templates:
            if obstacle := self.why_not(template.kind):
                raise Refused(obstacle)
        return super().send(label, *templates, chained=chained, basis=basis)

    def why_not(self, kind: int) -> str:
        """Why events of a kind would be in vain, if its relay has shown that. Words always go."""
        relay_can = self.state.relay_can
        if kind == kinds.SET_PINS and self.state.is_unmanaged:
            return "This group is unmanaged, so it has no pins."
        pins = relay_can.why_not(abilities.PINS) if kind == kinds.SET_PINS else ""
        what = _OFFERED.get(kind)
        return pins or (relay_can.why_not(abilities.kind(kind), what) if what else "")

    def why_not_edit(self, event: Event) -> str:
        if event.pubkey != self.session.me:
            return "Only its author can edit that."
        return self.obstacle() if event.kind in kinds.CHATS else super().why_not_edit(event)

    def edit(self, event: Event, text: str) -> list[int]:
        if obstacle := self.why_not_edit(event):
            raise Refused(obstacle)
        return group_edits.edit(self, event, text)

    def rewrite(self, unsent: Item, text: str, title: str) -> None:
        is_on_its_way = self.store.outbox.may_have_arrived(unsent)
        if edits.replaced_by(unsent.event) or (is_on_its_way and unsent.event.kind in kinds.CHATS):
            self.edit(unsent.event, text)
        else:
            super().rewrite(unsent, text, title)

    def retract(self, *events: Event) -> list[int]:
        others = [other for event in events for other in group_edits.companions(self, event)]
        numbers = super().retract(*events)
        for other in others:
            numbers += super().retract(other)
        return numbers

    def why_not_poll(self) -> str:
        is_listed = self.state.metadata.supports(kinds.POLL)
        unlisted = "" if is_listed else "This group does not take polls."
        return self.obstacle() or self.why_not(kinds.POLL) or unlisted

    def send_poll(self, template: Template) -> list[int]:
        poll = self.session.draft_event(self.key, self._addressed(template))
        word = self._addressed(polls.announcement(poll, self.ref.relay))
        announcement = word.dated(poll.created_at).by(poll.pubkey)
        parcels = [
            Parcel(poll, "Poll", self.relays),
            Parcel(announcement, "Announcing the poll", self.relays),
        ]
        return self.session.queue(self.key, parcels, chained=True)

    def notices(self) -> list[Notice]:
        membership, _ = self.membership()
        found = [Notice(self.obstacle(), "warning")] if self.obstacle() else []
        is_loading = membership is Membership.UNKNOWN and not self.store.coverage.problems(self.key)
        if membership is not Membership.MEMBER and not self.state.deleted:
            is_calm = membership.is_in or is_loading
            words = self.membership_in_words()
            if membership.is_turned_away:
                words = f"{words.rstrip('.')}. /join asks again."
            found.append(Notice(words, "info" if is_calm else "warning"))
        found += (move_notice(self.session, move) for move in self.moves()[:1])
        if peers := self.peers():
            found.append(Notice(f"Federated with {', '.join(urls.short(p.relay) for p in peers)}."))
        found += (
            Notice(words, "warning") for words in crowding(self.session, self.key, self.relays)
        )
        return [*found, *change_notices(self.store, self.key), *super().notices()]

    def messages(self, start: Position | None, limit: int) -> list[Post]:
        """Chat from a position onwards; without one, the newest."""
        found = self.messages_after(start, limit) if start else self.messages_before(None, limit)
        return self.present(found)

    def messages_after(self, start: Position, limit: int) -> list[Event]:
        timelines = self.store.timelines
        pages = (timelines.starting_at(key, lanes.POSTS, start, limit) for key in self._keys())
        return _merged([event for page in pages for event in page])[:limit]

    def messages_before(self, position: Position | None, limit: int) -> list[Event]:
        pages = (
            self.store.timelines.before(key, lanes.POSTS, position, limit) for key in self._keys()
        )
        return _merged([event for page in pages for event in page])[-limit:]

    def comings(self, since: int, until: int) -> list[Coming]:
        return group_comings.during(self.store, self.state, self.roster, (since, until))

    def history(self) -> tuple[list[Span], bool]:
        """The periods whose messages we may lack, and whether we know the very beginning."""
        spans = self.store.coverage.spans(Stream(self.key, self.ref.relay, TIMELINE))
        if not spans:
            return [], self.store.coverage.problems(self.key).get(self.ref.relay) == ""
        return holes(spans, spans[0][0], spans[-1][1]), spans[0][0] == 0

    def threads(self, limit: int) -> list[Post]:
        roots = self.store.timelines.before(self.key, kinds.THREAD, limit=limit)
        return self.with_reply_counts(self.present(roots[::-1]))

    def pinned(self) -> list[Post]:
        events = self.store.events
        found = (
            self.session.cache.latest(value) if name == "e" else events.at(value)
            for name, value in self.state.pins
        )
        return self.present([event for event in found if event])

    def recent(self, limit: int) -> list[Post]:
        pages = (
            self.store.timelines.before(self.key, lane, limit=limit)
            for lane in (kinds.THREAD, lanes.REPLIES)
        )
        events = [*self.messages_before(None, limit), *(event for page in pages for event in page)]
        return self.present(_merged(events)[-limit:])

    def present(self, events: Sequence[Event], *, quotes: bool = True) -> list[Post]:
        posts = super().present(events, quotes=quotes)
        pins = {value for _, value in self.state.pins}
        posts = [
            p
            if pins.isdisjoint((p.event.id, *p.earlier))
            else p.but(remarks=(*p.remarks, "✦ pinned"))
            for p in posts
        ]
        shown = {event.id[: build.REFERENCE_LENGTH] for event in events}
        doubtful = [
            (n, refs) for n, e in enumerate(events) if (refs := set(build.references_of(e)) - shown)
        ]
        if not doubtful or self.peers():
            return posts
        gaps, knows_beginning = self.history()
        for index, references in doubtful:
            event = events[index]
            if gaps or references != set(build.references_of(event)):
                continue
            if any(self.store.events.has_prefix(r, self.ref.relay) for r in references):
                continue
            # Its references can only be missed if we hold all that they could have named.
            if knows_beginning or len(self.messages_before(event.position, _REACH)) == _REACH:
                remark = "⚠ refers to messages that this relay does not have"
                posts[index] = posts[index].but(remarks=(*posts[index].remarks, remark))
        return posts

    def people_in_view(self) -> list[str]:
        asking = (request.pubkey for request in self.roster.requests)
        return [*super().people_in_view(), *asking, *sorted(self.roster.members)[:500]]

    def unread(self) -> list[Event]:
        arrived = self.store.timelines.unread(self.key, UNREAD_CAP, self._worth_reading)
        return arrived if arrived and not self.state.deleted else []

    def mark_read(self, up_to_arrival: int) -> None:
        timelines = self.store.timelines
        seen = {
            *timelines.unread(self.key, 10 * UNREAD_CAP),
            *self.messages_before(None, _IN_SIGHT),
        }
        for_me = {e.id for e in courtesy.paced(seen) if presenting.addresses_me(self.session, e)}
        for event_id in for_me - self.store.events.arrived_after(up_to_arrival, for_me):
            self.store.notes.set(notes.DISMISSED, event_id, "yes", topics.READ)  # Off the inbox.
        timelines.mark_read(self.key, up_to_arrival)

    def _keys(self) -> list[str]:
        return [self.key, *(peer.key for peer in self.peers())]

    def _new_post(self, text: str, title: str) -> Template:
        return self._allowed(
            build.thread(title, text) if title else build.chat(text, self.ref.relay)
        )

    def _new_reply(self, parent: Event, text: str) -> Template:
        if parent.kind in (kinds.THREAD, kinds.THREAD_REPLY, kinds.COMMENT):
            # NIP-7D keeps threads flat: every reply answers the root.
            template = social.comment(self.root_of(parent), text, self.ref.relay)
            return (
                template
                if ["p", parent.pubkey] in template.tags
                else template.tagged(["p", parent.pubkey])
            )
        is_marked = self.state.relay_can.can(abilities.MARKED_REPLIES)
        marks = build.reply_marks(parent) if is_marked else []
        return self._allowed(build.chat(text, self.ref.relay, parent).tagged(*marks))

    def _allowed(self, template: Template) -> Template:
        if obstacle := self.obstacle(template.kind):
            raise Refused(obstacle)
        return template

    def _addressed(self, template: Template) -> Template:
        recent = self.store.timelines.before(self.key, lanes.POSTS, limit=_REFERENCE_WINDOW)
        by_others = [event for event in recent if event.pubkey != self.session.me]
        is_post = template.kind not in kinds.GROUP_CONTROL
        return build.addressed(self.state, template, by_others if is_post else ())

    def _shown_replies(self, replies: set[Event]) -> set[Event]:
        if self.ref.id == WHOLE_RELAY:
            return super()._shown_replies(replies)
        here = self.store.timelines.within(self.key, [lanes.REPLIES], (r.id for r in replies))
        return {reply for reply in replies if reply.id in here}


def _merged(events: list[Event]) -> list[Event]:
    return sorted(set(events), key=lambda event: event.position)


PLACE = GroupPlace
