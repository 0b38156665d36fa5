"""Reports (NIP-56) that the user may act on, in any kind of place."""

import msgspec

from tribes_tui.client.community import CommunityPlace
from tribes_tui.client.directory import AnyPlace
from tribes_tui.client.group import GroupPlace
from tribes_tui.communities.posts import communities_of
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
    me, store = place.session.me, place.store
    if me is None or not _has_authority(place, me, None):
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
        if accused is None or event.id in dismissed or not _has_authority(place, me, accused):
            continue
        if _still_stands(place, event, accused, post, here):
            remarks = store.events.find(
                where([kinds.COMMENT, kinds.LABEL], e=[event.id]).but(limit=50)
            )
            if not any(
                social.is_dismissal(r) and _has_authority(place, r.pubkey, accused) for r in remarks
            ):
                answers = tuple(r for r in reversed(remarks) if r.kind == kinds.COMMENT)
                found.append(Report(event, accused, post, answers))
    return found


def _has_authority(place: AnyPlace, pubkey: str, accused: str | None) -> bool:
    if isinstance(place, GroupPlace):
        return pubkey in place.state.admins
    if isinstance(place, CommunityPlace):
        return pubkey in place.definition.approvers
    return place.tribe.outranks(pubkey, accused or "")


def _still_stands(
    place: AnyPlace, report: Event, accused: str, post: Event | None, here: set[str]
) -> bool:
    if post is None and place.store.events.was_deleted_by(report.value("e"), (accused, place.key)):
        return False
    concerns_place = report.id in here or (post is not None and post.id in here)
    if isinstance(place, GroupPlace):
        deleting = place.store.outbox.latest(place.key, kinds.DELETE_MESSAGE)
        going = (
            deleting
            and deleting.state == "waiting"
            and deleting.event.value("e") == report.value("e")
        )
        return concerns_place and not going and accused not in place.roster.removed
    if isinstance(place, CommunityPlace):
        shown = post is None or bool(social.parent_of(post)) or place.entry(post).approved
        return concerns_place and shown
    tribe = place.tribe
    elsewhere = report.has("c") or report.has("h") or communities_of(report)
    if place.ref.context not in report.values("c") and (
        elsewhere or not tribe.is_member(report.pubkey)
    ):
        return False
    return tribe.judge(post.id, accused).curated if post else tribe.is_member(accused)
