"""Our TOML files: read forgivingly, written atomically, never overwritten when broken."""

import re
import tomllib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from tribes_tui import files
from tribes_tui.errors import BadInput, StorageError
from tribes_tui.patterns import pattern

FORMAT = 1

# With the comment above it, which a new setting must not come between.
_FIRST_TABLE = pattern(r"^\n?(?:[ \t]*#.*\n)*[ \t]*\[", re.MULTILINE)


def read(path: Path) -> dict[str, Any]:
    try:
        fields = tomllib.loads(files.decode(path.read_bytes()))
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise StorageError(f"Cannot read {path}: {error.strerror}.") from None
    except ValueError as error:
        raise BadInput(f"{path} cannot be read: {error}. Correct it; it was not changed.") from None
    if isinstance(version := fields.get("format"), int) and version > FORMAT:
        raise StorageError(f"{path} was written by a newer version of tribes. Upgrade to use it.")
    return fields


def update(path: Path, change: Callable[[dict[str, Any]], dict[str, Any]]) -> dict[str, Any]:
    """The one way to write: `change` gets what the file holds now, and nobody writes meanwhile."""
    try:
        with files.locked(path):
            fields = change(read(path))
            old = files.decode(path.read_bytes()) if path.exists() else ""
            files.write_atomically(path, _rewritten(old, {"format": FORMAT, **fields}))
    except TimeoutError:
        raise StorageError(
            f"Another program keeps {path} locked. Close it and try again."
        ) from None
    except OSError as error:
        raise StorageError(
            f"Cannot write {path}: {error.strerror}. It was left as it was; "
            "free some space or fix the folder's permissions."
        ) from None
    return fields


def _rewritten(old: str, fields: dict[str, Any]) -> str:
    """Only what differs is touched, so comments and layout stay."""
    import tomli_w

    if old.strip():
        import tomlkit

        with suppress(ValueError, tomlkit.exceptions.TOMLKitError):
            document, before = tomlkit.parse(old.replace("\r\n", "\n")), tomllib.loads(old)
            for name in before.keys() - fields.keys():
                del document[name]
            for name, value in fields.items():
                if isinstance(value, list) and isinstance(before.get(name), list):
                    _edit_list(document[name], before[name], value)
                elif name in before and before[name] != value:
                    document[name] = value
            kept = tomlkit.dumps(document).removesuffix("\n") + "\n"
            added = tomli_w.dumps({name: fields[name] for name in fields if name not in before})
            table = _FIRST_TABLE.search(kept)
            for at in (table.start() if table else len(kept), 0):
                with suppress(ValueError):
                    if tomllib.loads(text := kept[:at] + added + kept[at:]) == fields:
                        return text
    return tomli_w.dumps(fields)


def _edit_list(array: Any, old: list[Any], new: list[Any]) -> None:
    """Entry by entry, since each may have a comment. One that is only spelt anew keeps its own."""
    from difflib import SequenceMatcher

    steps = SequenceMatcher(None, [*map(repr, old)], [*map(repr, new)]).get_opcodes()
    for _, start, end, first, last in reversed(steps):
        paired = min(end - start, last - first)
        for index in reversed(range(start + paired, end)):
            del array[index]
        for offset, entry in enumerate(new[first:last]):
            if offset >= paired:
                array.insert(start + offset, entry)
            elif old[start + offset] != entry:
                array[start + offset] = entry
