"""Unread counts for every place, and which new posts deserve an alert."""

from collections.abc import Collection

import msgspec

from tribes_tui.client import post as presenting
from tribes_tui.client.home.settings import Notify
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.places.directory import Directory
from tribes_tui.store import notes, topics

_AFFECT_ALL = {topics.PLACES, topics.READ, topics.LISTS, topics.STAMPS}


class Unread(msgspec.Struct, frozen=True):
    count: int = 0
    mentions: int = 0


class Alert(msgspec.Struct, frozen=True):
    place: AnyPlace
    title: str
    text: str


class Activity:
    def __init__(self, directory: Directory) -> None:
        self.unread: dict[str, Unread] = {}
        self._directory = directory
        self._session = directory.session
        self._started_after = directory.session.store.events.last_arrival()
        self._announced: dict[str, set[str]] = {}

    def level(self, place: AnyPlace) -> Notify:
        chosen = self._session.store.notes.get(notes.NOTIFY, place.key)
        levels: tuple[Notify, ...] = ("all", "mentions", "none")
        return next((level for level in levels if level == chosen), self._session.settings.notify)

    def set_level(self, place: AnyPlace, level: Notify) -> None:
        self._session.store.own_state.choose(notes.NOTIFY, place.key, level)

    def refresh(self, changed: Collection[str] | None = None) -> list[Alert]:
        """Count again where something changed. Each post causes one alert at most, ever."""
        session, alerts, counts = self._session, [], {}
        everywhere = changed is None or not _AFFECT_ALL.isdisjoint(changed)
        for place in self._directory.joined():
            touched = changed and place.may_have_news(changed)
            if not (everywhere or touched) and place.key in self.unread:
                counts[place.key] = self.unread[place.key]
                continue
            events = place.unread()
            mentioning = [event for event in events if presenting.addresses_me(session, event)]
            counts[place.key] = Unread(len(events), len(mentioning))
            loud = {"all": events, "mentions": mentioning, "none": []}[self.level(place)]
            fresh = session.store.events.arrived_after(self._started_after, (e.id for e in loud))
            announced = self._announced.setdefault(place.key, set())
            if newest := next((e for e in loud if e.id in fresh - announced), None):
                words = (
                    f"{session.people.name(newest.pubkey)}: {presenting.summary(session, newest)}"
                )
                words = words.removeprefix(f"{place.name}: ")  # A conversation bears their name.
                hidden = session.settings.hide_notification_text
                alerts.append(
                    Alert(
                        place,
                        "tribes" if hidden else place.name,
                        "New message" if hidden else words,
                    )
                )
            self._announced[place.key] = {event.id for event in events}
        self.unread = counts
        return alerts
