"""Regular expressions that are compiled when first used. Together they would slow every start."""

import re
from typing import Any, AnyStr, cast


class _Deferred:
    def __init__(self, source: Any, flags: int) -> None:
        self._arguments = source, flags

    def __getattr__(self, name: str) -> object:
        found = getattr(re.compile(*self._arguments), name)
        setattr(self, name, found)  # So that the next use does not come here.
        return found


def pattern(source: AnyStr, flags: int = 0) -> re.Pattern[AnyStr]:
    """As `re.compile`, for a module's constant. Call its methods; `re.sub` would not take it."""
    return cast(re.Pattern[AnyStr], _Deferred(source, flags))
