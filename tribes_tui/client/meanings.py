"""Others choose the names of people and places, so a name keeps the meaning that it first had."""

from collections.abc import Callable
from contextlib import suppress

from tribes_tui.errors import BadInput, StorageError
from tribes_tui.store import Store, notes
from tribes_tui.store.names import folded


def hold(
    store: Store,
    sort: str,
    name: str,
    key: str,
    *,
    spelt: Callable[[str], str] = str,
    is_gone: Callable[[str], bool] = lambda key: False,
) -> None:
    """Note that `name` stands for `key`, and refuse if it has stood for another."""
    subject = f"{sort} {folded(name)}"
    earlier = store.notes.get(notes.MEANING, subject)
    if earlier and earlier != key and not is_gone(earlier):
        raise BadInput(
            f"“{name[:60]}” meant {spelt(earlier)} before, and is now the name of {spelt(key)}. "
            "Give the one that you mean."
        )
    with suppress(StorageError):  # Reading must work on a full disk too.
        store.notes.set(notes.MEANING, subject, key)
