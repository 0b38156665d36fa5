"""A post as a reader sees it, whichever kind of place it is in."""

from collections.abc import Mapping, Sequence

import msgspec

from tribes_tui import places
from tribes_tui.client import place_names, reactions, tallies, text, wording
from tribes_tui.client.people import Mutes
from tribes_tui.client.reactions import Reaction
from tribes_tui.client.session import Session
from tribes_tui.client.tallies import Tally
from tribes_tui.communities.posts import embedded_post
from tribes_tui.conversations.ref import is_direct
from tribes_tui.nostr import attachments, content, kinds, nip19, polls, social
from tribes_tui.nostr.attachments import Attachment
from tribes_tui.nostr.event import Event
from tribes_tui.store import lanes
from tribes_tui.store.outbox_items import Item
from tribes_tui.tribes.definition import TribeRef

_MARKDOWN = {*kinds.PROSE, kinds.HIGHLIGHT}.difference(kinds.CHATS)


class Quote(msgspec.Struct, frozen=True):
    id: str
    author: str = ""  # Empty while the original is not in the cache.
    text: str = ""
    mine: bool = False


class Post(msgspec.Struct, frozen=True):
    event: Event
    place: str
    author: str
    title: str
    text: str
    mine: bool
    mentions_me: bool
    quote: Quote | None = None
    reactions: tuple[Reaction, ...] = ()
    unsent: Item | None = None
    withheld: str = ""  # Why it is folded away: a mute, or a tribe's verdict.
    warning: str = ""  # The author's own content warning.
    remarks: tuple[str, ...] = ()
    waiting: bool = False  # For a moderator.
    replies: int = 0
    depth: int = 0
    edited: bool = False
    earlier: tuple[str, ...] = ()  # The ids that it had before.
    poll: Tally | None = None
    is_markdown: bool = False  # If not, it has the lighter formatting of a chat.
    files: tuple[Attachment, ...] = ()

    @property
    def is_action(self) -> bool:
        return self.text.startswith(wording.ACTION) and not (self.is_markdown or self.poll)

    @property
    def score(self) -> int:
        return sum(-r.count if r.symbol == "👎" else r.count for r in self.reactions)

    def but(self, **changes: object) -> "Post":
        return msgspec.structs.replace(self, **changes)


def present(
    session: Session,
    place: str,
    events: Sequence[Event],
    *,
    quotes: bool = True,
    lens: TribeRef | None = None,
) -> list[Post]:
    """With a `lens`, only that tribe's members count in polls."""
    store, me, mutes = session.store, session.me, session.people.mutes()
    ids = [event.id for event in events]
    overlays, earlier = store.versions.overlays(ids), store.versions.earlier(ids)
    unsent = _unsent(session, events, overlays)
    quoted = _quotes(session, place, events, mutes) if quotes else {}
    reacted = reactions.tallied(
        session, place, reactions.by_post(session, place, events, earlier), lens
    )
    posts = []
    for event in events:
        overlay, item, mine = overlays.get(event.id), unsent.get(event.id), event.pubkey == me
        current = msgspec.structs.replace(event, content=overlay.content) if overlay else event
        shown, quote = _original(session, current), quoted.get(event.id)
        is_proven = ((overlay or event).is_signed and event.is_signed) or is_direct(event)
        is_ours = mine and not is_proven and (item or store.outbox.for_events([event.id]))
        remarks = [] if is_proven or is_ours else ["unsigned, vouched for by the relay"]
        if shown is not current:
            remarks.append(f"cross-posted from {session.people.name(shown.pubkey)}")
        is_poll = event.kind == kinds.POLL
        posts.append(
            Post(
                *(event, place, session.people.name(event.pubkey)),
                title=social.title_of(shown),
                text=wording.body(shown),
                mine=mine,
                mentions_me=not mine and (mentions(current, me) or bool(quote and quote.mine)),
                quote=quote,
                reactions=reacted.get(event.id, ()),
                unsent=item,
                withheld="" if mine else mutes.reason(current),
                warning=_warning(shown),
                remarks=tuple(remarks),
                files=attachments.of(shown),
                edited=bool(overlay) or (event.id in earlier and not is_poll),
                earlier=tuple(earlier.get(event.id, ())),
                poll=tallies.count(session, place, event, lens) if is_poll else None,
                is_markdown=shown.kind in _MARKDOWN,
            )
        )
    return posts


def _unsent(
    session: Session, events: Sequence[Event], overlays: Mapping[str, Event]
) -> dict[str, Item]:
    """By post, the item that has yet to bring it, or an overlay for it, to a relay."""
    mine = {event.id: event.id for event in events if event.pubkey == session.me}
    if not mine:
        return {}
    outbox, posts = session.store.outbox, {*mine}
    mine |= {overlay.id: post for post, overlay in overlays.items() if post in posts}
    refused = (item for item in outbox.failed() if item.event.kind == kinds.EDIT)
    found = {item.event.value("e"): item for item in refused}
    return found | {
        mine[i]: item for i, item in outbox.for_events(mine).items() if item.state != "sent"
    }


