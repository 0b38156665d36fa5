"""While the app runs, it keeps the chosen places in line with their tribes."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial

from tribes_tui.client.places.in_line import InLine, all_kept
from tribes_tui.ui.control.interface import Ui


class Keeping:
    def __init__(self, ui: Ui) -> None:
        self._ui = ui

    async def round(self) -> None:
        ui = self._ui
        if ui.session.me is None or ui.session.identity.is_locked:
            return
        for line in all_kept(ui.places.joined):
            is_due = self._is_reachable(line) and await ui.work.off_thread(line.is_due)
            if is_due and await _apart(line.catch_up):
                step, _ = await ui.work.off_thread(line.act)
                if words := line.told(step):
                    ui.say(f"{words}.")
            question = line.question(await ui.work.off_thread(line.next_step))
            is_news = await ui.work.off_thread(partial(line.post_question, question))
            if is_news and ui.view.place is not line.place:
                ui.warn(f"{question} Use /keep-in-line there.")

    def _is_reachable(self, line: InLine) -> bool:
        statuses = self._ui.session.sync.statuses.values()
        up = {status.url for status in statuses if status.state == "connected"}
        return all(not up.isdisjoint(p.relays) for p in (line.place, line.tribe) if p)


def _apart(wait: Callable[[], bool]) -> "asyncio.Future[bool]":
    """On a thread of its own: a slow relay must hold up neither the views nor quitting."""
    done = Future[bool]()
    done.set_running_or_notify_cancel()

    def run() -> None:
        try:
            done.set_result(wait())
        except Exception as error:
            done.set_exception(error)

    threading.Thread(target=run, name="catching up", daemon=True).start()
    return asyncio.wrap_future(done)
