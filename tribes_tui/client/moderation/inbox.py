"""One list of everything that waits for the user, and the decisions that clear it."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import msgspec

from tribes_tui import places
from tribes_tui.client import post as presenting
from tribes_tui.client.moderation import powers
from tribes_tui.client.moderation.powers import Decision, Matter, Type
from tribes_tui.client.moderation.reports import Report, open_reports
from tribes_tui.client.moderation.tribe import stamped_elsewhere
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.places.directory import Directory
from tribes_tui.client.places.in_line import all_kept
from tribes_tui.client.places.readable import UNREAD_CAP
from tribes_tui.client.rations import Circle, Rations
from tribes_tui.conversations.ref import conversation_of, is_direct
from tribes_tui.errors import Refused
from tribes_tui.nostr import kinds, social
from tribes_tui.nostr.event import Event, now
from tribes_tui.nostr.filters import Filter, where
from tribes_tui.store import mentions, notes, topics
from tribes_tui.store.timelines import FUTURE_TOLERANCE

__all__ = ["Decision", "Inbox", "Item", "Listing"]

# Each for insiders, and again for strangers.
_ADDRESSED_TO_ME = 200
_DUTIES = 500  # Of one sort, in one place.


class Item(msgspec.Struct, frozen=True):
    type: Type
    event: Event
    place: AnyPlace
    headline: str  # What happened, to follow the name of the event's author.
    text: str
    standing: str  # Of the person to be judged.
    report: Report | None = None

    @property
    def person(self) -> str:
        return self.report.accused if self.report else self.event.pubkey

    @property
    def is_news(self) -> bool:
        """Whether it only tells, and needs no decision."""
        return self.type in ("mention", "reply", "notice")

    @property
    def subject(self) -> Event | None:
        """The post that it is about, if any."""
        if self.report:
            return self.report.post
        is_post = self.type in ("post", "mention", "reply")
        return self.event if is_post else self.place.store.events.get(self.event.value("e"))

    @property
    def acceptance(self) -> str:
        """What accepting it would do, in a word or two; empty if there is nothing to accept."""
        if self.report is None:
            return {"post": "approve", "request": powers.of(self.place).admitting}.get(
                self.type, ""
            )
        return powers.of(self.place).takedown(self.report.post) if self.report.post else ""


class Listing(NamedTuple):
    items: list[Item]
    notices: list[str]  # What there was no room for.


class Inbox:
    def __init__(self, directory: Directory) -> None:
        self._directory = directory
        self._session = directory.session
        self._store = directory.session.store
        self._counted: tuple[object, int] = (None, 0)

    def items(self, only: AnyPlace | None = None) -> list[Item]:
        """Newest first. For one place, just what there is to moderate."""
        return self.listing(only).items

    def listing(self, only: AnyPlace | None = None) -> Listing:
        if self._session.me is None:
            return Listing([], [])
        joined = [only] if only else self._directory.joined()
        parts = [self._duties(place) for place in joined]
        if only is None:
            duties = {item.event.id for part in parts for item in part.items}
            parts.append(self._personal(self._session.me, joined, duties))
        found = _one_request_each([item for part in parts for item in part.items], joined)
        return Listing(
            sorted(found, key=lambda item: item.event.position, reverse=True),
            [notice for part in parts for notice in part.notices if notice],
        )

    def count(self, changed: Collection[str]) -> int:
        """Counts again unless all that changed is chat that does not name the user."""
        naming_me = [*map(self._store.events.fingerprint, self._to_me())]
        if naming_me != self._counted[0] or not all(map(places.is_group, changed)):
            self._counted = naming_me, len(self.items())
        return self._counted[1]

    def answer(self, item: Item, text: str) -> None:
        if item.report and text.strip():
            item.place.send(
                "Answer",
                social.comment(item.event, text, item.place.relay_hint).tagged(["p", item.person]),
            )
        else:
            item.place.write(text, parent=item.event)

    def accept(self, item: Item) -> Decision:
        """Approve a post, admit a person, or take down what was reported."""
        if item.type in ("post", "request"):
            decision = powers.of(item.place).grant(item.event)
            self._mark_read(item)
            return decision
        if item.report and item.report.post:
            return powers.of(item.place).take_down(item.report.post, item.report.type)
        raise Refused(powers.NOTHING_TO_ACCEPT)

    def decline(self, item: Item) -> Decision:
        """Turn a join request down, for every admin."""
        if item.type != "request":
            raise Refused("Only a join request can be declined.")
        decision = powers.of(item.place).decline(item.event)
        for line in all_kept(self._directory.joined()):  # Those that this request stood for.
            if line.tribe and line.tribe.key == item.place.key:
                for other in self.items(line.place):
                    if other.type == "request" and other.person == item.person:
                        powers.of(other.place).decline(other.event)
        self._mark_read(item)
        return decision

    def dismiss(self, item: Item) -> Decision:
        """Clear it from this inbox; a report from the other moderators' too."""
        sent = item.place.send("Dismissal", social.dismissal(item.event)) if item.report else []
        labels = [queued.event for queued in self._store.outbox.items(sent)]

        def mark(value: str) -> None:
            self._store.notes.set(
                notes.DISMISSED, item.event.id, value, topics.READ, item.place.key
            )

        def undo() -> None:
            mark("")
            if labels:
                item.place.retract(*labels)

        mark("yes")
        self._mark_read(item)
        return Decision(sent, undo)

    def standing(self, place: AnyPlace, pubkey: str) -> str:
        """What is known of someone, here and in the user's tribes."""
        tribes = self._directory.tribes()
        known = [
            f"{tribe.standing(pubkey)} in {tribe.name}"
            for tribe in tribes
            if tribe is place or pubkey in tribe.tribe.standings
        ]
        here = "" if place in tribes else place.standing(pubkey)
        return " · ".join(filter(None, (here, *known)))

    def _mark_read(self, item: Item) -> None:
        """A request for a stamp is also a direct message."""
        if is_direct(item.event):
            timelines, key = self._store.timelines, conversation_of(item.event).key
            others = {event.id for event in timelines.unread(key, UNREAD_CAP)} - {item.event.id}
            timelines.mark_read(key, self._store.events.last_arrival(), but=others)

    def _item(self, place: AnyPlace, matter: Matter, report: Report | None = None) -> Item:
        type_, event, headline, about = matter
        text = presenting.summary(self._session, about, 300) if about else event.content
        standing = self.standing(place, report.accused if report else event.pubkey)
        if report:
            text = " about: ".join(
                [f"“{event.content}”"] * bool(event.content) + [text] * bool(about)
            )
            standing = standing and f"{self._session.people.name(report.accused)}: {standing}"
        if presenting.is_vouched(event):
            headline += " (unsigned)"
        return Item(type_, event, place, headline, text, standing, report)

    def _duties(self, place: AnyPlace) -> Listing:
        circle = Circle(self._session, [place.ref])
        for_duties, for_reports = Rations(circle, _DUTIES), Rations(circle, _DUTIES)
        duties = self._undismissed([*powers.of(place).duties()])
        duties.sort(key=lambda matter: matter.event.position, reverse=True)
        found = [self._item(place, duty) for duty in duties if for_duties.take(duty.event.pubkey)]
        for report in (r for r in open_reports(place) if for_reports.take(r.event.pubkey)):
            headline = f"reports {self._session.people.name(report.accused)}"
            headline += "" if report.type == "other" else f" for {report.type}"
            matter = Matter("report", report.event, headline, report.post)
            found.append(self._item(place, matter, report))
        return Listing(
            found,
            [
                for_duties.notice(f"what waits in {place.name}"),
                for_reports.notice(f"the reports in {place.name}"),
            ],
        )

    def _undismissed(self, matters: list[Matter]) -> list[Matter]:
        dismissed = self._store.notes.among(notes.DISMISSED, (m.event.id for m in matters))
        return [matter for matter in matters if matter.event.id not in dismissed]

    def _to_me(self) -> list[Filter]:
        me = self._session.me or ""
        tagged = where([*kinds.PROSE, *kinds.STAMPS, kinds.APPROVAL], p=[me])
        untagged = mentions.untagged(self._store.events, me)
        return [tagged.but(until=now() + FUTURE_TOLERANCE), *untagged]

    def _personal(self, me: str, joined: list[AnyPlace], listed: set[str]) -> Listing:
        found = [
            self._item(place, matter)
            for place in joined
            for matter in self._undismissed([*powers.of(place).own_news(me)])
        ]
        room = Rations(Circle(self._session, (place.ref for place in joined)), _ADDRESSED_TO_ME)
        for event in self._naming(me):
            if event.id in listed or room.has_refused(event.pubkey):
                continue
            if event.kind == kinds.KEY_STAMP and (
                news := stamped_elsewhere(self._directory, event, me)
            ):
                found += [self._item(*news)] if room.take(event.pubkey) else []
                continue
            if (place := self._directory.where_is(event)) is None or place not in joined:
                continue
            is_prose = event.kind in kinds.PROSE
            matter = self._addressed(event, me) if is_prose else powers.of(place).news_in(event, me)
            if matter and room.take(event.pubkey):
                found.append(self._item(place, matter))
        return Listing(found, [room.notice("the mentions, replies and notices")])

    def _naming(self, me: str) -> Iterator[Event]:
        """Newest first, less what is dismissed or muted."""
        session, stored, mutes = self._session, self._store.events, self._session.people.mutes()
        ids = {event_id for wanted in self._to_me() for _, event_id in stored.positions(wanted)}
        events = stored.by_ids(ids - self._store.notes.among(notes.DISMISSED, ids)).values()
        for event in sorted(events, key=lambda event: event.position, reverse=True):
            is_aside = event.kind in kinds.PROSE and not presenting.addresses_me(session, event)
            current = session.cache.as_edited(event) if mutes.words else event
            if not (is_aside or event.pubkey == me or mutes.reason(current)):
                yield event

    def _addressed(self, event: Event, me: str) -> Matter:
        parent = self._session.cache.latest(social.parent_of(event) or "")
        if parent and parent.pubkey == me:
            what = "answered your report" if parent.kind == kinds.REPORT else "replied to you"
            return Matter("reply", event, what, event)
        return Matter("mention", event, "mentioned you", event)


def _one_request_each(items: list[Item], joined: list[AnyPlace]) -> list[Item]:
    """A stamp also opens the groups that follow its tribe, so asking for it says it all."""
    follows = {line.place.key: tribe.key for line in all_kept(joined) if (tribe := line.tribe)}
    asking = {(item.place.key, item.person) for item in items if item.type == "request"}
    return [
        item
        for item in items
        if item.type != "request" or (follows.get(item.place.key), item.person) not in asking
    ]
