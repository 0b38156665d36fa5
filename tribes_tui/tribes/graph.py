"""A tribe's tree as Graphviz DOT."""

from collections.abc import Callable, Iterator

from tribes_tui.tribes.engine import Tribe

# Graphviz reads backslash escapes and HTML entities even inside a quoted label.
_AS_TEXT = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;", "\n": " ", "\r": " "})


def dot(tribe: Tribe, title: str, name: Callable[[str], str]) -> Iterator[str]:
    """Nodes are named by key, so names appear in quoted labels only."""
    yield "digraph tribe {"
    yield f"  graph [label={_quoted(title)}, labelloc=t, rankdir=LR];"
    yield "  node [shape=box];"
    for key in sorted(tribe.standings, key=lambda key: (tribe.standings[key].level, key)):
        standing = tribe.standings[key]
        style = "" if standing.member else ", style=dashed"
        yield f'  "{key}" [label={_quoted(name(key))}{style}];'
        if standing.parent:
            revoked = "" if standing.member else ' [label="revoked", style=dashed]'
            yield f'  "{standing.parent}" -> "{key}"{revoked};'
    yield "}"


def _quoted(text: str) -> str:
    return f'"{text.translate(_AS_TEXT)}"'
