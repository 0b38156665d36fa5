"""What a relay's distance costs: requests, and round trips that wait for each other."""

import statistics
import tempfile
import time
from contextlib import closing
from itertools import count
from pathlib import Path

from tests.bench import data
from tests.bench.command import Installed, stopwatch
from tests.bench.intake import cold_sync, has_members
from tests.bench.link import DistantLink
from tests.bench.measure import RUNS, note, report_counts, report_runs, timed
from tests.bench.terminal import Terminal, fresh_home
from tests.support.events import CLUB, chat, club_definition, event, pk, stamp
from tests.support.relays import Embedded, publish, sdk_relay
from tribes_tui.nostr import nip19
from tribes_tui.nostr.event import now

ROUND_TRIP, FAR = 0.1, 0.6
QUIET = [f"g{n}" for n in range(20)]


def founding(group):
    tags = [["h", group]]
    return event("bob", 9007, "", tags), event("bob", 9000, "", [*tags, ["p", pk("ann")]])


def talk(group, lines=150):
    authors = [f"{group} author {n % 7}" for n in range(lines)]
    return [chat(name, f"word {n}", group, now() - 3000 + n) for n, name in enumerate(authors)]


def quiet_groups(_):
    with sdk_relay() as url:
        publish(url, [message for group in QUIET for message in talk(group)])
        sync_when_quiet(url, "unmanaged")
    with tempfile.TemporaryDirectory() as folder, Embedded(Path(folder)) as relay:
        for group in QUIET:
            relay.put(*founding(group), *talk(group))
        sync_when_quiet(relay.url, "managed")


def sync_when_quiet(url, sort):
    with DistantLink(url) as link, fresh_home() as (ann, _):
        home = Installed(ann.session.home.data)
        for group in QUIET:
            ann.follow(f"{link.url}'{group}")
        home("sync")
        trips, requests = [], []
        for _ in range(RUNS):
            link.round_trip = 0
            near = timed(lambda: home("sync"))
            link.round_trip, link.requests = ROUND_TRIP, 0
            trips.append((timed(lambda: home("sync")) - near) / ROUND_TRIP)
            requests.append(link.requests)
    work = f"`sync` of 20 quiet {sort} groups, 100 ms away"
    report_counts(work, requests, "requests", at_most=80)
    report_counts("The same", trips, "round trips", at_most=12)


def open_room(_):
    for groups in (47, 2):
        with (
            tempfile.TemporaryDirectory() as folder,
            Embedded(Path(folder)) as relay,
            DistantLink(relay.url) as link,
            fresh_home() as (ann, command),
        ):
            ann.session.add_relay(link.url, None)
            relay.put(club_definition(), *(stamp("lead", name) for name in data.AUTHORS))
            for address in (*data.COMMUNITIES, CLUB.key):
                ann.follow(address)
            for group in data.GROUPS[:groups]:
                relay.put(*founding(group), *talk(group, 60))
                ann.store.notes.set("self", "last place", ann.follow(f"{link.url}'{group}").key)
            ann.sync()
            until_current = catching_up(relay, link, command, group)
            # Our own work hides some of a short round trip, and none of a long one.
            runs = [(until_current(ROUND_TRIP), until_current(FAR)) for _ in range(RUNS)]
        trips = [(far - near) / (FAR - ROUND_TRIP) for near, far in runs]
        work = f"Start with {groups + 3} places, 100 ms away, until the open room is current"
        report_counts(work, trips, "round trips", at_most=6)
        note("The same, from dialling", f"{statistics.median(near for near, _ in runs):.2f} s")


def catching_up(relay, link, command, group):
    """Gives what times a start from dialling until the first of five missed messages shows."""
    starts = count()

    def until_current(round_trip):
        start = next(starts)
        relay.put(*(chat("bob", f"<{start}.{n}>", group, now() - 5 + n) for n in range(5)))
        link.round_trip, link.dialled_at = round_trip, None
        with closing(Terminal(command)) as terminal:
            terminal.shows(f"<{start}.0>")
            return time.monotonic() - link.dialled_at

    return until_current


def distant_tribe(folder):
    with sdk_relay() as url, DistantLink(url) as link, stopwatch() as time_of:
        publish(url, data.signed_tribe(folder))
        address = nip19.naddr(32149, CLUB.lead, "club", [link.url])

        def seconds(round_trip):
            link.round_trip = round_trip
            return cold_sync(time_of, address, has_members(address, 10_001))

        runs = [(seconds(ROUND_TRIP), seconds(0)) for _ in range(RUNS)]
    report_runs("Cold sync of a tribe of 10,000, 100 ms away", runs, "s", at_most=2)
