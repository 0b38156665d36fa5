"""Syntax colours for a block of code, in the theme's own colours."""

from functools import lru_cache

from rich.text import Text

from tribes_tui.ui.drawing.look import Look

_COLOURED_UP_TO = 4000  # Characters.
# Other people's text goes through these lexers, so only the much used and well tried ones.
_NAMES = (
    "bash sh shell zsh console powershell c h cpp c++ csharp cs c# go golang rust rs zig java"
    " kotlin kt scala swift dart python py python3 ruby rb perl php lua r julia elixir erlang"
    " haskell hs ocaml clojure lisp scheme javascript js jsx typescript ts tsx html xml css scss"
    " json yaml yml toml ini sql diff patch make makefile docker dockerfile nix nginx"
)
_LANGUAGES = frozenset(_NAMES.split())
_LEXER_NAMES = {"h": "c", "yml": "yaml", "patch": "diff"}
_SORTS = (
    ("Token.Comment", "muted"),
    ("Token.Keyword", "keyword"),
    ("Token.Operator.Word", "keyword"),
    ("Token.Literal.String", "success"),
    ("Token.Literal.Number", "warning"),
    ("Token.Generic.Inserted", "success"),
    ("Token.Generic.Deleted", "error"),
    *((f"Token.Name.{name}", "primary") for name in ("Function", "Class", "Builtin", "Tag")),
)


def coloured(look: Look, code: str, language: str) -> Text:
    """`code` is safe to print already."""
    if (language := language.lower()) not in _LANGUAGES:
        return Text.assemble((code, look.warning))
    styles = {
        "muted": look.muted,
        "keyword": look.accent + look.bold,
        "success": look.success,
        "warning": look.warning,
        "error": look.error,
        "primary": look.primary,
    }
    text = Text(code)
    for start, end, sort in _spans(code[:_COLOURED_UP_TO], language):
        text.stylize(styles[sort], start, end)
    return text


@lru_cache(maxsize=64)
def _spans(code: str, language: str) -> list[tuple[int, int, str]]:
    from pygments.lexers import get_lexer_by_name

    name = _LEXER_NAMES.get(language, language)
    spans, start = [], 0
    for _, token, words in get_lexer_by_name(name, startinline=True).get_tokens_unprocessed(
        code + "\n"
    ):
        sort = next((sort for prefix, sort in _SORTS if str(token).startswith(prefix)), None)
        spans += [(start, start + len(words), sort)] if sort else []
        start += len(words)
    return spans
