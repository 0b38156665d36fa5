"""Relays on loopback: ours on a thread, nostr-sdk's in a process, and a bare client for both."""

import asyncio
import json
import socket
import subprocess
import sys
import threading
from concurrent.futures import Future
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path

from websockets.sync.client import connect

from tests.support.events import event
from tribes_tui.nostr.event import Template
from tribes_tui.relay.core import Options
from tribes_tui.relay.server import listening, open_relay


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    """Runs `serving()` on a thread. It can be stopped and started again on the same port."""

    port = 0
    _thread = None

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    def start(self):
        ready, self._halt = Future(), Future()

        async def run():
            self.loop = asyncio.get_running_loop()
            async with self.serving() as port:
                ready.set_result(port)
                await asyncio.wrap_future(self._halt)

        self._thread = threading.Thread(target=asyncio.run, args=(run(),), daemon=True)
        self._thread.start()
        self.port = ready.result(30)
        self.url = f"ws://127.0.0.1:{self.port}"
        return self

    def stop(self):
        if self._thread:
            self._halt.set_result(None)
            self._thread.join()
            self._thread = None

    def call(self, function):
        async def run():
            return function()

        return asyncio.run_coroutine_threadsafe(run(), self.loop).result(60)


class Embedded(Server):
    def __init__(self, folder, **options):
        self._folder, self._options = folder, Options(**options)

    def serving(self):
        @asynccontextmanager
        async def serve():
            self.core = open_relay(self._folder, self._options)
            async with listening(self.core, port=self.port) as url:
                yield int(url.rpartition(":")[2])
            self.core.store.close()

        return serve()

    def put(self, *events):
        for accepted, reason in self.call(lambda: [self.core.accept(e) for e in events]):
            assert accepted, reason


@contextmanager
def sdk_relay(page=500, auth=""):
    """nostr-sdk's LocalRelay. Gives its URL."""
    port, program = free_port(), Path(__file__).with_name("sdk_relay.py")
    arguments = [sys.executable, program, str(port), str(page), auth]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline() == b"ready\n"
            yield f"ws://127.0.0.1:{port}"
        finally:
            process.kill()


class Wire:
    """A client that says exactly what a test tells it to."""

    def __init__(self, url, sign_in_as=None):
        self.url = url
        self.socket = connect(url, proxy=None, max_size=None, max_queue=None).__enter__()
        self.unclaimed = []
        if sign_in_as:
            tags = [["relay", url], ["challenge", self.expect("AUTH")[1]]]
            assert self.publish(event(sign_in_as, 22242, "", tags), "AUTH")[0]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.socket.close()

    def send(self, *parts):
        self.socket.send(json.dumps(parts))

    def expect(self, *verbs):
        while (message := json.loads(self.socket.recv(30)))[0] not in verbs:
            self.unclaimed.append(message)
        return message

    def publish(self, signed, verb="EVENT"):
        self.socket.send(f'["{verb}",{signed.json()}]')
        return tuple(self.expect("OK")[2:])

    def publish_signed_in(self, signed, keys):
        """Signs in only if the relay insists."""
        accepted, reason = self.publish(signed)
        if accepted or "auth-required" not in reason:
            return accepted, reason
        challenges = [message for message in self.unclaimed if message[0] == "AUTH"]
        tags = [["relay", self.url], ["challenge", (challenges or [self.expect("AUTH")])[-1][1]]]
        self.publish(keys.sign(Template(22242, tags)), "AUTH")
        return self.publish(signed)

    def fetch(self, *filters, name="q"):
        """The stored events, or the reason of a CLOSED."""
        self.send("REQ", name, *filters)
        found = []
        while True:
            message = self.expect("EVENT", "EOSE", "CLOSED")
            if message[1] != name:
                self.unclaimed.append(message)
            elif message[0] == "EVENT":
                found.append(message[2])
            else:
                if name == "q":
                    self.send("CLOSE", name)
                return message[2] if message[0] == "CLOSED" else found

    def pushed(self):
        """The live events so far. A round trip makes sure that none is still on its way."""
        self.fetch({"ids": ["0" * 64]})
        return [message[2] for message in self.unclaimed if message[0] == "EVENT"]


def publish(url, events):
    """In small lots, each on a connection of its own: nostr-sdk drops one that sends too many."""
    events = list(events)
    for start in range(0, len(events), 500):
        with Wire(url) as wire:
            lot = events[start : start + 500]
            for signed in lot:
                wire.socket.send(f'["EVENT",{signed.json()}]')
            for _ in lot:
                answer = wire.expect("OK")
                assert answer[2], answer
