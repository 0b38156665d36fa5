"""Posts and approvals: writing them, and deciding which posts a community shows."""

from collections.abc import Callable, Iterable, Sequence, Set
from functools import lru_cache

import msgspec

from tribes_tui.communities.definition import CommunityRef
from tribes_tui.nostr import kinds, roles, social
from tribes_tui.nostr.event import Event, Tag, Template, split_address

_PREFIX = f"{kinds.COMMUNITY}:"
# These speak about posts; they are not posts themselves.
NOT_POSTS = frozenset(
    (kinds.DELETION, kinds.REACTION, kinds.REPORT, kinds.LABEL, kinds.APPROVAL, *kinds.STAMPS)
)
POST_KINDS = (kinds.NOTE, kinds.THREAD, kinds.COMMENT, kinds.ARTICLE, *kinds.REPOSTS)

_embedded_in = lru_cache(maxsize=512)(social.embedded_in)


class Entry(msgspec.Struct, frozen=True):
    """A post with the approvals that the reader honours."""

    post: Event
    approvals: tuple[Event, ...]
    approved: bool
    original: Event | None = None  # The version that was approved, if the author has changed it.


def communities_of(event: Event) -> set[str]:
    """The addresses of the communities that an event is sent to; a mention is not that."""
    return {
        tag[1]
        for tag in event.tags
        if len(tag) > 1 and tag[0] in ("a", "A") and tag[1].startswith(_PREFIX)
        if tag[3:4] != ["mention"]
    }


def can_be_post(event: Event) -> bool:
    """Any kind can be posted, unless it is known to be something else."""
    return roles.of_kind(event.kind) in (None, roles.Role.MESSAGE)


def approved_addresses(approval_event: Event) -> list[str]:
    addresses = approval_event.values("a")
    return [a for a in addresses if not a.startswith(_PREFIX) and split_address(a)]


def approved_authors(approval_event: Event) -> list[str]:
    """Whose posts an approval is about, as far as it tells."""
    if named := approval_event.references("p"):
        return named
    if copy := embedded_post(approval_event):
        return [copy.pubkey]
    return [address.split(":")[1] for address in approved_addresses(approval_event)]


def embedded_post(wrapper: Event) -> Event | None:
    return _embedded_in(wrapper)


def entries(
    posts: Iterable[Event],
    approvals: Iterable[Event],
    approvers: Set[str],
    find: Callable[[str], Event | None],
) -> list[Entry]:
    """Every post that is listed or approved, newest first. `find` takes an id or an address."""
    shown = {post.id: post for post in posts}
    backing: dict[str, list[Event]] = {}
    originals: dict[str, Event] = {}
    for approval_event in sorted(approvals, key=lambda event: event.position):
        if approval_event.pubkey not in approvers:
            continue
        latest = [post for a in approved_addresses(approval_event) if (post := find(a))]
        exact = [post for event_id in approval_event.references("e") if (post := find(event_id))]
        for post in {*latest, *exact}:
            successor = next((new for new in latest if new.address == post.address), post)
            if successor.id != post.id:
                originals[successor.id] = post
                continue
            shown[post.id] = post
            backing.setdefault(post.id, []).append(approval_event)
    found = [
        Entry(
            post,
            tuple(backing.get(post.id, ())),
            post.id in backing or post.pubkey in approvers,
            originals.get(post.id),
        )
        for post in shown.values()
    ]
    return _without_outdated(sorted(found, key=lambda entry: entry.post.position, reverse=True))


def _without_outdated(newest_first: list[Entry]) -> list[Entry]:
    """Drop the old versions of a post once a newer one is approved."""
    settled: set[str] = set()
    kept = []
    for entry in newest_first:
        if entry.post.address not in settled:
            kept.append(entry)
            if entry.approved and entry.post.address:
                settled.add(entry.post.address)
    return kept


def _root(community: CommunityRef, relay: str) -> list[Tag]:
    return [["A", community.key, relay], ["P", community.owner], ["K", str(kinds.COMMUNITY)]]


def post(community: CommunityRef, relay: str, text: str, title: str = "") -> Template:
    root = _root(community, relay)
    tags = [*root, *([name.lower(), *rest] for name, *rest in root)]
    return Template(kinds.COMMENT, [*tags, *([["subject", title]] if title else [])], text)


def reply(community: CommunityRef, relay: str, parent: Event, text: str) -> Template:
    return social.comment(parent, text, relay, _root(community, relay))


def cross_post(
    communities: Sequence[tuple[CommunityRef, str]], original: Event, relay: str
) -> Template:
    return social.repost(original, relay).tagged(*(["a", ref.key, at] for ref, at in communities))


def approval(
    communities: Sequence[CommunityRef], target: Event, relay: str, *, by: str = "both"
) -> Template:
    """`by` matters for a replaceable post: its `version` (e), its `address` (a), or `both`."""
    tags = [["a", community.key, relay] for community in communities]
    if by != "address" or not target.address:
        tags.append(["e", target.id, relay])
    if by != "version" and target.address:
        tags.append(["a", target.address, relay])
    tags += [["p", target.pubkey], ["k", str(target.kind)]]
    return Template(kinds.APPROVAL, tags, social.embedding(target))


def countersigned(community: CommunityRef, approval_event: Event) -> Template:
    """Someone else's approval as our own, for this community only."""
    others = communities_of(approval_event) - {community.key}
    tags = [tag for tag in approval_event.tags if len(tag) > 1 and tag[0] in ("a", "e", "p", "k")]
    content = approval_event.content if embedded_post(approval_event) else ""
    return Template(kinds.APPROVAL, [tag for tag in tags if tag[1] not in others], content)
