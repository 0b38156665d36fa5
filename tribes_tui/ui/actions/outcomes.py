"""Telling what became of a change that only its relay can make."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress

from tribes_tui.client import outbox
from tribes_tui.ui.actions.common import done, undo_offer
from tribes_tui.ui.control.interface import Ui

_PATIENCE = 60  # Seconds. After that the last line and the outbox still show it.


async def outcome(ui: Ui, sent: Sequence[int]) -> str | None:
    """Empty once the effect has been read back; why, if it failed; None if nobody knows yet."""

    async def settled() -> str | None:
        session = ui.session
        async for _ in session.changes.watch(session.changes.version()):
            items = session.outbox.items(sent)
            if failed := next((item for item in items if item.state == "failed"), None):
                return outbox.failure(failed)
            if len(items) < len(sent):  # Discarded meanwhile.
                break
            if all(item.state == "sent" and not item.unconfirmed for item in items):
                return ""
        return None

    with suppress(TimeoutError):
        return await ui.work.waiting_for(asyncio.wait_for(settled(), _PATIENCE))
    return None


def asked(
    ui: Ui,
    sent: Sequence[int],
    doing: str,
    did: str,
    undo: Callable[[], object] | None = None,
    undoable: str = "",
) -> None:
    """Like `done`, but it says `did` only once the relay has."""

    async def follow_up() -> None:
        problem = await outcome(ui, sent)
        is_undone = undo is not None and not ui.history.holds(undo)
        if problem == "" and not is_undone:
            is_last = ui.history.last is not None and ui.history.last.revert is undo
            ui.say(f"{did}." + undo_offer(ui, undoable) * (is_last and ui.history.is_fresh))
            for remark in {item.remark for item in ui.session.outbox.items(sent)} - {""}:
                ui.warn(remark)
        elif problem:
            ui.warn(problem)

    done(ui, doing, undo, undoable)
    ui.work.start(follow_up())
