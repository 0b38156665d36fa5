"""What a group is and where we stand with it; joining and leaving. `group.py` adds its posts."""

from tribes_tui import places
from tribes_tui.client import text as safe
from tribes_tui.client.places import group_listing, group_membership
from tribes_tui.client.places.base import Place
from tribes_tui.client.places.group_membership import Membership
from tribes_tui.client.places.group_whereabouts import known_moves
from tribes_tui.client.places.readable import Admission
from tribes_tui.groups import build, moves
from tribes_tui.groups.ref import GroupRef
from tribes_tui.groups.state import Group, Roster
from tribes_tui.nostr import abilities, kinds, order, urls
from tribes_tui.nostr.event import now
from tribes_tui.places import Link
from tribes_tui.store import notes, topics


class GroupStanding(Place[GroupRef]):
    _read_at = -1
    _roster: Roster | None = None

    @property
    def state(self) -> Group:
        if (version := self.store.db.version(topics.GROUPS)) != self._read_at:
            self._state, self._roster = self.store.readings.group(self.ref), None
            self._read_at = version
        return self._state

    @property
    def roster(self) -> Roster:
        state = self.state
        roster = self._roster = self._roster or self.store.readings.roster(state)
        return roster

    @property
    def name(self) -> str:
        return safe.line(self.state.name, 60)

    @property
    def description(self) -> str:
        return self.state.metadata.about

    @property
    def qualifier(self) -> str:
        return urls.short(self.ref.relay)

    @property
    def aliases(self) -> list[str]:
        return [self.name, self.ref.id]

    def facts(self) -> list[str]:
        state = self.state
        is_counted = state.managed and state.member_list and not state.deleted
        size = safe.count(len(self.roster.members), "member") if is_counted else ""
        flags = (flag for flag in state.metadata.flags if flag != "restricted")
        return [size, *flags, state.metadata.about]

    def standing(self, pubkey: str) -> str:
        if not self.state.managed:
            return ""
        if roles := ", ".join(self.state.admins.get(pubkey, [])[:2]):
            return roles
        roster = self.roster
        sorts = (
            ("member", roster.members),
            ("was declined", roster.declined),
            ("was removed or left", roster.removed),
        )
        return next((words for words, people in sorts if pubkey in people), "not in the group")

    def reached_by(self, link: Link) -> None:
        self.session.routes.typed[self.ref] = (self.ref.relay,)
        self.store.group_state.set_linked_key(self.ref, link.relay_key)

    def admission(self) -> Admission:
        if self.session.me is None:
            return super().admission()
        membership, _ = self.membership()
        state, words = membership.name.lower(), self.membership_in_words()
        is_assumed = membership in (Membership.OPEN, Membership.OUTSIDE) and not self.state.shut_out
        return Admission(state, membership.is_in, words, is_assumed)

    def enter(self, link: Link, reason: str, *, was_joined: bool) -> None:
        if link.invite or link.claim or not (was_joined and self.membership()[0].is_in):
            self.store.notes.set(notes.CLAIM, self.key, link.claim)
            self.ask_to_join(reason, link.invite)

    def is_out_of_reach(self) -> bool:
        return bool(self.state.shut_out)

    @property
    def leaving_matters(self) -> bool:
        return self.session.me is not None and self.state.managed

    def why_not_leave(self) -> str:
        state, me = self.state, self.session.me
        able = {key for key in state.admins if state.allows(key, "add-permission")}
        # Where the admins have no roles they are the relay's own, and stay whatever they do.
        is_last = able - {state.relay_key} == {me} and state.admins[me or ""]
        if not is_last or state.deleted or state.is_missing or state.shut_out:
            return ""
        return f"You are the last admin of {self.name}. Make someone else one, or delete the group."

    def depart(self, *, quietly: bool) -> None:
        if not quietly:
            self.say_goodbye()
        group_listing.take_off(self.store, self.ref)

    def put_on_list(self, *, private: bool) -> None:
        group_listing.put_on(self.session, self.state, private=private)

    def link(self, invite: str = "", claim: str = "") -> str:
        state, relay = self.state, self.ref.relay
        spelt = urls.slashed(relay) if state.relay_can.lacks(abilities.BARE_PATH) else relay
        key = state.relay_key if state.managed else ""
        return places.share(Link(self.ref, (spelt,), invite, claim), key)

    def membership(self) -> tuple[Membership, str]:
        """Where we stand, and the reason if there is one."""
        request = self.store.outbox.latest(self.key, kinds.JOIN_REQUEST, kinds.LEAVE_REQUEST)
        has_left = (
            request and request.event.kind == kinds.LEAVE_REQUEST and request.state != "failed"
        )
        if has_left and not self.is_joined:
            return Membership.OUTSIDE, ""
        return group_membership.membership(self.state, self.roster, self.session.me, request)

    def membership_in_words(self) -> str:
        membership, reason = self.membership()
        if self.state.deleted:
            return self.obstacle()
        if membership is Membership.OPEN and 43 in self.state.relay_can.info.nips:
            return "Unmanaged: whoever the relay lets in can read and write here."
        return group_membership.in_words(membership, reason)

    def ask_to_join(self, reason: str = "", code: str = "") -> None:
        self._drop_refused_request()
        # A request counts only if it is later than the last removal.
        after = self.roster.removed.get(self.session.me or "", 0) + 1
        date = after if now() < after < now() + order.MAX_SECONDS_AHEAD else now()
        self.send(f"Request to join {self.name}", build.join(reason, code).dated(date))

    def say_goodbye(self) -> None:
        self._drop_refused_request()
        self.send(f"Leaving {self.name}", build.leave())

    def obstacle(self, kind: int = kinds.CHAT) -> str:
        """Why we cannot post here, if we know that we cannot."""
        metadata = self.state.metadata
        if self.state.deleted:
            return "This group was deleted."
        if not metadata.supports(kind):
            if metadata.has_live_audio and not metadata.supports(kinds.CHAT):
                return "This group is audio and video only, which needs another client."
            return (
                f"This group does not take {'chat messages' if kind == kinds.CHAT else 'threads'}."
            )
        return ""

    def moves(self) -> list[moves.Move]:
        return known_moves(self.session, self.state, self.roster)

    def peers(self) -> list[GroupRef]:
        """The relays that share this group with ours, by the word of both."""
        named = (GroupRef(url, self.ref.id) for url in self.state.metadata.peers[:2])
        return [p for p in named if self.ref.relay in self.store.readings.group(p).metadata.peers]

    def _drop_refused_request(self) -> None:
        earlier = self.store.outbox.latest(self.key, kinds.JOIN_REQUEST)
        if earlier and earlier.state == "failed":
            self.store.outbox.discard(earlier)
