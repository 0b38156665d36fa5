"""One list of everything that waits for the user, and the decisions that clear it."""

from collections.abc import Collection, Iterator

import msgspec

from tribes_tui import places
from tribes_tui.client import post as presenting
from tribes_tui.client.moderation import powers
from tribes_tui.client.moderation.powers import Decision, Matter, Type
from tribes_tui.client.moderation.reports import Report, open_reports
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.places.directory import Directory
from tribes_tui.errors import Refused
from tribes_tui.nostr import content, kinds, social
from tribes_tui.nostr.event import Event, now
from tribes_tui.nostr.filters import Filter, where
from tribes_tui.store import notes, topics
from tribes_tui.store.timelines import FUTURE_TOLERANCE

__all__ = ["Decision", "Inbox", "Item"]

_ADDRESSED_TO_ME = 200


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
            return {"post": "approve", "request": "admit"}.get(self.type, "")
        return powers.of(self.place).takedown(self.report.post) if self.report.post else ""


class Inbox:
    def __init__(self, directory: Directory) -> None:
        self._directory = directory
        self._session = directory.session
        self._store = directory.session.store
        self._counted: tuple[object, int] = (None, 0)

    def items(self, only: AnyPlace | None = None) -> list[Item]:
        """Newest first. For one place, just what there is to moderate."""
        if self._session.me is None:
            return []
        found = [
            i
            for place in ([only] if only else self._directory.joined())
            for i in self._duties(place)
        ]
        if only is None:
            duties = {item.event.id for item in found}
            found += (
                item for item in self._personal(self._session.me) if item.event.id not in duties
            )
        dismissed = self._store.notes.among(notes.DISMISSED, (item.event.id for item in found))
        open_items = (item for item in found if item.event.id not in dismissed)
        return sorted(open_items, key=lambda item: item.event.position, reverse=True)

    def count(self, changed: Collection[str]) -> int:
        """Counts again unless all that changed is chat that does not name the user."""
        naming_me = self._store.events.positions(self._to_me()) if self._session.me else []
        if naming_me != self._counted[0] or not all(map(places.is_group, changed)):
            self._counted = naming_me, len(self.items())
        return self._counted[1]

    def answer(self, item: Item, text: str) -> None:
        if content.holds_secret(text):
            raise Refused("That text holds a secret key, so it was not sent.")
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
            return powers.of(item.place).grant(item.event)
        if item.report and item.report.post:
            return powers.of(item.place).take_down(item.report.post, item.report.type)
        raise Refused(powers.NOTHING_TO_ACCEPT)

    def decline(self, item: Item) -> Decision:
        """Turn a join request down, for every admin."""
        if item.type != "request":
            raise Refused("Only a join request can be declined.")
        return powers.of(item.place).decline(item.event)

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

    def _item(self, place: AnyPlace, matter: Matter, report: Report | None = None) -> Item:
        type_, event, headline, about = matter
        text = presenting.summary(self._session, about, 300) if about else event.content
        standing = self.standing(place, report.accused if report else event.pubkey)
        if report:
            text = " about: ".join(
                [f"“{event.content}”"] * bool(event.content) + [text] * bool(about)
            )
            standing = standing and f"{self._session.people.name(report.accused)}: {standing}"
        return Item(type_, event, place, headline, text, standing, report)

    def _duties(self, place: AnyPlace) -> Iterator[Item]:
        for matter in powers.of(place).duties():
            yield self._item(place, matter)
        for report in open_reports(place):
            headline = f"reports {self._session.people.name(report.accused)}"
            headline += "" if report.type == "other" else f" for {report.type}"
            yield self._item(place, Matter("report", report.event, headline, report.post), report)

    def _to_me(self) -> Filter:
        wanted = where([*kinds.PROSE, *kinds.STAMPS, kinds.APPROVAL], p=[self._session.me or ""])
        return wanted.but(limit=_ADDRESSED_TO_ME, until=now() + FUTURE_TOLERANCE)

    def _personal(self, me: str) -> Iterator[Item]:
        mutes = self._session.people.mutes()
        joined_at = {place.ref: place.joined_at for place in self._store.joined.all()}
        for joined in self._directory.joined():
            yield from (self._item(joined, matter) for matter in powers.of(joined).own_news(me))
        events = self._store.events.find(self._to_me())
        dismissed = self._store.notes.among(notes.DISMISSED, (event.id for event in events))
        for event in events:
            if event.id in dismissed or (
                event.kind in kinds.PROSE and not presenting.mentions(event, me)
            ):
                continue
            place = (
                None
                if event.pubkey == me or mutes.reason(event)
                else self._directory.where_is(event)
            )
            if place is None or place.ref not in joined_at:
                continue
            if event.kind in kinds.PROSE:
                yield self._item(place, self._addressed(event, me))
            elif matter := powers.of(place).news_in(event, me):
                yield self._item(place, matter)

    def _addressed(self, event: Event, me: str) -> Matter:
        parent = self._store.events.get(social.parent_of(event) or "")
        if parent and parent.pubkey == me:
            what = "answered your report" if parent.kind == kinds.REPORT else "replied to you"
            return Matter("reply", event, what, event)
        return Matter("mention", event, "mentioned you", event)
