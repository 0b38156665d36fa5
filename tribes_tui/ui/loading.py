"""Loading the app, which is most of the time before its first frame."""

import sys
from types import ModuleType

_PALETTE = "textual.command"


class _Absent(ModuleType):
    def __getattr__(self, name: str) -> type:
        if name.startswith("__"):
            raise AttributeError(name)
        return type(name, (), {})


def load_textual() -> None:
    """Without its command palette, which we do not use and which brings six widgets with it.

    Only for a process that runs no other Textual app.
    """
    if _PALETTE not in sys.modules:
        sys.modules[_PALETTE] = _Absent(_PALETTE)
        try:
            import textual.app  # noqa: F401
        finally:
            del sys.modules[_PALETTE]
