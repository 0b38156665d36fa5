"""How fast events come in: from a relay, and from a file."""

import resource
import tempfile
from datetime import timedelta
from pathlib import Path
from time import perf_counter

import nostr_sdk
from coincurve import PublicKeyXOnly

from tests.bench import data
from tests.bench.command import Installed, new_home, stopwatch
from tests.bench.measure import RUNS, note, report_runs, timed
from tests.support import sdk
from tests.support.events import CLUB, altered, stamp
from tests.support.relays import publish, sdk_relay
from tribes_tui.nostr import nip19

CHAT, MISSED = 20_000, 10_000


def cold_sync(time_of, address, check):
    with new_home() as home:
        seconds = time_of(home, ("join", address), ("sync", "--full"))
        assert check(home)
    return seconds


def has_messages(count):
    return lambda home: home("export").out.count('"kind":9,') == count


def has_members(address, count):
    return lambda home: len(home.json("tribe", "members", address)) == count


def sdk_paging(url, count=CHAT):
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
        assert seen == count
        return perf_counter() - started

    return sdk.with_client(url, page)


def cold_syncs(folder):
    with sdk_relay() as url, sdk_relay() as tribe_url, stopwatch() as time_of:
        publish(url, data.read(data.chat_file(folder), CHAT))
        publish(tribe_url, data.signed_tribe(folder))
        link = nip19.naddr(32149, CLUB.lead, "club", [tribe_url])
        runs = [
            (
                CHAT / sdk_paging(url),
                CHAT / cold_sync(time_of, f"{url}'g0", has_messages(CHAT)),
                10_000 / cold_sync(time_of, link, has_members(link, 10_001)),
            )
            for _ in range(RUNS)
        ]
    work = "`join`, then `sync --full`:"
    report_runs(f"{work} 20,000 messages", [(run[1], run[0]) for run in runs], "/s", at_least=2)
    report_runs(f"{work} a tribe of 10,000", [(run[2], run[1]) for run in runs], "/s", at_least=0.5)


def missed(folder):
    messages = sorted(data.read(data.chat_file(folder), MISSED + 1), key=lambda e: e.created_at)
    runs = []
    for _ in range(RUNS):
        with sdk_relay() as url, new_home() as home, stopwatch() as time_of:
            publish(url, messages[:1])
            home("join", f"{url}'g0")
            publish(url, messages[1:])
            theirs, ours = sdk_paging(url, MISSED + 1), time_of(home, ("sync",))
            assert has_messages(MISSED + 1)(home)
            runs.append((MISSED / ours, MISSED / theirs))
    report_runs("`sync` after 10,000 messages were missed", runs, "/s", at_least=1.5)


def importing(folder):
    path = data.chat_file(folder)
    raw = [tuple(map(bytes.fromhex, (e.pubkey, e.sig, e.id))) for e in data.read(path, 40_000)]

    def bare():
        return timed(lambda: [PublicKeyXOnly(key).verify(sig, text) for key, sig, text in raw])

    def ours():
        with tempfile.TemporaryDirectory() as home:
            return timed(lambda: Installed(home)("import", path, "--relay", data.NOWHERE))

    runs = [(200_000 / ours(), len(raw) / bare()) for _ in range(RUNS)]
    report_runs("`tribes import` of 200,000 events", runs, "/s", at_least=0.6)


def past_the_limit(folder):
    """A file with one stamp too many, under a 1 GiB cap. It is refused before any is verified."""
    line = stamp("lead", "ann")
    with tempfile.TemporaryDirectory() as home:
        with (path := Path(home) / "stamps.jsonl").open("w") as file:
            file.writelines(f"{altered(line, id=f'{n:064x}').json()}\n" for n in range(1_000_001))
        started = perf_counter()
        result = Installed(home)(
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
