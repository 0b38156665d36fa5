"""Driving the real app by keys, and reading its screen as text."""

import asyncio
import json
from contextlib import asynccontextmanager, closing, contextmanager

from textual.events import Key, Paste
from textual.keys import _character_to_key

from tests.support.waiting import PATIENCE
from tribes_tui import demo
from tribes_tui.client.home import Home
from tribes_tui.client.session import Session
from tribes_tui.demo.world import World
from tribes_tui.ui.app import TribesApp


class Driver:
    def __init__(self, pilot):
        self.pilot, self.app, self.ui = pilot, pilot.app, pilot.app.shell

    @property
    def lines(self):
        return [strip.text for strip in self.app.screen._compositor.render_strips()]

    @property
    def text(self):
        return "\n".join(line.rstrip() for line in self.lines)

    @property
    def draft(self):
        return self.ui.pane.composer.text

    async def until(self, condition):
        try:
            async with asyncio.timeout(PATIENCE):
                while not condition():
                    await self.pilot.pause(0.005)
        except TimeoutError:
            raise AssertionError(f"it never came true on this screen:\n{self.text}") from None

    async def sees(self, *phrases):
        await self.until(lambda: all(phrase in self.text for phrase in phrases))

    async def settle(self):
        await self.until(lambda: self.ui.monitor.idle)
        await self.pilot.pause()

    async def press(self, *keys):
        """All in one burst, as a quick typist's or a slow link's keys come."""
        for key in keys:
            character = " " if key == "space" else key if len(key) == 1 else None
            self.app.post_message(Key(_character_to_key(key) if len(key) == 1 else key, character))
        await self._handled()

    async def type(self, text):
        self.app.post_message(Paste(text))
        await self._handled()

    async def _handled(self):
        await self.pilot.pause(0)
        handled = asyncio.create_task(self.app.typeahead.queue.join())
        await self.until(lambda: handled.done() or self.app.crash_report)
        handled.cancel()
        await self.pilot.pause(0.02)

    async def pick(self, opening_key, words):
        await self.press(*opening_key.split())
        await self.sees("Type to narrow")
        await self.type(words)
        await self.until(lambda: self.app.screen.list.selected)
        await self.press("enter")

    async def go(self, name):
        await self.pick("ctrl+g", name)
        await self.until(lambda: self.app.screen is self.ui and self.ui.view.last_page)


@asynccontextmanager
async def driving(session, size=(140, 40), **options):
    async with TribesApp(session, **options).run_test(size=size, notifications=True) as pilot:
        yield Driver(pilot)


@contextmanager
def still_demo(folder, present):
    """The demo's world at a given moment, cached and with no relay, so always the same."""
    url, relay = "ws://127.0.0.1:7777", demo.new_relay(folder)
    world = World(relay, url, present)
    with closing(relay.store), closing(Session(Home.find(folder / "home"))) as session:
        demo.move_in(session, world)
        session.store.relays.set_info(url, json.dumps(relay.document()))
        session.store.intake.save(relay.store.events.in_order_of_arrival(), url)
        for link in world.places:
            session.store.coverage.set_problem(link.ref.key, url, "")
        yield session
