"""Moderating a group: admins admit people and delete messages."""

from collections.abc import Iterable, Set

from tribes_tui.client.moderation.powers import Decision, Matter, Powers
from tribes_tui.client.places.group import GroupPlace
from tribes_tui.client.places.group_admin import GroupAdmin
from tribes_tui.groups.state import DECLINED
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event


class GroupPowers(Powers[GroupPlace]):
    def has_authority(self, pubkey: str, over: str | None = None) -> bool:
        return pubkey in self.place.state.admins

    def duties(self) -> Iterable[Matter]:
        admin = GroupAdmin(self.place)
        requests = admin.requests() if admin.may("add-user") else []
        return [Matter("request", request, "asks to join") for request in requests]

    def grant(self, waiting: Event) -> Decision:
        admin = GroupAdmin(self.place)
        sent = admin.add(waiting.pubkey)
        return Decision(sent, lambda: admin.take_back(sent))

    def decline(self, waiting: Event) -> Decision:
        return Decision(GroupAdmin(self.place).remove(waiting.pubkey, reason=DECLINED), None)

    def takedown(self, post: Event) -> str:
        return "delete"

    def take_down(self, post: Event, reason: str) -> Decision:
        return Decision(GroupAdmin(self.place).delete_message(post.id), None)

    def report_stands(
        self, report: Event, accused: str, post: Event | None, here: Set[str]
    ) -> bool:
        deleting = self.store.outbox.latest(self.place.key, kinds.DELETE_MESSAGE)
        going = (
            deleting
            and deleting.state == "waiting"
            and deleting.event.value("e") == report.value("e")
        )
        concerns_place = super().report_stands(report, accused, post, here)
        return concerns_place and not going and accused not in self.place.roster.removed


POWERS = GroupPowers
