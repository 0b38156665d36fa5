"""How a post's files look: a picture above a caption, or a line for any other file."""

from collections.abc import Sequence

from rich.style import Style
from rich.text import Text

from tribes_tui.client import text as safe
from tribes_tui.client import wording
from tribes_tui.client.files.saving import may_open
from tribes_tui.media.terminal_cells import fit
from tribes_tui.nostr.attachments import Attachment
from tribes_tui.ui.drawing.lines import clickable, literal, wrap
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.drawing.pictures import Exhibit, Sight

_WIDEST = 48
_USUAL_SHAPE = 400, 300
_PIXELS_A_COLUMN = 4  # So that an icon is not blown up.


def draw(look: Look, row: str, exhibits: Sequence[Exhibit], width: int) -> list[Text]:
    lines: list[Text] = []
    for number, exhibit in enumerate(exhibits):
        if exhibit.file.is_picture and look.pictures and look.pictures.are_shown:
            box = _box(look, exhibit.file, width)
            sight = look.pictures.sight(row, exhibit, box)
            if sight.runs or not exhibit.file.is_bare:
                lines += picture(look, sight, box, str(number))
            lines.append(caption(look, exhibit.file, sight, str(number), width))
        else:
            lines += _file_line(look, exhibit.file, str(number), width)
    return lines


def picture(look: Look, sight: Sight, box: tuple[int, int], number: str) -> list[Text]:
    """Always as high as its box."""
    if not sight.runs:
        shade = look.faint + clickable("picture", number)
        return [Text.assemble(("░" * box[0], shade))] * box[1]
    style = Style.from_meta({"click": ("picture", number), "picture": True})
    lines = [Text.assemble((run, style)) for run in sight.runs]
    return lines + [Text(" ") for _ in range(box[1] - len(lines))]


def caption(look: Look, file: Attachment, sight: Sight, number: str, width: int) -> Text:
    """One line, whatever becomes of the picture, so that nothing jumps."""
    size = safe.size(file.plain_size) if file.size else ""
    name = safe.file_name(file.name, max(20, min(60, width - 20)))
    words = literal(" · ".join(filter(None, (safe.line(file.alt) or name, size))), look.muted)
    if sight.problem:
        problem = f"✕ {safe.line(sight.problem)} · {name}"
        words, state = literal(problem, look.error), Text()
        words.stylize(clickable("picture", number))
    elif sight.progress:
        state = literal(f" {sight.progress}", look.primary)
    else:
        label = " [view]" if sight.is_loaded else " [load]"
        state = literal(label, look.primary + clickable("picture", number))
    words.truncate(max(1, width - state.cell_len), overflow="ellipsis")
    return Text.assemble(words, state)


def _box(look: Look, file: Attachment, width: int) -> tuple[int, int]:
    shape = file.dimensions or _USUAL_SHAPE
    widest = min(width, _WIDEST, max(4, shape[0] // _PIXELS_A_COLUMN))
    return fit(shape, widest, 4 if look.compact else 12 if look.roomy else 7)


def _file_line(look: Look, file: Attachment, number: str, width: int) -> list[Text]:
    line = Text.assemble(
        literal(f"▤ {wording.about_file(file)} ", look.muted),
        ("[save]", look.primary + clickable("save", number)),
    )
    if may_open(file):
        line.append(" ").append("[open]", look.primary + clickable("open-file", number))
    return wrap(line, width)
