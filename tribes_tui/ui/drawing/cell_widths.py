"""Keeping borders in place when the terminal and we disagree on how wide some text is.

No two terminals agree on joined emoji, skin tones or the marks of Indic scripts. So after each such
cluster the cursor is put where we think it should be, and the error does not move along the line.
"""

import re

from rich.cells import cell_len

from tribes_tui.patterns import pattern

_PICTURE = "[\u2600-\u27bf\U0001f000-\U0001faff]"
_DOUBTFUL = pattern(
    "[\U0001f1e6-\U0001f1ff]{2}"  # A flag.
    f"|(?:[0-9#*\u00a9-\u3299]\ufe0f|{_PICTURE})"
    "(?:[\ufe0f\u20e3\U0001f3fb-\U0001f3ff\U000e0020-\U000e007f]|\u200d[^\x00-\x7f]?)*"
    "|[\u0590-\u1cff\u200c\u200d]+"  # From Hebrew to the scripts of South-East Asia.
)
_JOINED = pattern(f"{_PICTURE}\ufe0f?[\u200d\U0001f3fb-\U0001f3ff]")
_MAY_BE_DOUBTFUL = pattern("[\u0590-\u1cff\ufe0f\u2600-\u27bf\U0001f000-\U0001faff]")
_PIECE = pattern(r"(\x1b\[\d+;(\d+)H)((?:[^\x1b\n]+|\x1b\[[\d;]*m)*)")
_STYLE = pattern(r"\x1b\[[\d;]*m")


def pinned(frame: str) -> str:
    """A frame as Textual writes it: cursor moves, each followed by styled text."""
    return _PIECE.sub(_pin_piece, frame) if _MAY_BE_DOUBTFUL.search(frame) else frame


def _pin_piece(piece: re.Match[str]) -> str:
    move, column, text = piece[1], int(piece[2]), piece[3]
    if not _MAY_BE_DOUBTFUL.search(text):
        return piece[0]
    written, done, edge = [move], 0, column + cell_len(_STYLE.sub("", text))
    for cluster in _DOUBTFUL.finditer(text):
        before, width = text[done : cluster.start()], cell_len(cluster[0])
        column += cell_len(_STYLE.sub("", before))
        # What follows paints over a cluster that comes out wide; at the edge, nothing follows.
        may_spill = column + 2 * len(cluster[0]) > edge and _JOINED.match(cluster[0])
        shown = cluster[0][0] if may_spill else cluster[0]
        # Blanks first, or a cluster that comes out narrow would leave old text showing.
        written += [before, " " * width, f"\x1b[{column}G", shown, f"\x1b[{column + width}G"]
        column, done = column + width, cluster.end()
    return "".join([*written, text[done:]])
