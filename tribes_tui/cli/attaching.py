"""`--attach`, for the commands that send."""

from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tribes_tui.cli.common import F, confirm, say
from tribes_tui.errors import BadInput

if TYPE_CHECKING:
    from tribes_tui.client.files.outgoing import Outgoing
    from tribes_tui.client.places.base import AnyPlace


def attach_options(function: F) -> F:
    alt = "Describe a file for those who cannot see it; one for each --attach, in order."
    function = click.option("--alt", multiple=True, metavar="TEXT", help=alt)(function)
    attach = "Upload a file and attach it; may be repeated."
    return click.option("--attach", multiple=True, type=Path, metavar="FILE", help=attach)(function)


def text_or_files(text: str | None, paths: Sequence[Path]) -> str:
    if text is None and not paths:
        raise click.UsageError("Missing argument 'TEXT'.", click.get_current_context())
    return text or ""


def prepared(
    place: "AnyPlace", paths: Sequence[Path], alts: Sequence[str], yes: bool
) -> list["Outgoing"]:
    if len(alts) > len(paths):
        raise BadInput(f"There are more --alt ({len(alts)}) than --attach ({len(paths)}).")
    if not paths:
        return []
    import msgspec

    from tribes_tui.client.files import outgoing, sending

    place.session.author()
    files = [outgoing.prepare(p.expanduser(), alt or "") for p, alt in zip_longest(paths, alts)]
    if doubt := sending.look_ahead(place.session, place.key):
        say(doubt)
        confirm("Upload it there?", yes)
    return [msgspec.structs.replace(file, may_be_public=yes or bool(doubt)) for file in files]
