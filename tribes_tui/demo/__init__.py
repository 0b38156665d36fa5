"""`tribes demo`: a sample world on the embedded relay, and an ordinary home that has joined it."""

import asyncio
import random
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from tribes_tui.client.files import fetching
from tribes_tui.client.home import Home
from tribes_tui.client.session import Session
from tribes_tui.demo.world import World
from tribes_tui.nostr.event import now
from tribes_tui.relay.core import Options, Relay
from tribes_tui.relay.server import listening
from tribes_tui.store import Store, notes


@contextmanager
def running(*, chatter: bool = True) -> Iterator[Session]:
    """Everything lives in a temporary folder, and is gone afterwards."""
    ready, stop = Future[World](), Future[None]()
    with tempfile.TemporaryDirectory(prefix="tribes-demo-") as folder:
        serving = _serve(Path(folder), ready, stop, chatter)
        thread = threading.Thread(target=asyncio.run, args=(serving,), name="demo", daemon=True)
        thread.start()
        try:
            with closing(Session(Home.find(Path(folder) / "home"))) as session:
                move_in(session, ready.result())
                yield session
        finally:
            stop.set_result(None)
            thread.join()


def move_in(session: Session, world: World) -> None:
    session.identity.adopt(world.you)
    session.add_relay(world.url, None)
    for link in world.places:
        session.store.joined.add(link, world.unread_since)
    fetching.set_loading_rule(session, world.places[1].ref.key, fetching.ALWAYS)
    session.store.notes.set(notes.SELF, notes.MESSAGES_SINCE, str(world.unread_since))
    session.store.notes.set(notes.SELF, notes.LAST_PLACE, world.places[0].ref.key)


def new_relay(folder: Path) -> Relay:
    return Relay(Store(folder / "relay.db"), World.keys_of("the relay"), Options("Demo relay"))


async def _serve(folder: Path, ready: Future[World], stop: Future[None], chatter: bool) -> None:
    try:
        relay = new_relay(folder)
        async with listening(relay) as url:
            world = World(relay, url, now())
            ready.set_result(world)
            stopping = asyncio.wrap_future(stop)
            while not stopping.done():
                with suppress(TimeoutError):
                    await asyncio.wait_for(asyncio.shield(stopping), random.uniform(4, 10))
                if chatter:
                    world.chatter()
        relay.store.close()
    except Exception as error:
        ready.set_exception(error)
