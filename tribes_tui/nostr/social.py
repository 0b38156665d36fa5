"""Replies, reactions, reposts, reports and deletions: the same in every kind of place."""

from collections.abc import Sequence

from tribes_tui.nostr import content, kinds
from tribes_tui.nostr.event import Event, Tag, Template, is_hex32, parse_event
from tribes_tui.nostr.keys import is_authentic

REPORT_TYPES = ("spam", "profanity", "impersonation", "nudity", "malware", "illegal", "other")
_PEOPLE_TOLD = 50
_SEARCHED_FOR_NAMES = 8000  # Characters.
_DISMISSED = ["l", "dismissed", "tribes.report"]


def title_of(event: Event) -> str:
    return event.value("title") or event.value("subject")


def parent_of(event: Event) -> str | None:
    """The id of the event that this one answers, in any of the spellings in use."""
    tags = [tag for tag in event.named("e") if is_hex32(tag[1])]
    if event.kind == kinds.COMMENT:
        return tags[0][1] if tags else next(iter(event.references("E")), None)
    if event.kind not in (kinds.NOTE, *kinds.CHATS, kinds.THREAD_REPLY, *kinds.DIRECT):
        return None
    if event.kind in kinds.CHATS and (quoted := event.references("q")):
        return quoted[0]
    for marker in ("reply", "root"):
        for tag in tags:
            if tag[3:4] == [marker]:
                return tag[1]
    unmarked = [tag[1] for tag in tags if tag[3:4] != ["mention"]]
    return unmarked[-1] if unmarked and event.kind not in kinds.CHATS else None


def root_of(event: Event) -> Tag | None:
    """The `e` tag for the top of a reply's thread, marked or by position (NIP-10)."""
    tags = [tag for tag in event.named("e") if is_hex32(tag[1]) and tag[3:4] != ["mention"]]
    return next((tag for tag in tags if tag[3:4] == ["root"]), next(iter(tags), None))


def authors_cited(event: Event) -> list[str]:
    """Those whom its `q` and `e` tags give as the authors of what they point at."""
    return [
        w for t in event.tags if len(t) > 3 and t[0] in ("q", "e") for w in t[3:5] if is_hex32(w)
    ]


def addressed_without_tag(event: Event) -> list[str]:
    """Those whom a post answers or mentions, though no `p` tag says so."""
    if event.kind not in kinds.PROSE:
        return []
    named = content.people_in(event.content[:_SEARCHED_FOR_NAMES]) + authors_cited(event)
    return sorted({*named}.difference(event.values("p")))[:_PEOPLE_TOLD] if named else []


def embedded_in(wrapper: Event) -> Event | None:
    """The copy inside a repost or approval, if it is genuine and the one that the tags name."""
    inner = parse_event(wrapper.content) if wrapper.content.lstrip().startswith("{") else None
    if inner is None:
        return None
    ids = wrapper.values("e")
    named = inner.id in ids if ids else inner.address in wrapper.values("a")
    return inner if named and is_authentic(inner) else None


def embedding(event: Event) -> str:
    """The JSON to embed; nothing for an event that may not travel on (NIP-70) or has no proof."""
    return event.json() if event.is_signed and not event.has("-") else ""


def comment(parent: Event, text: str, relay: str, root: list[Tag] | None = None) -> Template:
    """A NIP-22 reply. Its root is `root`, else the parent's root, else the parent."""
    if root is None and parent.kind == kinds.COMMENT:
        root = [tag for tag in parent.tags if tag[:1] in (["A"], ["E"], ["I"], ["K"], ["P"])]
    pointers = [["e", parent.id, relay, parent.pubkey], ["k", str(parent.kind)]]
    pointers += [["p", parent.pubkey], *([["a", parent.address, relay]] if parent.address else [])]
    root = root or [[name.upper(), *rest] for name, *rest in pointers]
    return Template(kinds.COMMENT, [*root, *pointers], text)


def reply(parent: Event, text: str, relay: str) -> Template:
    """A note for a note (NIP-10), a comment for anything else."""
    if parent.kind != kinds.NOTE:
        return comment(parent, text, relay)
    pointers = [["e", parent.id, relay, "root", parent.pubkey]]
    if root := root_of(parent):
        author = [word for word in root[3:5] if is_hex32(word)][:1]
        pointers = [
            ["e", root[1], "".join(root[2:3]) or relay, "root", *author],
            ["e", parent.id, relay, "reply", parent.pubkey],
        ]
    involved = [*dict.fromkeys((parent.pubkey, *parent.references("p")))][:_PEOPLE_TOLD]
    return Template(kinds.NOTE, [*pointers, *(["p", key] for key in involved)], text)


def reaction(target: Event, symbol: str, relay: str = "") -> Template:
    tags = [["e", target.id, relay, target.pubkey]]
    tags += [["a", target.address, relay, target.pubkey]] if target.address else []
    tags += [["p", target.pubkey, *([relay] if relay else [])], ["k", str(target.kind)]]
    return Template(kinds.REACTION, tags, symbol)


def repost(target: Event, relay: str) -> Template:
    kind = kinds.REPOST if target.kind == kinds.NOTE else kinds.GENERIC_REPOST
    tags = [["e", target.id, relay], ["p", target.pubkey], ["k", str(target.kind)]]
    tags += [["a", target.address, relay]] if target.address else []
    return Template(kind, tags, embedding(target))


def deletion(targets: Sequence[Event]) -> Template:
    tags = [["e", target.id] for target in targets]
    tags += [["a", target.address] for target in targets if target.address]
    tags += [["k", str(kind)] for kind in sorted({target.kind for target in targets})]
    return Template(kinds.DELETION, tags)


def report(pubkey: str, event_id: str | None, type_: str, reason: str) -> Template:
    tags = [["e", event_id, type_], ["p", pubkey]] if event_id else [["p", pubkey, type_]]
    return Template(kinds.REPORT, tags, reason)


def report_type(event: Event) -> str:
    return next((tag[2] for tag in event.tags if len(tag) > 2 and tag[2] in REPORT_TYPES), "other")


def dismissal(report_event: Event) -> Template:
    """A NIP-32 label that tells the other moderators that a report is settled."""
    return Template(kinds.LABEL, [["L", _DISMISSED[2]], _DISMISSED, ["e", report_event.id]])


def is_dismissal(event: Event) -> bool:
    return event.kind == kinds.LABEL and _DISMISSED in event.tags
