"""Driving the real app by keys, and reading its screen as text."""

import asyncio
import json
from contextlib import asynccontextmanager, closing, contextmanager

from rich.cells import cell_len
from textual._context import visible_screen_stack
from textual.events import Key, MouseDown, MouseMove, MouseUp, Paste

from tests.support.waiting import PATIENCE
from tribes_tui import demo
from tribes_tui.client.home import Home
from tribes_tui.client.session import Session
from tribes_tui.conversations.ref import conversation_of
from tribes_tui.demo import pictures
from tribes_tui.demo.world import World
from tribes_tui.ui.app import TribesApp
from tribes_tui.ui.internals import key_name

RELAY = "ws://127.0.0.1:9"  # Nothing listens there.
NOON_LONG_AGO = 1_718_452_800


class Driver:
    def __init__(self, pilot):
        self.pilot, self.app, self.ui = pilot, pilot.app, pilot.app.ui
        self.pane = self.ui.pane = self.app.shell.panes.centre  # Tests may look at widgets.
        self._clock = -1e6  # Long ago, so that no key is held to see what follows it.

    @property
    def strips(self):
        visible_screen_stack.set(self.app._background_screens)  # What shows behind a dialog.
        return self.app.screen._compositor.render_strips()

    @property
    def lines(self):
        return [strip.text for strip in self.strips]

    @property
    def text(self):
        return "\n".join(line.rstrip() for line in self.lines)

    @property
    def draft(self):
        return self.pane.composer.text

    @property
    def dialog(self):
        return None if self.app.screen is self.app.shell else self.app.screen

    async def until(self, condition, every=0.008):
        try:
            async with asyncio.timeout(PATIENCE):
                while not condition():
                    await asyncio.sleep(every)
        except TimeoutError:
            raise AssertionError(f"it never came true on this screen:\n{self.text}") from None

    async def sees(self, *phrases):
        await self.until(lambda: all(map(self.text.__contains__, phrases)), every=0.05)

    async def settle(self):
        """Until nothing more is being loaded or drawn."""
        for _ in range(2):
            await self.until(lambda: self.app.refresher.idle and not self.ui.work.holds_keys)
            await self.drawn()

    async def resize(self, *size):
        """Textual passes a new size on to the screen by a timer."""
        await self.pilot.resize_terminal(*size)
        await self.until(lambda: self.app.screen.size == size)

    async def drawn(self):
        done = asyncio.Event()
        await self.pilot.pause(0)
        self.app.screen.call_after_refresh(done.set)
        await self.until(done.is_set)

    async def press(self, *keys):
        """All in one burst, as a quick typist's or a slow link's keys come."""
        await self.send(*map(key_event, keys))

    async def type(self, text):
        await self.send(Paste(text))

    async def send(self, *events, gap=0.0):
        """After a pause, and as if they had arrived `gap` seconds apart."""
        queued = asyncio.Event()
        self._clock += 10
        for event in events:
            event.time = self._clock = self._clock + gap
            if getattr(event, "key", "") == "ctrl+q" or not self.app.key_queue.takes(event):
                self.app.post_message(event)
        self.app.call_later(queued.set)

        def is_handled():
            is_ready = self.dialog is None or self.dialog.takes_keys
            is_busy = self.ui.work.holds_keys or self.ui.presenter.is_loading
            return queued.is_set() and self.app.key_queue.is_empty and is_ready and not is_busy

        await self.until(lambda: self.app.crash_report or is_handled())

    async def find(self, words):
        """The last place on the screen where they stand."""
        await self.sees(words)
        await self.drawn()
        y, line = [(y, line) for y, line in enumerate(self.lines) if words in line][-1]
        return cell_len(line[: line.index(words)]), y

    async def click(self, words, button=1, times=1):
        at = await self.find(words)
        await self.send(*(e for _ in range(times) for e in click_events(*at, button)))

    async def drag(self, start, end):
        await self.send(mouse(MouseDown, *start), mouse(MouseMove, *end), mouse(MouseUp, *end))

    async def pick(self, opening_key, words):
        await self.press(*opening_key.split())
        await self.type(words)
        await self.until(lambda: self.dialog.list.selected)
        await self.press("enter")

    async def go(self, name):
        await self.pick("ctrl+k", name)
        await self.until(lambda: not self.dialog and self.ui.view.last_page)


def key_event(key):
    character = " " if key == "space" else key if len(key) == 1 else None
    return Key(key_name(key) if len(key) == 1 else key, character)


def mouse(sort, x, y, button=1):
    return sort(None, x, y, 0, 0, button, False, False, False)


def click_events(x, y, button=1):
    return mouse(MouseDown, x, y, button), mouse(MouseUp, x, y, button)


@asynccontextmanager
async def driving(session, size=(140, 40), **options):
    async with TribesApp(session, **options).run_test(size=size) as pilot:
        yield Driver(pilot)


@contextmanager
def still_demo(folder, present):
    """The demo's world at a given moment, cached and with no relay, so always the same."""
    url, relay = RELAY, demo.new_relay(folder)
    world = World(relay, url, present)
    with closing(relay.store), closing(Session(Home.find(folder / "home"))) as session:
        demo.move_in(session, world)
        session.store.relays.set_info(url, json.dumps(relay.document()))
        session.store.intake.save(relay.store.events.in_order_of_arrival(), url)
        session.store.direct.file(world.rumors)
        session.store.direct.accept(conversation_of(world.rumors[0]))
        for data, file in map(pictures.drawn, ("pizza", "oven")):
            session.file_cache.put(file, data)
        for link in world.places:
            session.store.coverage.set_problem(link.ref.key, url, "")
        yield session
