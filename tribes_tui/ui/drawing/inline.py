"""The links, references and code within a line, as chat and Markdown both show them."""

from rich.text import Text

from tribes_tui.client import place_names
from tribes_tui.client import post as presenting
from tribes_tui.nostr import content
from tribes_tui.ui.drawing.code_colours import coloured
from tribes_tui.ui.drawing.lines import clickable, literal, wrap
from tribes_tui.ui.drawing.look import Look


def styled(look: Look, part: content.Part) -> Text:
    if part.pointer:
        is_me = part.pointer.is_person and part.pointer.pubkey == look.session.me
        style = look.accent + look.bold if is_me else look.primary
        words = presenting.describe(look.session, part.pointer)
        return literal(words, style + clickable("links", part.text))
    if part.type == "address" and (ref := place_names.ref_written(part.text)):
        sign, text = place_names.sign_of(look.session, ref), link(look, part.text)
        return text.append(literal(f" [{sign.label}]" * sign.is_known, look.primary))
    if part.type == "url":
        return link(look, part.text)
    return literal(part.text, look.code if part.type == "code" else "")


def link(look: Look, target: str) -> Text:
    return literal(target, look.link + clickable("links", target))


def code_block(look: Look, code: str, language: str, width: int) -> list[Text]:
    text = coloured(look, code.rstrip("\n"), language)
    return wrap(text, width, Text.assemble(("▎ ", look.faint)))
