"""Building and reading the unsigned events that travel inside wraps."""

from tribes_tui.conversations.ref import ConversationRef, conversation_of, is_direct
from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, Tag, Template

MOST_PEOPLE = 10  # Each gets a wrap of their own; NIP-17 advises a group beyond this.
MOST_BYTES = 16_000  # Encrypted twice it grows, and other clients cannot open much more.


def message(ref: ConversationRef, me: str, text: str, parent: Event | None = None) -> Template:
    answered = [["e", parent.id]] if parent else []
    return Template(kinds.DIRECT_MESSAGE, [*addressees(ref, me), *answered], text)


def reaction(ref: ConversationRef, me: str, target: Event, symbol: str) -> Template:
    tags = [["e", target.id], *addressees(ref, me), ["k", str(target.kind)]]
    return Template(kinds.REACTION, tags, symbol)


def deletion(ref: ConversationRef, me: str, targets: list[Event]) -> Template:
    return Template(kinds.DELETION, [*(["e", t.id] for t in targets), *addressees(ref, me)])


def addressees(ref: ConversationRef, me: str) -> list[Tag]:
    return [["p", pubkey] for pubkey in [key for key in ref.people if key != me] or [me]]


def from_legacy(sealed: Event, text: str) -> Event:
    """A kind 4 in the clear. It keeps its kind, by which it is marked as the old sort."""
    tags = [tag[:2] for tag in (*sealed.named("p")[:1], *sealed.named("e")[:1])]
    return Template(sealed.kind, tags, text, sealed.created_at).by(sealed.pubkey)


def is_for(rumor: Event, me: str) -> bool:
    """Whether it is something that we show or apply."""
    if rumor.kind in (kinds.REACTION, kinds.DELETION):
        return bool(rumor.references("e"))
    return is_direct(rumor) and me in conversation_of(rumor).people


def order(rumor: Event) -> tuple[int, int, str]:
    """Some clients give the milliseconds in a tag."""
    ms = rumor.value("ms")
    is_number = ms.isascii() and ms.isdigit() and len(ms) < 20
    return rumor.created_at, int(ms) if is_number else 0, rumor.id
