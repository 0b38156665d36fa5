"""A member's watch over a tribe: what has changed since they last looked."""

from collections import Counter
from typing import NamedTuple

from tribes_tui.client.moderation.reports import Report, open_reports, unsettled
from tribes_tui.client.places.directory import Directory
from tribes_tui.client.places.lenses import scope_of
from tribes_tui.client.places.tribe import TribePlace
from tribes_tui.client.post import is_vouched
from tribes_tui.nostr.event import now
from tribes_tui.store import notes
from tribes_tui.tribes import explain, watch
from tribes_tui.tribes.engine import Tribe
from tribes_tui.tribes.stamps import Verb

BACKDATING = "This goes by the stamps' own dates, which their signers can back-date."
WEEK = 7 * 86400


class Glance(NamedTuple):
    """The members at one time. Comparing members, not dates, also shows back-dated stamps."""

    time: int
    members: frozenset[str]
    by_dates: bool = False  # Worked out afterwards, not seen then.


class Watch:
    def __init__(self, place: TribePlace) -> None:
        self._place = place
        self._notes = place.store.notes

    def tribe_on(self, time: int) -> Tribe:
        return watch.as_of(self._place.ref.lead, self._place.history(), time)

    def glance_at(self, time: int) -> Glance:
        return Glance(time, self.tribe_on(time).member_keys, by_dates=True)

    def last_glance(self) -> Glance:
        """Before the first one, that of a week ago."""
        time, *members = self._notes.get(notes.GLANCE, self._place.key).split() or [""]
        return Glance(int(time), frozenset(members)) if time else self.glance_at(now() - WEEK)

    def note_glance(self, tribe: Tribe) -> None:
        self._notes.set(notes.GLANCE, self._place.key, " ".join((str(now()), *tribe.members())))

    def came_and_went(self, since: Glance, tribe: Tribe) -> list[str]:
        """Those who were stamped in since then and are out again, by the stamps' own dates."""
        latest = (s for key in tribe.known_keys() for s in tribe.issued_by(key).values())
        if not any(s.verb is not Verb.GRANT and s.created_at > since.time for s in latest):
            return []  # Nobody was put out, which spares reading the whole history.
        stamps = (s for s in self._place.history() if s.verb is Verb.GRANT and not s.on_event)
        stamped = {stamp.target for stamp in stamps if stamp.created_at > since.time}
        gone = sorted(stamped - tribe.member_keys - since.members)
        return [key for key in gone if key in tribe.standings or tribe.cut_off_by(key)]

    def reports(self) -> list[Report]:
        """The open ones about those below us: in the tribe, and in the places of its scope."""
        place, tribe, session = self._place, self._place.tribe, self._place.session

        def is_below(key: str) -> bool:
            return tribe.is_member(key) and tribe.outranks(session.me or "", key)

        found = {report.event.id: report for report in open_reports(place)}
        for ref in scope_of(session, place.ref):
            for report in unsettled(Directory(session).open(ref), is_below):
                is_hidden = report.post and not tribe.judge(report.post.id, report.accused).curated
                if not (is_hidden or is_vouched(report.event)):
                    found.setdefault(report.event.id, report)
        return [*found.values()]

    def troubles(self, tribe: Tribe) -> list[watch.Trouble]:
        """Open reports by members, since anyone can make more keys; and the hidings that stand."""
        reports = (r for r in self.reports() if tribe.is_member(r.event.pubkey))
        authors = self._place.store.events.authors_of(tribe.judged_events)
        hidden = (who for post, who in authors.items() if tribe.judge(post, who).basis == "hidden")
        return watch.troubles(tribe, Counter(r.accused for r in reports), Counter(hidden))

    def sizes(self, points: int) -> list[tuple[int, int]]:
        return watch.sizes_over_time(self._place.ref.lead, self._place.history(), now(), points)

    def loss_of(self, tribe: Tribe, key: str) -> tuple[str, str]:
        """How a former member was lost, and the key in the tree that is nearest to it."""
        name = self._place.session.people.name
        if key in tribe.standings:
            return explain.standing(tribe, key, name, explain.REVOKED), key
        if cut := tribe.cut_off_by(key):
            nearest = cut.target if cut.target in tribe.standings else cut.stamper
            return (
                f"lost when {name(cut.stamper)} {explain.action(cut)} {name(cut.target)}",
                nearest,
            )
        stampers = (stamper for stamper in tribe.stamps_on(key) if stamper in tribe.standings)
        return "no stamp on them counts any more", next(stampers, tribe.lead)
