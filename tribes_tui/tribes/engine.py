"""Who is a member and what is curated, as a function of the set of stamps alone."""

import copy
import heapq
from collections.abc import Iterable, Iterator, Mapping, Set
from functools import cached_property
from typing import Literal, TypeVar

import msgspec

from tribes_tui.tribes.stamps import Stamp, Verb

T = TypeVar("T")
_Index = dict[str, dict[str, Stamp]]
# Most targets have one stamp, and a dict for each would double the memory of a large tribe.
_ByTarget = dict[str, Stamp | dict[str, Stamp]]
_NO_STAMPS: Mapping[str, Stamp] = {}


class Standing(msgspec.Struct, frozen=True, gc=False):
    """What the tribe decided about a key, and the stamp that decided it (none for the lead)."""

    level: int  # One more than the deciding stamper's, for a ban too.
    member: bool
    transitive: bool
    stamp: Stamp | None

    @property
    def parent(self) -> str | None:
        return self.stamp.stamper if self.stamp else None


class Verdict(msgspec.Struct, frozen=True):
    """Whether an event is in, and the stamps that decided it."""

    curated: bool
    basis: Literal["approved", "hidden", "member", "banned", "stranger"]
    stamps: tuple[Stamp, ...] = ()


class Tribe:
    """An immutable reading of a tribe, so that threads and previews can share one."""

    def __init__(self, lead: str, stamps: Iterable[Stamp] = ()) -> None:
        self.lead = lead
        self.standings = {lead: Standing(0, True, True, None)}
        # The latest stamps, withdrawals included: an older stamp may still arrive.
        self._issued: _Index = {}
        self._received: _ByTarget = {}
        self._on_event: _ByTarget = {}
        self._below: dict[str, int] = {}
        for stamp in stamps:
            self._file(stamp)
        self._resolve()

    def is_member(self, key: str) -> bool:
        standing = self.standings.get(key)
        return standing is not None and standing.member

    def members(self) -> list[str]:
        return [key for key, standing in self.standings.items() if standing.member]

    @cached_property
    def member_keys(self) -> frozenset[str]:
        return frozenset(self.members())

    def known_keys(self) -> Set[str]:
        """All whom stamps of any sort lead to from the lead, so also those lost with a branch."""
        return self._known_keys

    @cached_property
    def _known_keys(self) -> Set[str]:
        known, stampers = {self.lead}, [self.lead]
        while stampers:
            fresh = self.issued_by(stampers.pop()).keys() - known
            known |= fresh
            stampers += fresh
        return known

    @cached_property
    def judged_events(self) -> list[str]:
        """The events on which a member's stamp stands, the latest stamped first."""
        latest = {}
        for target in self._on_event:
            stamps = self.stamps_on(target, on_event=True).values()
            if times := [
                stamp.created_at
                for stamp in stamps
                if stamp.verb is not Verb.WITHDRAW and self.is_member(stamp.stamper)
            ]:
                latest[target] = max(times)
        return sorted(latest, key=lambda target: (-latest[target], target))

    def cut_off_by(self, key: str) -> Stamp | None:
        """The revocation or withdrawal further up that broke a former member's trail."""
        if key in self.standings:
            return None
        seen, links = {key}, [s for s in self._heard_on(key) if s.verb is Verb.GRANT]
        for link in links:
            for stamp in self._heard_on(link.stamper):
                if stamp.verb is Verb.GRANT and stamp.stamper not in seen:
                    seen.add(stamp.stamper)
                    links.append(stamp)
                elif (
                    stamp.verb is not Verb.GRANT
                    and self.is_member(stamp.stamper)
                    and not self.is_member(link.stamper)
                    and stamp.created_at >= links[0].created_at
                ):
                    return stamp
        return None

    def stampers(self) -> list[str]:
        """The members who have stamped a key."""
        return [key for key in self._issued if self.is_member(key)]

    def issued_by(self, key: str) -> Mapping[str, Stamp]:
        """Someone's latest key stamps, by target."""
        return self._issued.get(key, _NO_STAMPS)

    def stamps_on(self, target: str, *, on_event: bool = False) -> Mapping[str, Stamp]:
        """The latest stamps on a key or an event, by stamper."""
        found = (self._on_event if on_event else self._received).get(target, _NO_STAMPS)
        return {found.stamper: found} if isinstance(found, Stamp) else found

    def stamped_events(self) -> Iterable[str]:
        return self._on_event.keys()

    def children(self, key: str) -> list[str]:
        """The keys that this member's stamps decided: members and bans, oldest stamp first."""
        decided = [s for s in self.issued_by(key).values() if self._decides(s)]
        return [s.target for s in sorted(decided, key=lambda s: (s.created_at, s.target))]

    def count_below(self, key: str) -> int:
        return self._below.get(key, 0)

    def ancestors(self, key: str) -> Iterator[str]:
        standing = self.standings.get(key)
        while standing and standing.stamp:
            yield standing.stamp.stamper
            standing = self.standings[standing.stamp.stamper]

    def trail(self, key: str) -> list[Stamp]:
        """The stamps from the lead down to a member, or to a ban."""
        standings = (self.standings.get(link) for link in (key, *self.ancestors(key)))
        return [standing.stamp for standing in standings if standing and standing.stamp][::-1]

    def outranks(self, key: str, other: str) -> bool:
        """Whether `key` stands high enough for its stamps to count on `other`'s events."""
        mine, theirs = self.standings.get(key), self.standings.get(other)
        return mine is not None and mine.member and (theirs is None or mine.level < theirs.level)

    def judge(self, event_id: str, author: str) -> Verdict:
        stamps = [
            stamp
            for stamp in self.stamps_on(event_id, on_event=True).values()
            if stamp.verb is not Verb.WITHDRAW and self.outranks(stamp.stamper, author)
        ]
        if stamps:
            top = min(self.standings[stamp.stamper].level for stamp in stamps)
            deciding = [s for s in stamps if self.standings[s.stamper].level == top]
            deciding.sort(key=lambda stamp: (stamp.created_at, stamp.id))
            if grants := tuple(stamp for stamp in deciding if stamp.verb is Verb.GRANT):
                return Verdict(True, "approved", grants)
            return Verdict(False, "hidden", tuple(deciding))
        standing = self.standings.get(author)
        if standing is None:
            return Verdict(False, "stranger")
        basis = (standing.stamp,) if standing.stamp else ()
        return Verdict(standing.member, "member" if standing.member else "banned", basis)

    def with_stamps(self, stamps: Iterable[Stamp]) -> tuple["Tribe", set[str]]:
        """The tribe with more stamps, and the keys whose standing differs in it.

        The work follows the size of the change, apart from shallow copies of the indexes.
        """
        stamps = list(stamps)
        on_keys = [stamp for stamp in stamps if not stamp.on_event]
        new = copy.copy(self)
        for remembered in ("member_keys", "_known_keys", "judged_events"):
            vars(new).pop(remembered, None)
        if len(on_keys) < len(stamps):
            new._on_event = _unshared(self._on_event, {s.target for s in stamps if s.on_event})
        if on_keys:
            new._issued = _unshared(self._issued, {stamp.stamper for stamp in on_keys})
            new._received = _unshared(self._received, {stamp.target for stamp in on_keys})
            new.standings = self.standings.copy()
        for stamp in stamps:
            new._file(stamp)
        touched = new._redecide(on_keys)
        changed = {key for key in touched if new.standings.get(key) != self.standings.get(key)}
        if changed:
            new._recount(self, changed)
        return new, changed

    def _heard_on(self, key: str) -> list[Stamp]:
        """The stamps on a key, less those of total strangers; oldest first."""
        stamps = (s for s in self.stamps_on(key).values() if s.stamper in self._known_keys)
        return sorted(stamps, key=lambda stamp: (stamp.created_at, stamp.id))

    def _decides(self, stamp: Stamp) -> bool:
        standing = self.standings.get(stamp.target)
        return standing is not None and standing.stamp is stamp

    def _file(self, stamp: Stamp) -> None:
        index = self._on_event if stamp.on_event else self._received
        rivals = index.setdefault(stamp.target, stamp)
        if rivals is not stamp:
            if isinstance(rivals, Stamp):
                rivals = index[stamp.target] = {rivals.stamper: rivals}
            if stamp.stamper in rivals and not stamp.replaces(rivals[stamp.stamper]):
                return
            rivals[stamp.stamper] = stamp
        if not stamp.on_event:
            self._issued.setdefault(stamp.stamper, {})[stamp.target] = stamp

    def _resolve(self) -> None:
        stampers, level = [self.lead], 0
        while stampers:
            level += 1
            best: dict[str, Stamp] = {}
            for stamper in stampers:
                for target, stamp in self.issued_by(stamper).items():
                    if stamp.verb is not Verb.WITHDRAW and target not in self.standings:
                        rival = best.get(target)
                        if rival is None or _precedence(stamp) < _precedence(rival):
                            best[target] = stamp
            decided = {key: _standing(stamp, level) for key, stamp in best.items()}
            self.standings.update(decided)
            stampers = [key for key, standing in decided.items() if standing.transitive]
        for key, standing in reversed(self.standings.items()):
            if standing.member and standing.stamp:
                parent = standing.stamp.stamper
                self._below[parent] = self._below.get(parent, 0) + 1 + self._below.get(key, 0)

    def _voice(self, key: str) -> int | None:
        """The level at which this key's key stamps count, if they do."""
        standing = self.standings.get(key)
        return standing.level if standing and standing.transitive else None

    def _redecide(self, stamps: list[Stamp]) -> set[str]:
        """Revisit keys level by level from the top, so all above the level in hand is final."""
        voices = ((self._voice(stamp.stamper), stamp.target) for stamp in stamps)
        queue = sorted((level, key) for level, key in voices if level is not None)
        touched, last = set(), None
        while queue:
            level, key = entry = heapq.heappop(queue)
            before = self.standings.get(key)
            if entry == last or (before and before.level <= level):
                continue
            last, old_voice = entry, self._voice(key)
            heard = [
                (voice, stamp)
                for stamp in self.stamps_on(key).values()
                if stamp.verb is not Verb.WITHDRAW
                and (voice := self._voice(stamp.stamper)) is not None
            ]
            if deciding := [stamp for voice, stamp in heard if voice == level]:
                self.standings[key] = _standing(min(deciding, key=_precedence), level + 1)
            elif before is None or before.level == level + 1:
                self.standings.pop(key, None)
                if lower := [voice for voice, _ in heard if voice > level]:
                    heapq.heappush(queue, (min(lower), key))
            touched.add(key)
            for voice in {old_voice} ^ {self._voice(key)}:
                if voice is not None:
                    for target in self.issued_by(key):
                        heapq.heappush(queue, (voice, target))
        return touched

    def _recount(self, old: "Tribe", changed: set[str]) -> None:
        """Correct the subtree sizes above each changed key, on its old trail and its new one."""
        stale = set(changed)
        for tribe in (old, self):
            seen: set[str] = set()
            for key in changed:
                for ancestor in tribe.ancestors(key):
                    if ancestor in seen:
                        break
                    seen.add(ancestor)
            stale |= seen
        self._below = {**self._below, **dict.fromkeys(stale, 0)}
        members = filter(self.is_member, stale)
        for key in sorted(members, key=lambda key: -self.standings[key].level):
            self._below[key] = sum(
                1 + self._below.get(stamp.target, 0)
                for stamp in self.issued_by(key).values()
                if stamp.verb is Verb.GRANT and self._decides(stamp)
            )


def _precedence(stamp: Stamp) -> tuple[bool, bool, int, str]:
    """Within one level: a grant first, then transitive, then oldest, then the lowest id."""
    return stamp.verb is not Verb.GRANT, not stamp.transitive, stamp.created_at, stamp.id


def _standing(stamp: Stamp, level: int) -> Standing:
    member = stamp.verb is Verb.GRANT
    return Standing(level, member, member and stamp.transitive, stamp)


def _unshared(index: dict[str, T], keys: set[str]) -> dict[str, T]:
    """A copy of the index whose entries for `keys` can be changed without harming the original."""
    fresh = index.copy()
    for key in keys & index.keys():
        fresh[key] = copy.copy(entry) if isinstance(entry := index[key], dict) else entry
    return fresh
