"""A poll's options, each with a bar for its share of the voters."""

from rich.cells import cell_len
from rich.text import Text

from tribes_tui.client import tallies
from tribes_tui.client import text as safe
from tribes_tui.client.tallies import Tally
from tribes_tui.ui.drawing.lines import clickable, literal, wrap
from tribes_tui.ui.drawing.look import Look

BY_ID = "\0"  # Before an option's id, so that it cannot be taken for a label or a number.
_WIDEST_BAR = 20
_FOLDED_TO = 8


def draw(look: Look, tally: Tally, width: int, *, unfolded: bool) -> list[Text]:
    shown = tally.options if unfolded else tally.options[:_FOLDED_TO]
    labels = [safe.line(option.label, 200) for option in shown]
    digits = len(str(tally.voters))
    bar_width = min(_WIDEST_BAR, width // 4)
    room = max(2, min(max(map(cell_len, labels)), width - bar_width - digits - 11))
    lines = []
    for option, label in zip(shown, labels, strict=True):
        box = ("[ ]", "[x]") if tally.is_multiple else ("( )", "(•)")
        style = look.primary + look.bold if option.mine else ""
        first, *rest = wrap(literal(label, style), room)
        first.truncate(room)
        choice = Text.assemble((box[option.mine], style or look.muted), " ", first)
        if not tally.has_ended:
            choice.stylize(clickable("vote", BY_ID + option.id))
        share = option.votes / max(1, tally.voters)
        filled = max(round(share * bar_width), bool(option.votes))
        line = Text.assemble(
            choice,
            " " * (room - first.cell_len + 1),
            ("━" * filled, look.primary),
            ("┄" * (bar_width - filled), look.faint),
            f" {option.votes:>{digits}}",
            (f" {share:>4.0%}", look.muted),
        )
        line.truncate(width, overflow="ellipsis")
        lines += [line, *(Text.assemble("    ", more) for more in rest)]
    if hidden := len(tally.options) - len(shown):
        lines.append(literal(f"… [{hidden} more]", look.primary + clickable("unfold")))
    return lines + wrap(literal(" · ".join(tallies.facts(tally)), look.muted), width)
