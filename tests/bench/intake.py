"""How fast events come in: from a relay, and from a file."""

import resource
import statistics
import subprocess
import tempfile
from contextlib import closing
from datetime import timedelta
from pathlib import Path
from time import perf_counter

import nostr_sdk
from coincurve import PublicKeyXOnly

from tests.bench import data
from tests.bench.measure import note, report, timed
from tests.support import sdk
from tests.support.cli import Cli
from tests.support.events import CLUB, altered, stamp
from tests.support.relays import publish, sdk_relay
from tests.support.users import User

CHAT = 20_000


def cold_sync(url, address, check):
    with (
        tempfile.TemporaryDirectory() as home,
        closing(User(Path(home), "ann", url, timing=None)) as ann,
    ):
        place = ann.follow(address)
        seconds = timed(lambda: ann.sync(full=True))
        assert check(place)
    return seconds


def sdk_paging(url):
    async def page(client):
        wanted, seen, started = (
            nostr_sdk.Filter().kind(nostr_sdk.Kind(9)).limit(500),
            0,
            perf_counter(),
        )
        while events := await client.fetch_events(
            nostr_sdk.ReqTarget.auto([wanted]), timedelta(seconds=30)
        ):
            seen += len(events)
            oldest = min(events[0].created_at().as_secs(), events[-1].created_at().as_secs())
            wanted = wanted.until(nostr_sdk.Timestamp.from_secs(oldest - 1))
        assert seen == CHAT
        return perf_counter() - started

    return sdk.with_client(url, page)


def cold_syncs(folder):
    with sdk_relay() as url, sdk_relay() as tribe_url:
        publish(url, data.read(data.chat_file(folder), CHAT))
        publish(tribe_url, data.signed_tribe(folder))
        runs = [
            (
                sdk_paging(url),
                cold_sync(url, f"{url}'g0", lambda group: group.store.events.count() == CHAT),
                cold_sync(
                    tribe_url,
                    CLUB.key,
                    lambda club: len(club.tribe.members()) == 10_001 and not club.incompleteness(),
                ),
            )
            for _ in range(5)
        ]
    theirs, chat, tribe = map(statistics.median, zip(*runs, strict=True))
    report("Cold sync of 20,000 chat events", CHAT / chat, CHAT / theirs, "/s", at_least=1.5)
    report("Cold sync of a 10,000-member tribe", 10_000 / tribe, CHAT / chat, "/s", at_least=0.5)


def importing(folder):
    path = data.chat_file(folder)
    raw = [tuple(map(bytes.fromhex, (e.pubkey, e.sig, e.id))) for e in data.read(path, 40_000)]
    bare = timed(lambda: [PublicKeyXOnly(key).verify(sig, message) for key, sig, message in raw])
    with tempfile.TemporaryDirectory() as home:
        command = Cli(home).argv("import", path, "--relay", data.NOWHERE)
        ours = timed(lambda: subprocess.run(command, check=True, capture_output=True))
    report("`tribes import` of 200,000 events", 200_000 / ours, len(raw) / bare, "/s", at_least=0.6)


def past_the_limit(folder):
    """A file with one stamp too many, under a 1 GiB cap. It is refused before any is verified."""
    line = stamp("lead", "ann")
    with tempfile.TemporaryDirectory() as home:
        with (path := Path(home) / "stamps.jsonl").open("w") as file:
            file.writelines(f"{altered(line, id=f'{n:064x}').json()}\n" for n in range(1_000_001))
        started = perf_counter()
        result = Cli(home)(
            "import",
            path,
            status=1,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)),
        )
        assert "more than 1,000,000 stamps" in result.err
    note(
        "Refusing an import of 1,000,001 stamps, capped at 1 GiB",
        f"{perf_counter() - started:.1f} s",
    )
