"""Founding a club: a tribe with a chat and a feed in its scope."""

from collections.abc import Sequence
from concurrent.futures import Future
from typing import Literal

import msgspec

from tribes_tui.client.places import group_admin
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.places.community import CommunityPlace
from tribes_tui.client.places.directory import Directory
from tribes_tui.client.places.group import GroupPlace
from tribes_tui.client.places.in_line import InLine
from tribes_tui.client.places.invitation import take_messages_on
from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.errors import BadInput
from tribes_tui.groups.metadata import Metadata
from tribes_tui.nostr import urls, wire
from tribes_tui.places import Link
from tribes_tui.tribes.definition import Definition

Part = Literal["chat", "feed", "tribe"]

# The tribe comes last, since its definition names the others.
_PARTS: tuple[Part, ...] = ("chat", "feed", "tribe")


class Founding:
    """One part at a time, so that a part which a relay refuses can go to another.

    For each: see `look_at` through, `begin`, wait for the outbox, and `settle`.
    """

    def __init__(self, directory: Directory, name: str, description: str = "") -> None:
        if not name.strip():
            raise BadInput("A club needs a name.")
        self.name, self.description = name.strip(), description
        self.made: dict[Part, AnyPlace] = {}
        self._directory = directory
        self.session = directory.session
        self._under_way: tuple[AnyPlace, list[int]] | None = None
        # A second try keeps the address, so it replaces any copy that our own relays took.
        self._new_feed: CommunityPlace | None = None
        self._new_tribe: TribePlace | None = None

    @property
    def next_part(self) -> Part | None:
        return next((part for part in _PARTS if part not in self.made), None)

    def look_at(self, relay: str) -> list[Future[str]]:
        return group_admin.learn_about(self.session, relay)

    def out_of_reach(self, relay: str, problems: Sequence[str]) -> str:
        """Of what `look_at` met. A relay that only declines the question may yet take the part."""
        why = next((problem for problem in problems if not wire.prefix_of(problem)), "")
        return why and f"{urls.short(relay)} cannot be reached: {wire.in_words(why)}."

    def begin(self, relay: str) -> tuple[AnyPlace, list[int]]:
        self.abandon()
        make = {"chat": self._chat, "feed": self._feed, "tribe": self._tribe}
        place, _ = self._under_way = make[self.next_part or "tribe"](relay)
        self._directory.follow(Link(place.ref, () if isinstance(place, GroupPlace) else (relay,)))
        return self._under_way

    def settle(self) -> str:
        """Why the relay has not taken the part, which is then taken back; empty if it has."""
        part = self.next_part
        assert self._under_way and part
        place, sent = self._under_way
        items = self.session.outbox.items(sent)
        if len(items) == len(sent) and all(item.is_done for item in items):
            self.made[part], self._under_way = place, None
            return ""
        reasons = (item.reason or item.remark for item in items if not item.is_done)
        why, relay = next(filter(None, reasons), "it gave no answer"), place.relay_hint
        self.abandon()
        return f"{urls.short(relay)} did not take the {part}: {wire.in_words(why).rstrip('.')}."

    def abandon(self) -> None:
        """Give up the part that is under way."""
        if self._under_way:
            (place, sent), self._under_way = self._under_way, None
            for item in reversed(self.session.outbox.items(sent)):
                if not item.is_done:
                    self.session.outbox.discard(item)
            if place.is_joined:
                self._directory.leave(place, quietly=True)

    def finish(self) -> TribePlace:
        tribe = self.made["tribe"]
        assert isinstance(tribe, TribePlace)
        take_messages_on(self.session, tribe.relay_hint)
        for part in ("chat", "feed"):
            InLine(self.made[part]).start(tribe)
        return tribe

    def leftovers(self) -> str:
        """For a founding that stops half way."""
        names = " and ".join(place.name for place in self.made.values())
        return f"The club was not founded. What was made stays: {names}." if names else ""

    def _chat(self, relay: str) -> tuple[AnyPlace, list[int]]:
        # Not private: a tribe's scope is public, and would give it away.
        metadata = Metadata(f"{self.name} chat", self.description, closed=True, restricted=True)
        return group_admin.create_group(self._directory, relay, metadata)

    def _feed(self, relay: str) -> tuple[AnyPlace, list[int]]:
        name = f"{self.name} feed"
        place = self._new_feed = self._new_feed or self._directory.new_community(name)
        place.reached_by(Link(place.ref, (relay,)))  # Or a relay of our own could answer for it.
        wanted = msgspec.structs.replace(
            place.definition,
            name=name,
            description=self.description,
            moderators=(self.session.author(),),
            relays=((relay, ""),),
        )
        return place, place.publish(wanted)

    def _tribe(self, relay: str) -> tuple[AnyPlace, list[int]]:
        chat, feed = self.made["chat"], self.made["feed"]
        assert isinstance(chat, GroupPlace)
        place = self._new_tribe = self._new_tribe or self._directory.new_tribe(self.name)
        wanted = Definition(
            self.name,
            self.description,
            relays=(relay,),
            communities=((feed.key, feed.relay_hint),),
            groups=((chat.ref.id, chat.ref.relay),),
        )
        return place, place.publish(wanted)
