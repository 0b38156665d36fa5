"""Keeping a place in line with a tribe: a group's members, or a community's approvals.

Each change of the tribe is acted on once. So whoever an admin adds or removes by hand stays so,
and whoever leaves is not put back.
"""

import msgspec

from tribes_tui import places
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.places.community import CommunityPlace
from tribes_tui.client.places.group import GroupPlace
from tribes_tui.client.places.group_admin import GroupAdmin
from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.client.text import count
from tribes_tui.errors import Refused
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event
from tribes_tui.store import notes, topics
from tribes_tui.tribes.definition import TribeRef

MANY = 5  # Removals at once. From this many on they wait for a yes.


class _Kept(msgspec.Struct, frozen=True):
    tribe: str
    handled: frozenset[str]  # Members that were admitted, or posts that were approved.


class Step(msgspec.Struct, frozen=True):
    admit: list[str] = []
    remove: list[str] = []
    held: list[str] = []  # To be removed too, after a yes.
    approve: list[Event] = []
    handled: frozenset[str] = frozenset()  # Once it is taken.

    @property
    def sends(self) -> bool:
        return bool(self.admit or self.remove or self.approve)


class InLine:
    def __init__(self, place: AnyPlace) -> None:
        self.place = place
        self._store = place.store

    @property
    def tribe(self) -> TribePlace | None:
        ref = places.from_key(kept.tribe) if (kept := self._kept()) else None
        return TribePlace(self.place.session, ref) if isinstance(ref, TribeRef) else None

    def why_not(self) -> str:
        place = self.place
        if isinstance(place, GroupPlace):
            may = GroupAdmin(place).may
            is_able = place.state.managed and may("add-user") and may("remove-user")
            return "" if is_able else f"You may not add and remove the members of {place.name}."
        is_able = isinstance(place, CommunityPlace) and place.i_moderate
        return "" if is_able else f"You do not moderate {place.name}."

    def start(self, tribe: TribePlace) -> None:
        if obstacle := self.why_not():
            raise Refused(obstacle)
        if not (tribe.is_joined and self.place.is_joined):
            raise Refused(f"Join both {tribe.name} and {self.place.name} first.")
        if (kept := self._kept()) is None or kept.tribe != tribe.key:
            self._keep(_Kept(tribe.key, self._at_the_start(tribe)))

    def stop(self) -> None:
        self._keep(None)
        self.post_question("")

    def preview(self, tribe: TribePlace) -> Step:
        """The first step that `start` would lead to."""
        return self._step(tribe, self._at_the_start(tribe), sure=True)

    def next_step(self, *, sure: bool = False) -> Step:
        kept, tribe = self._kept(), self.tribe
        if not (kept and tribe and tribe.is_joined) or self.why_not():
            return Step(handled=kept.handled if kept else frozenset())
        return self._step(tribe, kept.handled, sure=sure)

    def is_due(self) -> bool:
        kept = self._kept()
        return kept is not None and (
            (step := self.next_step()).sends or step.handled != kept.handled
        )

    def catch_up(self) -> bool:
        """It waits. False unless both the place and the tribe are current with some relay."""
        for place in filter(None, (self.tribe, self.place)):
            doubt = place.catch_up().doubt
            problems = self._store.coverage.problems(place.key)
            if doubt and (len(place.relays) < 2 or "" not in map(problems.get, place.relays)):
                return False
        return True

    def act(self, *, agreed: frozenset[str] = frozenset()) -> tuple[Step, list[int]]:
        """After `catch_up`. `agreed` are those to whose removal the user has said yes."""
        kept, tribe, step, place = self._kept(), self.tribe, self.next_step(), self.place
        if step.held and agreed.issuperset(step.held):
            step = self.next_step(sure=True)
        sent: list[int] = []
        with self._store.db.transaction(durable=True):
            if not (kept and tribe) or kept != self._kept():  # Another process was quicker.
                return Step(), []
            if isinstance(place, GroupPlace) and step.sends:
                admin = GroupAdmin(place)
                sent += admin.add(*step.admit)
                sent += admin.remove(*step.remove, reason=f"no longer in {tribe.name}")
            elif isinstance(place, CommunityPlace) and step.approve:
                sent += place.approve(step.approve)
            self._keep(_Kept(kept.tribe, step.handled))
            if not step.held:
                self.post_question("")
        return step, sent

    def spare(self, pubkeys: list[str]) -> None:
        """They stay, as the admin's own guests."""
        if kept := self._kept():
            self._keep(_Kept(kept.tribe, kept.handled.difference(pubkeys)))

    def told(self, step: Step) -> str:
        """What a step does; empty if nothing."""
        name = self.place.session.people.name

        def who(keys: list[str]) -> str:
            return name(keys[0]) if len(keys) == 1 else count(len(keys), "person", "people")

        parts = [f"admitting {who(step.admit)}"] if step.admit else []
        parts += [f"removing {who(step.remove)}"] if step.remove else []
        parts += [f"approving {count(len(step.approve), 'post')}"] if step.approve else []
        return f"{self.place.name}: {', '.join(parts)}" if parts else ""

    def question(self, step: Step) -> str:
        tribe = self.tribe
        if not (step.held and tribe):
            return ""
        lost = f"{len(step.held):,} members of {self.place.name} have lost their stamp"
        return f"{lost} in {tribe.name}. Removing so many waits for your yes."

    def post_question(self, words: str) -> bool:
        """Above the group's chat, until it is answered. True if that is news."""
        is_news = words != self._store.notes.get(notes.AWAITS_YES, self.place.key)
        self._store.notes.set(notes.AWAITS_YES, self.place.key, words, self.place.key)
        return is_news and bool(words)

    def _at_the_start(self, tribe: TribePlace) -> frozenset[str]:
        if not isinstance(self.place, GroupPlace):
            return frozenset()
        roster, known = self.place.roster, tribe.tribe.known_keys()
        return frozenset(key for key in (*roster.members, *roster.removed) if key in known)

    def _step(self, tribe: TribePlace, handled: frozenset[str], *, sure: bool) -> Step:
        place = self.place
        if isinstance(place, CommunityPlace):
            waiting = place.curated_waiting(tribe.ref)
            passed = handled | self._store.notes.among(notes.DISMISSED, (e.id for e in waiting))
            posts = [post for post in waiting if post.id not in passed]
            return Step(approve=posts, handled=handled | {post.id for post in posts})
        assert isinstance(place, GroupPlace)
        members, present = tribe.tribe.member_keys, self._present(place)
        staying = {*place.state.admins, place.state.relay_key}
        admit, lost = sorted(members - handled - present), (handled - members) & present - staying
        if len(lost) >= MANY and not sure:
            return Step(admit, held=sorted(lost), handled=members | lost)
        return Step(admit, sorted(lost), handled=members)

    def _present(self, group: GroupPlace) -> set[str]:
        """The members as they will be once the outbox is through."""
        present = set(group.roster.members)
        for item in self._store.outbox.unfinished(group.key):
            if item.state != "failed" and item.event.kind == kinds.PUT_USER:
                present.update(item.event.values("p"))
            elif item.state != "failed" and item.event.kind == kinds.REMOVE_USER:
                present.difference_update(item.event.values("p"))
        return present

    def _kept(self) -> _Kept | None:
        stored = self._store.notes.get(notes.KEPT_IN_LINE, self.place.key)
        return msgspec.json.decode(stored, type=_Kept) if stored else None

    def _keep(self, kept: _Kept | None) -> None:
        stored = msgspec.json.encode(kept, order="deterministic").decode() if kept else ""
        self._store.notes.set(notes.KEPT_IN_LINE, self.place.key, stored, topics.PLACES)


def all_kept(joined: list[AnyPlace]) -> list[InLine]:
    kept = (
        joined[0].store.notes.among(notes.KEPT_IN_LINE, (p.key for p in joined)) if joined else ()
    )
    return [InLine(place) for place in joined if place.key in kept]
