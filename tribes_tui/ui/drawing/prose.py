"""A post's Markdown as styled lines."""

import re
from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING

from rich.style import Style
from rich.text import Text

from tribes_tui.client import text as safe
from tribes_tui.nostr import content
from tribes_tui.patterns import pattern
from tribes_tui.ui.drawing import inline
from tribes_tui.ui.drawing.lines import literal, wrap
from tribes_tui.ui.drawing.look import Look

if TYPE_CHECKING:
    from markdown_it import MarkdownIt
    from markdown_it.token import Token

_EMPHASIS = {"strong": Style(bold=True), "em": Style(italic=True), "s": Style(strike=True)}
_TIMES = pattern(r"(?<=\d)\*(?=\d)")
_STAND_IN = pattern("\ufdd0([0-9]+)\ufdd1")  # Unicode keeps these two for a program's own use.


class _Shielded:
    """A text with stand-ins for its links, which Markdown would change."""

    def __init__(self, words: str) -> None:
        self._kept: list[content.Part] = []
        words, pieces, done = re.sub("[\ufdd0\ufdd1]", "\ufffd", words), [], 0
        for start, end, part in content.located(words):
            if part.type not in ("block", "code"):
                is_bracketed = words[start - 1 : start] + words[end : end + 1] == "<>"
                pieces += [words[done : start - is_bracketed], self._keep(part)]
                done = end + is_bracketed
        times = self._keep(content.Part("text", "*"))
        self.text = _TIMES.sub(times, "".join([*pieces, words[done:]]))

    def restored(self, words: str) -> str:
        return _STAND_IN.sub(lambda match: self._kept[int(match[1])].text, words)

    def parts(self, words: str) -> Iterator[content.Part]:
        for index, piece in enumerate(_STAND_IN.split(words)):
            yield self._kept[int(piece)] if index % 2 else content.Part("text", piece)

    def _keep(self, part: content.Part) -> str:
        self._kept.append(part)
        return f"\ufdd0{len(self._kept) - 1}\ufdd1"


@cache
def _parser() -> "MarkdownIt":
    from markdown_it import MarkdownIt

    class AsWritten(MarkdownIt):
        def normalizeLink(self, url: str) -> str:
            return url

    return AsWritten("commonmark", {"html": False, "maxNesting": 12}).enable("strikethrough")


def markdown(look: Look, words: str, width: int) -> list[Text]:
    lines: list[Text] = []
    margins: list[str] = []  # One for each open quote and list item.
    bullet, heading = "", False
    shielded = _Shielded(safe.clean(words))
    for token in _parser().parse(shielded.text):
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
                code, language = shielded.restored(token.content), token.info.strip()
                block = inline.code_block(look, code, language, width - len(indent))
                lines += [Text.assemble(indent, line) for line in block]
            case "inline":
                text = _inline(look, token, shielded)
                text.stylize(look.bold + look.primary if heading else "")
                for line in wrap(text, width - len(indent)):
                    margin = indent[: len(indent) - len(bullet)] + bullet
                    lines.append(Text.assemble((margin, look.muted), line))
                    bullet = ""
    return lines


def _inline(look: Look, parent: "Token", shielded: _Shielded) -> Text:
    text = Text()
    opened: list[tuple[int, str]] = []
    for token in parent.children or ():
        if token.nesting > 0:
            opened.append((len(text), shielded.restored(str(token.attrGet("href") or ""))))
        elif token.nesting < 0:
            start, target = opened.pop()
            text.stylize(_EMPHASIS.get(token.tag, ""), start)
            if target and target != text.plain[start:]:  # A link's words never hide where it goes.
                text.append(Text.assemble(" (", inline.link(look, target), ")"))
        elif token.type == "image":
            source = inline.link(look, shielded.restored(str(token.attrGet("src"))))
            label = f"[picture: {shielded.restored(token.content)}] "
            text.append(Text.assemble(literal(label, look.muted), source))
        elif token.type == "code_inline":
            text.append(literal(shielded.restored(token.content), look.code))
        elif token.type in ("softbreak", "hardbreak"):
            text.append("\n")
        else:
            for part in shielded.parts(token.content):
                text.append(inline.styled(look, part))
    return text
