"""Moderating a community: moderators approve posts, and take their approvals back."""

from collections.abc import Iterable, Set

from tribes_tui.client.moderation.powers import Decision, Matter, Powers
from tribes_tui.client.places.community import CommunityPlace
from tribes_tui.nostr import social
from tribes_tui.nostr.event import Event

_WAITING = 500


class CommunityPowers(Powers[CommunityPlace]):
    def has_authority(self, pubkey: str, over: str | None = None) -> bool:
        return pubkey in self.place.definition.approvers

    def duties(self) -> Iterable[Matter]:
        entries = self.place.entries("waiting", _WAITING) if self.place.i_moderate else []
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
        return super().report_stands(report, accused, post, here) and (
            post is None or bool(social.parent_of(post)) or self.place.entry(post).approved
        )

    def news_in(self, event: Event, me: str) -> Matter | None:
        post = self.store.events.get(event.value("e"))
        if post and post.pubkey == me and self.has_authority(event.pubkey):
            return Matter("notice", event, "approved your post", post)
        return None


POWERS = CommunityPowers
