"""Invites to a group: making, listing and revoking them."""

import secrets
from concurrent.futures import Future

from tribes_tui.client.places.group import GroupPlace
from tribes_tui.errors import Refused
from tribes_tui.groups import build
from tribes_tui.nostr import abilities, kinds
from tribes_tui.nostr.event import Event
from tribes_tui.store import notes


class Invites:
    def __init__(self, place: GroupPlace) -> None:
        self._place = place
        self._store = place.store

    def prepare(self) -> list[Future[str]]:
        """Before `make`: a relay that is for its members must let the guest in as well."""
        has_members = 43 in self._place.state.relay_can.info.nips
        return self._place.session.sync.fetch_claim(self._place.ref.relay) if has_members else []

    def make(self) -> tuple[str, list[int]]:
        """A link, which is good once the outbox items are confirmed."""
        if obstacle := self.obstacle():
            raise Refused(obstacle)
        if (claim := self._claim()) and not self._place.state.metadata.closed:
            return self._place.link(claim), []
        code = secrets.token_hex(8)
        return self._place.link(code, claim), self._place.send("Invite", build.invite(code))

    def obstacle(self) -> str:
        state = self._place.state
        if state.is_unmanaged:
            return "This group is unmanaged, so its plain link lets anyone in."
        if state.metadata.hidden and state.relay_can.lacks(abilities.INVITE_CODES):
            return (
                "This relay ignores invite codes, and hides the group from guests. Add them by key."
            )
        why_not = state.relay_can.why_not(abilities.kind(kinds.INVITE), "invites")
        return why_not and f"{why_not} {self.way_around()}"

    def way_around(self) -> str:
        if self._place.state.metadata.closed:
            return "Add people by their key instead."
        return "The group is open, so its plain link lets anyone in."

    def warning(self) -> str:
        """What its maker should know of an invite here."""
        state, found = self._place.state, []
        has_code = state.metadata.closed or not self._claim()
        if has_code and not (state.metadata.private or state.dialect.private_invites):
            found.append(
                "This group is public, so on this relay anyone may be able to read the code."
            )
        if state.metadata.closed and state.relay_can.lacks(abilities.INVITE_CODES):
            found.append(
                "This relay ignores codes, so your client admits the guest when it next syncs."
            )
        if state.relay_can.lacks(abilities.OPEN_TO_STRANGERS) and 43 in state.relay_can.info.nips:
            found.append(
                "The link also makes the guest a member of the relay."
                if self._claim()
                else "The relay is for its members and gave you no invite to itself; the link may "
                "admit only those who are."
            )
        return " ".join(found)

    def standing(self) -> list[Event]:
        made = self._store.timelines.before(self._place.key, kinds.INVITE, limit=200)
        return [event for event in made if event.value("code")]

    def that_outlast_a_removal(self) -> list[Event]:
        """Our own relay bars a removed member from the codes of before; others may not."""
        state = self._place.state
        return (
            self.standing() if state.metadata.closed and not state.dialect.private_invites else []
        )

    def revoke(self, *invites: Event) -> list[int]:
        deletions = (build.delete_message(invite.id) for invite in invites)
        return self._place.send("Revoking an invite", *deletions)

    def _claim(self) -> str:
        is_needed = self._place.state.relay_can.lacks(abilities.OPEN_TO_STRANGERS)
        return self._store.notes.get(notes.CLAIM, self._place.ref.relay) if is_needed else ""
