"""What a relay's distance costs: requests, and round trips that wait for each other."""

import statistics
import tempfile

from tests.bench import data
from tests.bench.intake import cold_sync
from tests.bench.link import DistantLink
from tests.bench.measure import report, report_runs, timed
from tests.support.cli import Cli
from tests.support.events import CLUB, chat
from tests.support.relays import publish, sdk_relay
from tribes_tui.nostr import nip19

ROUND_TRIP = 0.1


def quiet_groups(_):
    with sdk_relay() as url, DistantLink(url) as link, tempfile.TemporaryDirectory() as folder:
        home, groups = Cli(folder).as_("ann"), [f"g{n}" for n in range(20)]
        publish(url, [chat("bob", f"word {n}", group) for group in groups for n in range(5)])
        for group in groups:
            home("join", f"{link.url}'{group}")
        home("sync")
        runs = []
        for _ in range(5):
            link.round_trip = 0
            near = timed(lambda: home("sync"))
            link.round_trip, link.requests = ROUND_TRIP, 0
            runs.append((timed(lambda: home("sync")) - near, link.requests))
    trips = sorted(seconds / ROUND_TRIP for seconds, _ in runs)
    work = "`sync` of 20 quiet groups, 100 ms away:"
    report(f"{work} requests", statistics.median(n for _, n in runs), 80, "", at_most=1)
    spread = f"{trips[0]:.0f} to {trips[-1]:.0f}"
    report(f"{work} round trips ({spread})", statistics.median(trips), 12, "", at_most=1)


def distant_tribe(folder):
    with sdk_relay() as url, DistantLink(url) as link:
        publish(url, data.signed_tribe(folder))
        address = nip19.naddr(32149, CLUB.lead, "club", [link.url])

        def seconds(round_trip):
            link.round_trip = round_trip
            return cold_sync(
                address, lambda home: len(home.json("tribe", "members", address)) == 10_001
            )

        runs = [(seconds(ROUND_TRIP), seconds(0)) for _ in range(5)]
    report_runs("Cold sync of a tribe of 10,000, 100 ms away", runs, "s", at_most=2)
