"""How long the worker waits for things, in seconds."""

import asyncio
import random
from collections.abc import Iterator
from contextlib import suppress

import msgspec


class Timing(msgspec.Struct, frozen=True):
    connect: float = 10
    answer: float = 15
    answer_after_notice: float = 3  # Some relays refuse with a NOTICE and nothing else.
    auth: float = 5
    probe: float = 3  # For a feature that the relay may meet with silence.
    ping: float = 20  # Between pings, and again for the pong: a stall must be long to count.
    first_retry: float = 0.5
    longest_retry: float = 30
    poll: float = 20  # For what cannot be followed live.
    recheck: float = 1800
    signer: float = 45
    approval: float = 300  # Once the signer has said where the user must approve.
    between_changes: float = 1.1  # Relays mishandle two changes to a group within one second.
    effect: float = 4  # For an accepted change to show in a group's state.
    between_requests: float = 0.125  # On a relay that limits their rate.
    between_decryptions: float = 0.2  # By a remote signer.
    slowed_for: float = 60  # After it has said so.

    def backoff(self) -> Iterator[float]:
        delay = self.first_retry
        while True:
            yield delay * random.uniform(0.75, 1)
            delay = min(delay * 2, self.longest_retry)


async def wait(wake: asyncio.Event, timeout: float | None = None) -> None:
    """Sleep until woken or out of time, and be ready to be woken again."""
    with suppress(TimeoutError):
        async with asyncio.timeout(timeout):
            await wake.wait()
    wake.clear()
