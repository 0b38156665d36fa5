"""What an event of any kind says, as text. It is not yet safe to print."""

import time
from collections.abc import Sequence

from tribes_tui.client import text as safe
from tribes_tui.conversations.ref import is_direct
from tribes_tui.nostr import attachments, content, kinds, roles, scripts, social
from tribes_tui.nostr.attachments import Attachment
from tribes_tui.nostr.event import Event

NO_TEXT = "(no text)"
ACTION = "/me "


def body(event: Event) -> str:
    """The text to show; for a kind we do not know, the best description that it offers."""
    if is_direct(event):
        return "[an encrypted file] " * (event.kind == kinds.DIRECT_FILE) + event.content
    if event.kind in (*kinds.PROSE, kinds.POLL, kinds.EDIT):
        quoting = event.kind in kinds.CHATS and social.parent_of(event)
        words = content.without_leading_quote(event.content) if quoting else event.content
        return "\n".join(_attached(event)) if scripts.is_blank(words) else words
    if event.kind in kinds.REPOSTS:
        return "[a repost of something that has not arrived]"
    if event.kind in kinds.CALENDAR and (line := _appointment(event)):
        return line
    if event.kind == kinds.HIGHLIGHT and event.content.strip():
        quoted = [f"> {line}" for line in event.content.strip().splitlines()]
        return "\n\n".join(
            filter(None, ("\n".join(quoted), event.value("comment"), event.value("r")))
        )
    words = roles.description(event)
    words = "" if words == social.title_of(event) else words
    links = (link for link in _attached(event) if link not in words)
    return "\n".join((f"[kind {event.kind}] {words}".strip(), *links))


def beside_files(event: Event, words: str, files: Sequence[Attachment]) -> str:
    """What is left to say where a post's files are shown."""
    if not files:
        return words
    if event.kind in (kinds.PICTURE, kinds.FILE, *kinds.VIDEOS):
        words = event.content
    return "" if event.kind == kinds.DIRECT_FILE else attachments.without_links(words, files)


def about_file(file: Attachment) -> str:
    """Name, type, size and alt text, on one safe line."""
    size = safe.size(file.plain_size) if file.size else ""
    facts = (safe.file_name(file.name), file.mime, size, file.alt)
    return safe.line(" · ".join(filter(None, facts)), 600)


def _attached(event: Event) -> list[str]:
    fields = (field for tag in event.named("imeta") for field in tag[1:])
    return [*(field[4:] for field in fields if field.startswith("url ")), *event.values("url")][:10]


def _appointment(event: Event) -> str:
    """When and where. Its title is shown as any other."""
    if not (start := _moment(event.value("start"))):
        return ""
    end = _moment(event.value("end")).removeprefix(start[:11]) if event.value("end") else ""
    name = "" if social.title_of(event) else event.value("name") or event.value("alt")
    facts = (name, f"{start} to {end}" if end else start, event.value("location"))
    return "◷ " + " · ".join(filter(None, facts))


def _moment(value: str) -> str:
    """A date as it is written, or seconds as local time."""
    if value.isascii() and value.isdigit():
        return (
            time.strftime("%Y-%m-%d %H:%M", time.localtime(int(value))) if len(value) < 11 else ""
        )
    return value[:30]
