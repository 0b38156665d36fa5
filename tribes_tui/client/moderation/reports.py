"""Reports (NIP-56) that the user may act on, in any kind of place."""

import msgspec

from tribes_tui.client.moderation import powers
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.nostr import kinds, social
from tribes_tui.nostr.event import Event
from tribes_tui.nostr.filters import where
from tribes_tui.store import lanes, notes

_RECENT = 500


class Report(msgspec.Struct, frozen=True):
    event: Event
    accused: str
    post: Event | None
    answers: tuple[Event, ...]

    @property
    def type(self) -> str:
        return social.report_type(self.event)


def open_reports(place: AnyPlace) -> list[Report]:
    """Those that nobody with the authority has settled, newest first."""
    me, store, rules = place.session.me, place.store, powers.of(place)
    if me is None or not rules.has_authority(me):
        return []
    recent = store.events.find(where([kinds.REPORT]).but(limit=_RECENT))
    posts = store.events.by_ids(event.value("e") for event in recent)
    here = store.timelines.within(
        place.key, [kinds.REPORT, *lanes.WITH_POSTS], [*posts, *(e.id for e in recent)]
    )
    dismissed = store.notes.among(notes.DISMISSED, (event.id for event in recent))
    found = []
    for event in recent:
        post = posts.get(event.value("e"))
        accused = post.pubkey if post else next(iter(event.references("p")), None)
        if accused is None or event.id in dismissed or not rules.has_authority(me, accused):
            continue
        if post is None and store.events.was_deleted_by(event.value("e"), (accused, place.key)):
            continue
        if rules.report_stands(event, accused, post, here):
            remarks = store.events.find(
                where([kinds.COMMENT, kinds.LABEL], e=[event.id]).but(limit=50)
            )
            if not any(
                social.is_dismissal(r) and rules.has_authority(r.pubkey, accused) for r in remarks
            ):
                answers = tuple(r for r in reversed(remarks) if r.kind == kinds.COMMENT)
                found.append(Report(event, accused, post, answers))
    return found
