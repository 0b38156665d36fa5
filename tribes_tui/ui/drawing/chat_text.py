"""A chat message's text: emphasis, quotes, lists and code. All else stays as it was typed."""

import re

from rich.text import Text

from tribes_tui.client import text as safe
from tribes_tui.nostr import content
from tribes_tui.patterns import pattern
from tribes_tui.ui.drawing import emphasis, inline
from tribes_tui.ui.drawing.lines import wrap
from tribes_tui.ui.drawing.look import Look

_MAY_BE_FORMATTED = pattern(r"[*_~]|^ *(?:>|- |\d+[.)] )", re.MULTILINE)
_MAY_NOT_BE_PLAIN = pattern(r"[*_~`>]|://|1[a-z0-9]{50}|[-.)] (?:(?<=- )|(?<=\d[.)] ))")
# Without its space, > is a face or a comparison; a lone - before a number is a minus.
_MARGIN = pattern(
    r"(?P<quote>(?:> ?)*>(?: |$))?(?P<item>(?P<indent> {0,8})(?:[-*]|\d{1,3}[.)]) (?=\S))?"
)
_MINUS = pattern(r"- \d[^\n]*")


def draw(look: Look, words: str, width: int, lead: Text | None = None) -> list[Text]:
    """`lead` goes before the first word."""
    lines: list[Text] = []
    run: list[content.Part] = []
    words = safe.clean(words).strip("\n")
    if words and not _MAY_NOT_BE_PLAIN.search(words):  # As most messages are.
        return wrap(Text.assemble(lead, words) if lead else Text(words), width)
    for part in content.parts(words):
        if part.type != "block":
            run.append(part._replace(text=part.text.lstrip("\n")) if lines and not run else part)
            continue
        if run and run[-1].type == "text":
            run[-1] = run[-1]._replace(text=run[-1].text.rstrip())
        lines += _paragraphs(look, run, width, lead)
        lines += inline.code_block(look, part.text, part.language, width)
        run, lead = [], None
    return lines + _paragraphs(look, run, width, lead)


def _paragraphs(look: Look, run: list[content.Part], width: int, lead: Text | None) -> list[Text]:
    pieces = [inline.styled(look, part) for part in run]
    # The same length as what is shown, but with no marks in links, names and code.
    prose = "".join(
        piece.plain if part.type == "text" else "x" * len(piece)
        for part, piece in zip(run, pieces, strict=True)
    )
    if not _MAY_BE_FORMATTED.search(prose) or _MINUS.fullmatch(prose):
        text = Text.assemble(lead or "", *pieces)
        return wrap(text, width) if text else []
    lines: list[Text] = []
    shown = Text.assemble(*pieces).split("\n", allow_blank=True)
    for text, source in zip(shown, prose.split("\n"), strict=True):
        margin = _MARGIN.match(source)
        start = margin.end() if margin else 0
        text = _emphasised(text[start:] if start else text, source[start:])
        if margin and start:
            lines += [*(wrap(lead, width) if lead else ()), *_indented(look, text, margin, width)]
        else:
            lines += wrap(Text.assemble(lead or "", text), width)
        lead = None
    return lines


def _emphasised(text: Text, source: str) -> Text:
    cuts = []
    for start, end, mark in emphasis.found_in(source):
        text.stylize(emphasis.MARKS[mark], start, end)
        cuts += [start, start + len(mark), end - len(mark), end]
    return Text.assemble(*text.divide(sorted(cuts))[::2]) if cuts else text


def _indented(look: Look, text: Text, margin: re.Match[str], width: int) -> list[Text]:
    bars = "│ " * min((margin["quote"] or "").count(">"), width // 8)
    item = (margin["item"] or "").replace("-", "•").replace("*", "•")[-(width // 2) :]
    if bars:
        text.stylize_before(look.muted)
    return [
        Text.assemble((bars + (" " * len(item) if index else item), look.muted), line)
        for index, line in enumerate(wrap(text, width - len(bars) - len(item)))
    ]
