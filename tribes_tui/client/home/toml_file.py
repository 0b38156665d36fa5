"""Our TOML files: read forgivingly, written atomically, never overwritten when broken."""

import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tribes_tui import files
from tribes_tui.errors import BadInput, StorageError

FORMAT = 1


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
    import tomli_w

    try:
        with files.locked(path):
            fields = change(read(path))
            files.write_atomically(path, tomli_w.dumps({"format": FORMAT, **fields}))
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
