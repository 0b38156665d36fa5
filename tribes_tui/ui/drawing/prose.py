"""A post's text as styled lines: plain for chat, Markdown for feeds."""

from functools import cache
from typing import TYPE_CHECKING

from rich.style import Style
from rich.text import Text

from tribes_tui.client import post as presenting
from tribes_tui.client import text as safe
from tribes_tui.nostr import content
from tribes_tui.ui.drawing.lines import clickable, literal, wrap
from tribes_tui.ui.drawing.look import Look

if TYPE_CHECKING:
    from markdown_it import MarkdownIt
    from markdown_it.token import Token

_EMPHASIS = {"strong": Style(bold=True), "em": Style(italic=True), "s": Style(strike=True)}


def plain(look: Look, words: str, width: int, lead: Text | None = None) -> list[Text]:
    """`lead` goes before the first word."""
    lines: list[Text] = []
    run = Text.assemble(lead or "")
    for part in content.parts(safe.clean(words).strip("\n")):
        if part.type == "block":
            run.rstrip()
            lines += [*(wrap(run, width) if run else ()), *_code_block(look, part.text, width)]
            run = Text()
        else:
            after_block = bool(lines) and not run
            run.append(
                _styled(look, part._replace(text=part.text.lstrip("\n")) if after_block else part)
            )
    return [*lines, *(wrap(run, width) if run else ())]


def _styled(look: Look, part: content.Part) -> Text:
    if part.pointer:
        is_me = part.pointer.is_person and part.pointer.pubkey == look.session.me
        style = look.accent + look.bold if is_me else look.primary
        return literal(presenting.describe(look.session, part.pointer), style + _link(part.text))
    if part.type == "url":
        return literal(part.text, look.link + _link(part.text))
    return literal(part.text, look.code if part.type == "code" else "")


def _link(target: str) -> Style:
    return clickable("links", target)


def _code_block(look: Look, code: str, width: int) -> list[Text]:
    return wrap(literal(code.rstrip("\n"), look.warning), width, Text.assemble(("▎ ", look.faint)))


@cache
def _parser() -> "MarkdownIt":
    from markdown_it import MarkdownIt

    return MarkdownIt("commonmark", {"html": False, "maxNesting": 12}).enable("strikethrough")


def markdown(look: Look, words: str, width: int) -> list[Text]:
    lines: list[Text] = []
    margins: list[str] = []  # One for each open quote and list item.
    bullet, heading = "", False
    for token in _parser().parse(safe.clean(words)):
        if token.level == 0 and token.nesting >= 0 and lines:
            lines.append(Text())
        indent = "".join(margins)[: width // 2]
        match token.type:
            case "blockquote_open":
                margins.append("│ ")
            case "list_item_open":
                bullet = f"{token.info}. " if token.info else "• "
                margins.append(" " * len(bullet))
            case "blockquote_close" | "list_item_close":
                margins.pop()
            case "heading_open" | "heading_close":
                heading = token.nesting > 0
            case "hr":
                lines.append(Text.assemble(("─" * width, look.faint)))
            case "fence" | "code_block":
                block = _code_block(look, token.content, width - len(indent))
                lines += [Text.assemble(indent, line) for line in block]
            case "inline":
                text = _inline(look, token)
                text.stylize(look.bold + look.primary if heading else "")
                for line in wrap(text, width - len(indent)):
                    margin = indent[: len(indent) - len(bullet)] + bullet
                    lines.append(Text.assemble((margin, look.muted), line))
                    bullet = ""
    return lines


def _inline(look: Look, parent: "Token") -> Text:
    text = Text()
    opened: list[tuple[int, str]] = []
    for token in parent.children or ():
        if token.nesting > 0:
            opened.append((len(text), str(token.attrGet("href") or "")))
        elif token.nesting < 0:
            start, target = opened.pop()
            text.stylize(_EMPHASIS.get(token.tag, ""), start)
            if target and target != text.plain[start:]:  # A link's words never hide where it goes.
                text.append(Text.assemble(" (", literal(target, look.link + _link(target)), ")"))
        elif token.type == "image":
            address = str(token.attrGet("src"))
            source = literal(address, look.link + _link(address))
            text.append(Text.assemble(literal(f"[picture: {token.content}] ", look.muted), source))
        elif token.type == "code_inline":
            text.append(literal(token.content, look.code))
        elif token.type in ("softbreak", "hardbreak"):
            text.append("\n")
        else:
            for part in content.parts(token.content):
                text.append(_styled(look, part))
    return text
