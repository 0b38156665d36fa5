"""Reports (NIP-56) that the user may act on, in any kind of place."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import msgspec

from tribes_tui.client.moderation import powers
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.client.post import is_vouched
from tribes_tui.client.rations import Circle, Rations
from tribes_tui.nostr import kinds, social
from tribes_tui.nostr.event import Event, now
from tribes_tui.nostr.filters import where
from tribes_tui.store import lanes, notes
from tribes_tui.store.timelines import FUTURE_TOLERANCE

_ANSWERS = 50  # Of insiders, and again of strangers.


class Report(msgspec.Struct, frozen=True):
    event: Event
    accused: str
    post: Event | None
    answers: tuple[Event, ...]

    @property
    def type(self) -> str:
        return social.report_type(self.event)


def open_reports(place: AnyPlace) -> list[Report]:
    """All those that nobody with the authority has settled, newest first."""
    me, rules = place.session.me, powers.of(place)
    if me is None or not rules.has_authority(me):
        return []
    return unsettled(place, lambda accused: rules.has_authority(me, accused))


def unsettled(place: AnyPlace, concerns: Callable[[str], bool]) -> list[Report]:
    """Those about the people that `concerns` picks, whoever must decide them."""
    rules = powers.of(place)
    standing = [*_standing(place, rules, concerns)]
    remarks = _remarks_on(place, [report.event.id for report in standing])
    circle, found = Circle(place.session, [place.ref]), []
    for report in standing:
        if not (theirs := remarks.get(report.event.id)):
            found.append(report)
        elif not any(
            rules.has_authority(r.pubkey, report.accused) and social.is_dismissal(r) for r in theirs
        ):
            parties, room = (report.event.pubkey, report.accused), Rations(circle, _ANSWERS)
            comments = (remark for remark in theirs if remark.kind == kinds.COMMENT)
            answers = [r for r in comments if r.pubkey in parties or room.take(r.pubkey)]
            found.append(msgspec.structs.replace(report, answers=tuple(reversed(answers))))
    return found


def _standing(
    place: AnyPlace, rules: powers.Powers[AnyPlace], concerns: Callable[[str], bool]
) -> Iterator[Report]:
    store = place.store
    reports = store.events.find(where([kinds.REPORT]).but(until=now() + FUTURE_TOLERANCE))
    posts = store.events.by_ids({event.value("e") for event in reports})
    edited = store.versions.successors({event.value("e") for event in reports} - posts.keys())
    for event in (event for event in reports if event.value("e") in edited):  # No way out of it.
        if post := place.session.cache.latest(event.value("e"), event.value("p")):
            posts[event.value("e")] = post
    here = store.timelines.within(
        place.key, [kinds.REPORT, *lanes.WITH_POSTS], [e.id for e in (*posts.values(), *reports)]
    )
    dismissed = store.notes.among(notes.DISMISSED, (event.id for event in reports))
    for event in reports:
        post = posts.get(event.value("e"))
        accused = post.pubkey if post else next(iter(event.references("p")), None)
        if accused is None or event.id in dismissed or not concerns(accused):
            continue
        if rules.report_stands(event, accused, post, here) and (
            post or not store.events.was_deleted_by(event.value("e"), (accused, place.key))
        ):
            yield Report(event, accused, post, ())


def _remarks_on(place: AnyPlace, ids: Sequence[str]) -> dict[str, list[Event]]:
    """Answers and labels by report, newest first."""
    wanted = where([kinds.COMMENT, kinds.LABEL], e=ids).but(until=now() + FUTURE_TOLERANCE)
    remarks = defaultdict(list)
    for remark in place.store.events.find(wanted) if ids else ():
        if not is_vouched(remark) or place.holds(remark):
            for event_id in {*remark.values("e")}:
                remarks[event_id].append(remark)
    return remarks
