"""One list of everything that waits for the user, and the decisions that clear it."""

from collections.abc import Callable, Collection, Iterator
from typing import Literal

import msgspec

from tribes_tui import places
from tribes_tui.client import post as presenting
from tribes_tui.client.community import CommunityPlace
from tribes_tui.client.directory import AnyPlace, Directory
from tribes_tui.client.group import GroupPlace
from tribes_tui.client.group_admin import GroupAdmin
from tribes_tui.client.reports import Report, open_reports
from tribes_tui.client.tribe import TribePlace
from tribes_tui.errors import Refused
from tribes_tui.groups.state import DECLINED
from tribes_tui.nostr import content, kinds, social
from tribes_tui.nostr.event import Event, now
from tribes_tui.nostr.filters import Filter, where
from tribes_tui.store import notes, topics
from tribes_tui.store.timelines import FUTURE_TOLERANCE
from tribes_tui.tribes import changes, explain, stamps
from tribes_tui.tribes.stamps import Verb

Type = Literal["post", "request", "report", "mention", "reply", "notice"]

_ADDRESSED_TO_ME = 200
_WAITING_PER_COMMUNITY = 500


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
        if self.report.post is None:
            return ""
        if isinstance(self.place, CommunityPlace):
            return "unapprove" if self.place.my_approvals(self.report.post) else ""
        return "delete" if isinstance(self.place, GroupPlace) else "hide"


class Decision(msgspec.Struct, frozen=True):
    sent: list[int]  # Outbox numbers.
    undo: Callable[[], object] | None  # None if the protocol has no way back.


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
        place, event = item.place, item.event
        post = item.report.post if item.report else None
        if isinstance(place, CommunityPlace) and item.type == "post":
            sent = place.approve([event], also=place.also_moderated(event))
            return Decision(sent, lambda: place.withdraw_approval(event))
        if isinstance(place, GroupPlace) and item.type == "request":
            admin = GroupAdmin(place)
            return Decision(admin.add(event.pubkey), lambda: admin.remove(event.pubkey))
        if post is None or item.report is None:
            raise Refused("There is nothing to accept here; dismiss it instead.")
        if isinstance(place, GroupPlace):
            return Decision(GroupAdmin(place).delete_message(post.id), None)
        if isinstance(place, CommunityPlace):
            place.withdraw_approval(post)
            return Decision([], lambda: place.approve([post]))
        intent = changes.on_post(Verb.REVOKE, post, item.report.type)
        if obstacle := place.obstacle(intent):
            raise Refused(obstacle)
        change = place.stamper().plan([intent])
        return Decision(
            place.commit(change), lambda: place.apply(*place.reversal(change.events[0].id))
        )

    def decline(self, item: Item) -> Decision:
        """Turn a join request down, for every admin."""
        if not isinstance(place := item.place, GroupPlace) or item.type != "request":
            raise Refused("Only a join request can be declined.")
        return Decision(GroupAdmin(place).remove(item.event.pubkey, reason=DECLINED), None)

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
        known = []
        if isinstance(place, GroupPlace) and place.state.managed:
            roster = place.roster
            was = "was removed or left" if pubkey in roster.removed else "not in the group"
            known.append(
                ", ".join(place.state.admins.get(pubkey, [])[:2])
                or ("member" if pubkey in roster.members else was)
            )
        elif isinstance(place, CommunityPlace) and pubkey in place.definition.approvers:
            known.append("owner" if pubkey == place.ref.owner else "moderator")
        elif isinstance(place, CommunityPlace):
            theirs = where(
                [kinds.APPROVAL], authors=place.definition.approvers, a=[place.key], p=[pubkey]
            )
            approved = len(self._store.events.positions(theirs.but(limit=5)))
            known.append(
                f"{approved}{'+' * (approved == 5)} approved here" if approved else "new here"
            )
        for tribe in self._directory.tribes():
            if tribe is place or pubkey in tribe.tribe.standings:
                known.append(f"{tribe.standing(pubkey)} in {tribe.name}")
        return " · ".join(known)

    def _item(
        self,
        type_: Type,
        event: Event,
        place: AnyPlace,
        headline: str,
        about: Event | None = None,
        report: Report | None = None,
    ) -> Item:
        text = presenting.summary(self._session, about, 300) if about else event.content
        standing = self.standing(place, report.accused if report else event.pubkey)
        if report:
            text = " about: ".join(
                [f"“{event.content}”"] * bool(event.content) + [text] * bool(about)
            )
            standing = standing and f"{self._session.people.name(report.accused)}: {standing}"
        return Item(type_, event, place, headline, text, standing, report)

    def _duties(self, place: AnyPlace) -> Iterator[Item]:
        if isinstance(place, CommunityPlace) and place.i_moderate:
            for entry in place.entries("waiting", _WAITING_PER_COMMUNITY):
                yield self._item("post", entry.post, place, "posted", entry.post)
        elif isinstance(place, GroupPlace) and (admin := GroupAdmin(place)).may("add-user"):
            for request in admin.requests():
                yield self._item("request", request, place, "asks to join")
        for report in open_reports(place):
            headline = f"reports {self._session.people.name(report.accused)}"
            headline += "" if report.type == "other" else f" for {report.type}"
            yield self._item("report", report.event, place, headline, report.post, report)

    def _to_me(self) -> Filter:
        wanted = where([*kinds.PROSE, *kinds.STAMPS, kinds.APPROVAL], p=[self._session.me or ""])
        return wanted.but(limit=_ADDRESSED_TO_ME, until=now() + FUTURE_TOLERANCE)

    def _personal(self, me: str) -> Iterator[Item]:
        mutes = self._session.people.mutes()
        joined_at = {place.ref: place.joined_at for place in self._store.joined.all()}
        for tribe in self._directory.tribes():
            cut = tribe.tribe.cut_off_by(me)
            if cut and (event := self._store.events.get(cut.id)):
                what = f"{explain.action(cut)} {self._session.people.name(cut.target)}"
                yield self._item("notice", event, tribe, f"{what}, so you are no longer a member")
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
                yield from self._addressed(event, place, me)
            elif isinstance(place, TribePlace):
                yield from self._stamped(event, place, me)
            elif isinstance(place, CommunityPlace) and event.pubkey in place.definition.approvers:
                post = self._store.events.get(event.value("e"))
                if post and post.pubkey == me:
                    yield self._item("notice", event, place, "approved your post", post)

    def _addressed(self, event: Event, place: AnyPlace, me: str) -> Iterator[Item]:
        parent = self._store.events.get(social.parent_of(event) or "")
        if parent and parent.pubkey == me:
            what = "answered your report" if parent.kind == kinds.REPORT else "replied to you"
            yield self._item("reply", event, place, what, event)
        else:
            yield self._item("mention", event, place, "mentioned you", event)

    def _stamped(self, event: Event, place: TribePlace, me: str) -> Iterator[Item]:
        if not place.tribe.is_member(event.pubkey):
            return
        for stamp in stamps.read(event):
            post = self._store.events.get(stamp.target) if stamp.on_event else None
            if stamp.target == me or (post and post.pubkey == me):
                headline = f"{explain.action(stamp)} {'your post' if post else 'you'}"
                yield self._item("notice", event, place, headline, post)
                return
