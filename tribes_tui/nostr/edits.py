"""The two ways to edit a message.

A replacement is a new message with the old one's date, followed by the old one's deletion. Ours
also names the earlier versions, since a relay may refuse the date or keep no note of the deletion.
An overlay (kind 40003) leaves the message where it is and carries the whole new text.
"""

from collections.abc import Sequence
from difflib import SequenceMatcher

from tribes_tui.nostr import attachments, content, kinds, scripts, social
from tribes_tui.nostr.event import Event, Template, is_hex32

_REPLACES = "replaces"
_SWEEPS_UP = ["reason", "edited"]
_VERSIONS_NAMED = 20
_NOT_CARRIED_OVER = (_REPLACES, "h", "previous", "nonce", "-")


def replacement(message: Event, text: str, earlier: Sequence[str] = ()) -> Template:
    """`earlier` are the ids of the versions before `message`, oldest first."""
    versions = [*dict.fromkeys((*earlier, message.id))]
    del versions[1 : 1 - _VERSIONS_NAMED]
    text = _behind_its_quote(message, text)
    named = {tag[1] for tag in content.mention_tags(message.content)}
    named -= {tag[3] for tag in message.named("q") if len(tag) > 3}
    tags = [
        tag
        for tag in message.tags
        if tag and tag[0] not in _NOT_CARRIED_OVER and not (tag[0] == "p" and named & {*tag[1:2]})
    ]
    before, after = (attachments.still_linked(message, words) for words in (message.content, text))
    tags = [tag for tag in tags if tag in after or tag not in before]
    tags += [tag for tag in content.mention_tags(text) if tag not in tags]
    return Template(message.kind, [*tags, [_REPLACES, *versions]], text, message.created_at)


def replaced_by(message: Event) -> list[str]:
    """The ids that a message claims as its earlier versions, oldest first."""
    for tag in message.tags if message.kind in kinds.CHATS else ():
        if tag and tag[0] == _REPLACES:
            return [value for value in tag[1 : _VERSIONS_NAMED + 1] if is_hex32(value)]
    return []


def sweep_up(old: Sequence[Event]) -> Template:
    """The deletion that completes a replacement."""
    return social.deletion(old).tagged(_SWEEPS_UP)


def is_sweep_up(event: Event) -> bool:
    return event.kind == kinds.DELETION and _SWEEPS_UP in event.tags


def overlay(message: Event, text: str) -> Template:
    text = _behind_its_quote(message, text)
    return Template(kinds.EDIT, [["e", message.id], *content.mention_tags(text)], text)


def overlaid_by(edit: Event) -> str:
    """The id of the message that an overlay is for; empty if it is malformed."""
    is_whole = edit.kind == kinds.EDIT and edit.value("h") and not scripts.is_blank(edit.content)
    return next(iter(edit.references("e")), "") if is_whole else ""


def resembles(old: Event, new: Event) -> bool:
    """Whether the second reads like a correction of the first, and not like the next line."""
    if new.has("nonce") or social.parent_of(old) != social.parent_of(new):
        return False
    texts = (content.without_leading_quote(event.content)[:300] for event in (old, new))
    return SequenceMatcher(None, next(texts), next(texts), autojunk=False).ratio() >= 0.5


def _behind_its_quote(message: Event, text: str) -> str:
    rest = content.without_leading_quote(message.content)
    quote = message.content.removesuffix(rest).strip() if social.parent_of(message) else ""
    return f"{quote}\n{text}" if quote else text
