"""The one table of what each kind is in a conversation."""

from enum import Enum, auto

from tribes_tui.nostr import kinds, polls, scripts
from tribes_tui.nostr.event import Event


class Role(Enum):
    MESSAGE = auto()  # A row of its own. Nothing else counts as unread.
    CHANGE = auto()  # It changes how another message looks.
    NOTICE = auto()  # A quiet line between messages.
    HIDDEN = auto()


_SETS = (*range(30000, 30010), 30015, 30030, 30063, 30267, 39089)  # NIP-51, and badges.
_KINDS = {
    Role.MESSAGE: (
        *(*kinds.PROSE, *kinds.REPOSTS, kinds.POLL, *kinds.CALENDAR),
        *(kinds.PICTURE, *kinds.VIDEOS, kinds.FILE, kinds.VOICE, kinds.CODE, kinds.HIGHLIGHT),
    ),
    Role.CHANGE: (
        *(kinds.EDIT, kinds.VOTE, kinds.REACTION, kinds.DELETION, kinds.DELETE_MESSAGE),
        *(kinds.APPROVAL, kinds.EVENT_STAMP, kinds.SET_PINS),
    ),
    Role.NOTICE: (
        *(kinds.PUT_USER, kinds.REMOVE_USER, kinds.JOIN_REQUEST, kinds.LEAVE_REQUEST),
        kinds.BUZZ_SYSTEM,
    ),
    Role.HIDDEN: (
        *(*kinds.ZAPS, kinds.RSVP, kinds.REPORT, kinds.LABEL, kinds.KEY_STAMP, kinds.APP_DATA),
        *(*kinds.GROUP_CONTROL, *kinds.GROUP_STATE, *kinds.ENCRYPTED),
        *(kinds.TRIBE, kinds.COMMUNITY, *_SETS),
    ),
}
# A kind that is named twice has its first role.
ROLES = {kind: role for role, some in reversed(_KINDS.items()) for kind in some}
_MAY_BE_EMPTY = (*kinds.CHATS, *kinds.CALENDAR, kinds.HIGHLIGHT, kinds.CODE)
_TELLING_TAGS = ("imeta", "url", "q", "alt", "title", "name", "start")
MESSAGES = _KINDS[Role.MESSAGE]


def of_kind(kind: int) -> Role | None:
    """None for a kind that we do not know."""
    return Role.HIDDEN if kinds.is_replaceable(kind) else ROLES.get(kind)


def in_chat(event: Event, relay: str = "") -> Role:
    """An unknown kind is a message only if it has something to say to a person."""
    if event.kind in _MAY_BE_EMPTY and scripts.is_blank(event.content):
        return Role.MESSAGE if any(map(event.has, _TELLING_TAGS)) else Role.HIDDEN
    if event.kind == kinds.CHAT:
        return Role.HIDDEN if polls.announced_by(event, relay) else Role.MESSAGE
    if event.kind == kinds.POLL and polls.parse(event) is None:
        return Role.HIDDEN
    return of_kind(event.kind) or (Role.MESSAGE if description(event) else Role.HIDDEN)


def description(event: Event) -> str:
    """The best words that an event of any kind offers."""
    text = event.content.strip()
    is_opaque = len(text) > 40 and text.isascii() and " " not in text and "://" not in text
    is_data = text.startswith(("{", "[")) or is_opaque
    offered = (event.value("alt"), "" if is_data else text, *map(event.value, ("title", "name")))
    return next((words for words in offered if words.strip()), "")