def _quotes(
    session: Session, place: str, events: Sequence[Event], mutes: Mutes
) -> dict[str, Quote]:
    parents = {event: parent for event in events if (parent := social.parent_of(event))}
    originals = session.store.events.by_ids(parents.values())
    for event, parent_id in parents.items():
        held = originals.get(parent_id)
        if held and (poll := polls.announced_by(held)):
            held = session.cache.event(poll)
        elif held is None:
            named = [*social.authors_cited(event), *event.values("p")]
            held = session.cache.latest(parent_id, "".join(named[:1]))
        if held:
            originals[parent_id] = held
    # A namesake group on another relay is no source of previews, nor is another conversation.
    if places.is_group(place) or any(map(is_direct, originals.values())):
        ids = (original.id for original in originals.values())
        here = session.store.timelines.within(place, lanes.WITH_POSTS, ids)
        originals = {key: original for key, original in originals.items() if original.id in here}

    def quote(parent_id: str) -> Quote:
        if (parent := originals.get(parent_id)) is None:
            return Quote(parent_id)
        is_muted = mutes.words and mutes.reason(session.cache.as_edited(parent))
        preview = (
            "(muted)" if is_muted or parent.pubkey in mutes.people else summary(session, parent)
        )
        name = session.people.name(parent.pubkey)
        return Quote(parent.id, name, preview, parent.pubkey == session.me)

    return {event.id: quote(parent_id) for event, parent_id in parents.items()}


def files_in(session: Session, event: Event) -> tuple[Attachment, ...]:
    return attachments.of(_original(session, session.cache.as_edited(event)))


def is_covered(session: Session, event: Event) -> bool:
    """By its author's warning, or by a mute."""
    event = session.cache.as_edited(event)
    return bool(_warning(_original(session, event)) or session.people.mutes().reason(event))


def is_vouched(event: Event) -> bool:
    """Whether we have only a relay's word for it, which holds in that relay's group alone."""
    return not event.is_signed and event.has("h")


def mentions(event: Event, pubkey: str | None) -> bool:
    if pubkey is None:
        return False
    # Every post to a community tags its owner, which is no mention.
    as_owner = event.value("k") == str(kinds.COMMUNITY) and event.value("P") == pubkey
    is_tagged = pubkey in event.values("p") and not as_owner
    return is_tagged or pubkey in social.addressed_without_tag(event)


def addresses_me(session: Session, event: Event) -> bool:
    """Also by an answer that does not say whom it answers."""
    if mentions(event, session.me):
        return True
    parent = social.parent_of(event)
    return parent is not None and session.store.versions.author_of(parent) == session.me


def summary(session: Session, event: Event, limit: int = 120) -> str:
    """One safe line."""
    event = _original(session, session.cache.as_edited(event))
    if warning := _warning(event):
        return text.line(f"⚠ {warning}", limit)
    body = wording.body(event)[: limit + 1000]
    if files := [file for file in attachments.of(event) if not file.is_bare]:
        names = (f"[{file.alt or text.file_name(file.name, 40)}]" for file in files)
        body = " ".join((wording.beside_files(event, body, files), *names))
    if body.startswith(wording.ACTION) and event.kind in kinds.CHATS:
        body = f"* {session.people.name(event.pubkey)} {body.removeprefix(wording.ACTION)}"
    words = "".join(
        (_named(session, part.pointer) or "↗post") if part.pointer else part.text
        for part in content.parts(body)
    )
    return text.line(social.title_of(event), limit) or text.line(words, limit) or wording.NO_TEXT


def plain_text(session: Session, post: Post) -> str:
    """The whole text with its references resolved."""
    warning = f"⚠ {post.warning}\n" if post.warning else ""
    parts = content.parts(post.text)
    words = "".join(_spelt_out(session, part) for part in parts)
    if post.is_action:
        words = f"* {post.author} {words.removeprefix(wording.ACTION)}"
    elif not (words or post.title):
        words = (
            f"↗[{post.quote.author}: {post.quote.text}]"
            if post.quote and post.quote.author
            else wording.NO_TEXT
        )
    words += "".join(f"\n[{wording.about_file(f)}]" for f in post.files if not f.is_bare)
    return "\n".join((warning + words, *(tallies.lines(post.poll) if post.poll else ())))


def _spelt_out(session: Session, part: content.Part) -> str:
    """A link to a place keeps its address, which a reader of plain text cannot click for."""
    if part.pointer is None:
        return part.text
    is_place = bool(part.pointer.address) and bool(_named(session, part.pointer))
    return describe(session, part.pointer) + f" {part.text}" * is_place


def describe(session: Session, pointer: nip19.Pointer) -> str:
    """What to show in place of a `nostr:` reference."""
    if name := _named(session, pointer):
        return name
    event = pointed_at(session, pointer)
    if event is None:
        return (
            "↗[a post that is not here]"
            if pointer.event_id
            else f"↗[{pointer.address.split(':', 2)[2]}]"
        )
    if pointer.address and (name := event.value("name")):
        return f"↗[{text.line(name, 60)}]"
    who = session.people.name(event.pubkey) + " (unsigned)" * is_vouched(event)
    return f"↗[{who}: {summary(session, event, 60)}]"


def pointed_at(session: Session, pointer: nip19.Pointer) -> Event | None:
    if pointer.address:
        return session.store.events.at(pointer.address)
    return session.cache.latest(pointer.event_id, pointer.pubkey)


def _named(session: Session, pointer: nip19.Pointer) -> str:
    """A person or a place; empty for a post."""
    if pointer.is_person:
        return f"@{session.people.name(pointer.pubkey)}"
    ref = place_names.ref_behind(pointer)
    return f"↗[{place_names.sign_of(session, ref).label}]" if ref else ""


def _warning(event: Event) -> str:
    return event.value("content-warning") or "content warning" * event.has("content-warning")


def _original(session: Session, event: Event) -> Event:
    if event.kind not in kinds.REPOSTS:
        return event
    original = embedded_post(event) or session.store.events.get(event.value("e"))
    is_usable = original and not is_vouched(original) and session.store.events.would_keep(original)
    return original if original and is_usable else event
