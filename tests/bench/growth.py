"""Work that must not grow faster than its input."""

import threading
from contextlib import closing, suppress

from websockets.exceptions import ConnectionClosed

from tests.bench.command import new_home, running_relay, stopwatch
from tests.bench.measure import RUNS, report_runs, timed
from tests.support.double import Double
from tests.support.events import CLUB, event, pk
from tests.support.relays import Wire, publish
from tests.support.users import User


def chained_outbox(_):
    def retry(size):
        with Double() as relay, new_home("lead") as home:
            with closing(User(home.home, "lead", relay.url)) as lead:
                lead.follow(CLUB.key)
                lead.sync()
            relay.write_refusal = lambda client, stamp: "blocked: not now"
            keys = "\n".join(pk(f"m{n}") for n in range(size))
            home("tribe", "stamp", CLUB.key, "-", "--yes", stdin=keys, status=1)
            del relay.write_refusal
            seconds = time_of(home, ("outbox", "retry"))
            assert len(relay.contents(77)) == size
            return seconds

    with stopwatch() as time_of:
        runs = [(retry(2000), retry(200)) for _ in range(RUNS)]
    report_runs("Retrying a chained outbox of 2,000, against 200", runs, "s", at_most=12)


def joins(_):
    requests = [event(f"person {n}", 9021, "", [["h", "g"]]) for n in range(5000)]
    runs = [(fill_a_group(requests), fill_a_group(requests[:500])) for _ in range(RUNS)]
    report_runs("5,000 joins on `tribes relay`, against 500", runs, "s", at_most=12)


def fill_a_group(requests):
    """Its admin follows the member list meanwhile."""
    with running_relay() as (url, _), Wire(url, "ann") as admin, Wire(url) as reader:
        assert admin.publish(event("ann", 9007, "", [["h", "g"]]))[0]
        admin.fetch({"kinds": [39002]}, {"#h": ["g"]}, name="live")
        threading.Thread(target=listen, args=[admin], daemon=True).start()
        seconds = timed(lambda: publish(url, requests))
        (members,) = reader.fetch({"kinds": [39002]})
        assert sum(tag[0] == "p" for tag in members["tags"]) == len(requests) + 1
    return seconds


def listen(wire):
    with suppress(ConnectionClosed):
        for _ in wire.socket:
            pass
