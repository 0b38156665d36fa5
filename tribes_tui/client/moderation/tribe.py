"""Moderating a tribe: members hide the posts of those whom they outrank."""

from collections.abc import Iterator, Set
from functools import cache, cached_property

from tribes_tui import places
from tribes_tui.client.moderation.powers import Decision, Matter, Powers
from tribes_tui.client.places import conversations
from tribes_tui.client.places.directory import Directory
from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.client.post import is_vouched
from tribes_tui.communities.posts import communities_of
from tribes_tui.errors import Refused
from tribes_tui.nostr.event import Event
from tribes_tui.store import notes, topics
from tribes_tui.tribes import changes, explain, requests, stamps
from tribes_tui.tribes.definition import TribeRef
from tribes_tui.tribes.engine import Tribe
from tribes_tui.tribes.stamps import Verb


class TribePowers(Powers[TribePlace]):
    admitting = "stamp"

    def __init__(self, place: TribePlace) -> None:
        super().__init__(place)
        # Any number of reports may be about one post, and any number of stamps on it.
        self._is_curated = cache(lambda post: self._tribe.judge(post.id, post.pubkey).curated)

    @cached_property
    def _tribe(self) -> Tribe:
        return self.place.tribe

    def has_authority(self, pubkey: str, over: str | None = None) -> bool:
        return self._tribe.outranks(pubkey, over or "")

    def duties(self) -> Iterator[Matter]:
        """Requests for a stamp; each person's latest."""
        me, latest = self.session.me, dict[str, Event]()
        for request in self.store.events.find(requests.all_known()):
            if requests.is_open(request, self._tribe, self.place.ref.context):
                latest.setdefault(request.pubkey, request)
        if latest and self.place.may_stamp(me):
            for pubkey in latest.keys() - self.session.people.mutes().people:
                yield Matter("request", latest[pubkey], "asks you for a stamp")

    def grant(self, waiting: Event) -> Decision:
        place, intent = self.place, changes.Intent(Verb.GRANT, waiting.pubkey)
        if obstacle := place.obstacle(intent):
            raise Refused(obstacle)
        change = place.stamper().plan([intent])

        def undo() -> None:
            place.apply(*place.reversal(change.events[0].id))
            self._clear(waiting, "")

        sent = place.commit(change)
        self._clear(waiting, "yes")
        return Decision(sent, undo)

    def decline(self, waiting: Event) -> Decision:
        talk = conversations.start(Directory(self.session), [waiting.pubkey], self.place.relays)
        text = f"I will not stamp you into {self.place.name}."
        sent = talk.write_tagged(text, requests.refusal_tags(waiting))
        self._clear(waiting, "yes")
        return Decision(sent, None)

    def _clear(self, request: Event, value: str) -> None:
        self.store.notes.set(notes.DISMISSED, request.id, value, topics.READ, self.place.key)

    def takedown(self, post: Event) -> str:
        return "hide"

    def take_down(self, post: Event, reason: str) -> Decision:
        place, intent = self.place, changes.on_post(Verb.REVOKE, post, reason)
        if obstacle := place.obstacle(intent):
            raise Refused(obstacle)
        change = place.stamper().plan([intent])
        return Decision(
            place.commit(change), lambda: place.apply(*place.reversal(change.events[0].id))
        )

    def report_stands(
        self, report: Event, accused: str, post: Event | None, here: Set[str]
    ) -> bool:
        if is_vouched(report):
            return False
        tribe = self._tribe
        elsewhere = report.has("c") or report.has("h") or communities_of(report)
        if self.place.ref.context not in report.values("c") and (
            elsewhere or not tribe.is_member(report.pubkey)
        ):
            return False
        return self._is_curated(post) if post else tribe.is_member(accused)

    def own_news(self, me: str) -> Iterator[Matter]:
        cut = self._tribe.cut_off_by(me)
        if cut and (event := self.store.events.get(cut.id)):
            what = f"{explain.action(cut)} {self.session.people.name(cut.target)}"
            yield Matter("notice", event, f"{what}, so you are no longer a member")

    def news_in(self, event: Event, me: str) -> Matter | None:
        is_ours = stamps.context_of(event) == self.place.ref.context
        for stamp in stamps.read(event) if is_ours and self._tribe.is_member(event.pubkey) else ():
            post = self.store.events.get(stamp.target) if stamp.on_event else None
            if stamp.target == me or (post and post.pubkey == me):
                headline = f"{explain.action(stamp)} {'your post' if post else 'you'}"
                if self._tribe.is_member(me) and stamp in self._tribe.trail(me):
                    headline += f", so you are now a member of {self.place.name}"
                return Matter("notice", event, headline, post)
        return None


def stamped_elsewhere(
    directory: Directory, event: Event, me: str
) -> tuple[TribePlace, Matter] | None:
    """A stamp on the user in a tribe that they have never followed, and so cannot check."""
    context, left = stamps.context_of(event) or "", directory.session.store.notes
    ref = places.from_address(context)
    if not isinstance(ref, TribeRef) or left.get(notes.LEFT, ref.key):
        return None
    place = TribePlace(directory.session, ref)
    latest = place.tribe.stamps_on(me).get(event.pubkey)
    if place.is_joined or not latest or latest.id != event.id or latest.verb is not Verb.GRANT:
        return None
    headline = f"vouched for you in {place.name}, a tribe that you do not follow yet"
    return place, Matter("notice", event, headline)


POWERS = TribePowers
