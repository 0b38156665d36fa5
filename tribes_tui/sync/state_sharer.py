"""Sharing followed tribes, choices and read marks with the user's other machines.

Each installation writes only its own two events, with all that it knows in them. So nothing is
overwritten unseen, and any one relay has everything.
"""

import asyncio
from hashlib import sha256

from tribes_tui.nostr import app_state, kinds
from tribes_tui.nostr.event import Event, revision
from tribes_tui.store import Store, notes
from tribes_tui.store.outbox_items import Parcel
from tribes_tui.sync.routes import Routes
from tribes_tui.sync.signer import Declined, Signer

_LABELS = {app_state.READ_MARKS: "Your read marks", app_state.CHOICES: "Your tribes and choices"}


class StateSharer:
    def __init__(self, store: Store, routes: Routes, signer: Signer, pause: float) -> None:
        """It waits for `pause` before writing, since one change seldom comes alone."""
        self.problem = ""
        self._store = store
        self._state = store.own_state
        self._routes = routes
        self._signer = signer
        self._me = signer.pubkey
        self._pause = pause

    async def catch_up(self) -> None:
        """Raises SignerUnavailable. A signer that says no is not asked again in this run."""
        if self.problem or not (self._routes.shares_state() and self._routes.own()):
            return
        try:
            await self._take_in()
            if any(map(self._news, _LABELS)):
                await asyncio.sleep(self._pause)
            for topic in _LABELS if self._routes.shares_state() else ():
                await self._publish(topic)
                self._spread(topic)
        except Declined as error:
            self.problem = (
                f"Your tribes and read marks stay on this machine. {error} "
                "(`sync_state = false` in the settings stops the asking.)"
            )

    async def _take_in(self) -> None:
        merged = self._store.notes.all(notes.MERGED_STATE)
        for event in self._store.events.find(app_state.wanted(self._me)):
            if merged.get(event.value("d"), "").partition(" ")[0] == event.id:
                continue
            try:
                text = await self._signer.decrypt(self._me, event.content)
            except ValueError:
                text = ""
            with self._store.db.transaction():
                self._state.merge_choices(app_state.read_choices(text))
                self._state.merge_read_marks(app_state.read_marks(text))
                self._note(event, text)
        self._state.apply_read_marks()

    def _news(self, topic: str) -> str:
        """What our event should say, unless it says that already or there is nothing to say."""
        if topic == app_state.CHOICES:
            choices = self._state.choices()
            text = app_state.write_choices(choices) if choices else ""
        else:
            marks = self._state.read_marks()
            text = app_state.write_marks(self._state.installation(), marks) if marks else ""
        if not text or (current := self._current(topic)) is None:
            return text
        said = self._store.notes.get(notes.MERGED_STATE, current.value("d"))
        return "" if said == _fingerprint(current, text) else text

    async def _publish(self, topic: str) -> None:
        if not (text := self._news(topic)):
            return
        current, tags = self._current(topic), [["d", self._name(topic)], ["t", topic]]
        sealed = await self._signer.encrypt(self._me, text)
        event = await self._signer.sign(
            revision(current, kinds.APP_DATA, tags, sealed).by(self._me)
        )
        with self._store.db.transaction():
            if current == self._current(topic):  # Or another process has got here first.
                self._state.forget_sending(current.id if current else "")
                self._store.outbox.add("", [Parcel(event, _LABELS[topic], (), self._routes.own())])
                self._note(event, text)

    def _spread(self, topic: str) -> None:
        store = self._store
        if event := self._current(topic):
            offered = {*store.relays.that_gave(event.id), *store.outbox.states_of(event.id)}
            if lacking := [url for url in self._routes.own() if url not in offered]:
                store.outbox.add("", [Parcel(event, _LABELS[topic], (), lacking)])

    def _name(self, topic: str) -> str:
        return f"{topic}:{self._state.installation()}"

    def _current(self, topic: str) -> Event | None:
        return self._store.events.at(f"{kinds.APP_DATA}:{self._me}:{self._name(topic)}")

    def _note(self, event: Event, text: str) -> None:
        self._store.notes.set(notes.MERGED_STATE, event.value("d"), _fingerprint(event, text))


def _fingerprint(event: Event, text: str) -> str:
    return f"{event.id} {sha256(text.encode()).hexdigest()}"
