"""What follows when more events match a want than we are willing to page through."""

from collections.abc import Mapping

from tribes_tui.store import Store, notes
from tribes_tui.sync.wants import Want


def spent(want: Want) -> str:
    return f"more than {want.budget:,} events match"


def is_spent(want: Want, problem: str) -> bool:
    return want.budget is not None and problem == spent(want)


def calls_for_fallback(want: Want, problem: str) -> bool:
    """Splitting a side issue helps against a crowd only; a refusal would just be multiplied."""
    return want.essential or want.budget is None or is_spent(want, problem)


def record(store: Store, place: str, relay: str, problems: Mapping[Want, str]) -> None:
    """Leave word for the place's notices. A want that is essential is reported anyway."""
    reached = (
        want.budget or 0
        for want, problem in problems.items()
        if want.place == place and not want.essential and is_spent(want, problem)
    )
    store.notes.set(notes.CROWDED, f"{place} {relay}", str(max(reached, default="")), place)
