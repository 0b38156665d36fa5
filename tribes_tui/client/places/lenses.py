"""Reading a group or community through a tribe."""

from collections.abc import Iterator, Sequence

from tribes_tui import places
from tribes_tui.client import text as safe
from tribes_tui.client.post import Post
from tribes_tui.client.session import Session
from tribes_tui.communities.definition import CommunityRef
from tribes_tui.groups.ref import GroupRef
from tribes_tui.places import Ref
from tribes_tui.store import notes
from tribes_tui.tribes import explain
from tribes_tui.tribes.definition import TribeRef

_OFF = "off"


def lens_of(session: Session, place: Ref) -> TribeRef | None:
    """Our choice, else the first of our tribes that has the place in its scope."""
    if choice := session.store.notes.get(notes.LENS, place.key):
        chosen = None if choice == _OFF else places.from_key(choice)
        return chosen if isinstance(chosen, TribeRef) else None
    joined = [one.ref for one in session.store.joined.all()]
    tribes = (ref for ref in joined if isinstance(ref, TribeRef) and place in joined)
    return next((ref for ref in tribes if place in scope_of(session, ref)), None)


def choose(session: Session, place: Ref, tribe: TribeRef | None) -> None:
    session.store.own_state.choose(notes.LENS, place.key, tribe.key if tribe else _OFF)


def judged(session: Session, lens: TribeRef, posts: Sequence[Post]) -> Iterator[Post]:
    """What the tribe does not curate is withheld; if it is ours, only marked."""
    tribe = session.store.readings.tribe(lens)
    for post in posts:
        verdict = tribe.judge(post.event.id, post.event.pubkey)
        before = (tribe.judge(old, post.event.pubkey) for old in post.earlier)
        verdict = next((v for v in before if v.stamps and not v.curated), verdict)
        if not verdict.curated and not post.withheld:
            why = explain.verdict(verdict, session.people.name, explain.REVOKED)
            stamp = session.store.events.get(verdict.stamps[0].id) if verdict.stamps else None
            why += f": {safe.line(stamp.content, 80)}" if stamp and stamp.content else ""
            outside = (*post.remarks, f"not curated: {why}")
            post = post.but(remarks=outside) if post.mine else post.but(withheld=why)
        yield post


def scope_of(session: Session, tribe: TribeRef) -> list[GroupRef | CommunityRef]:
    definition = session.store.readings.definition(tribe)
    communities = (places.from_address(address) for address, _ in definition.communities)
    return [
        *(GroupRef(relay, group_id) for group_id, relay in definition.groups),
        *(ref for ref in communities if isinstance(ref, CommunityRef)),
    ]
