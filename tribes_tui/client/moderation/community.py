"""Moderating a community: moderators approve posts, and take their approvals back."""

from collections.abc import Iterable, Set
from functools import cache

from tribes_tui.client.moderation.powers import Decision, Matter, Powers
from tribes_tui.client.places.community import ALL, CommunityPlace
from tribes_tui.client.post import is_vouched
from tribes_tui.nostr import social
from tribes_tui.nostr.event import Event


class CommunityPowers(Powers[CommunityPlace]):
    def __init__(self, place: CommunityPlace) -> None:
        super().__init__(place)
        self._approvers = place.definition.approvers
        # Any number of reports may be about one post.
        self._shows = cache(lambda post: bool(social.parent_of(post)) or place.entry(post).approved)

    def has_authority(self, pubkey: str, over: str | None = None) -> bool:
        return pubkey in self._approvers

    def duties(self) -> Iterable[Matter]:
        entries = self.place.entries("waiting", ALL) if self.place.i_moderate else []
        return [Matter("post", entry.post, "posted", entry.post) for entry in entries]

    def grant(self, waiting: Event) -> Decision:
        sent = self.place.approve([waiting], also=self.place.also_moderated(waiting))
        return Decision(sent, lambda: self.place.withdraw_approval(waiting))

    def takedown(self, post: Event) -> str:
        return "unapprove" if self.place.my_approvals(post) else ""

    def take_down(self, post: Event, reason: str) -> Decision:
        self.place.withdraw_approval(post)
        return Decision([], lambda: self.place.approve([post]))

    def report_stands(
        self, report: Event, accused: str, post: Event | None, here: Set[str]
    ) -> bool:
        is_ours = not is_vouched(report) and super().report_stands(report, accused, post, here)
        return is_ours and (post is None or self._shows(post))

    def news_in(self, event: Event, me: str) -> Matter | None:
        post = self.store.events.get(event.value("e")) if self.has_authority(event.pubkey) else None
        if post and post.pubkey == me:
            return Matter("notice", event, "approved your post", post)
        return None


POWERS = CommunityPowers
