"""Opening direct messages."""

import nostr_sdk

from tests.bench import data
from tests.bench.command import new_home, stopwatch
from tests.bench.measure import RUNS, report_runs, timed
from tests.support import sdk

COUNT = 10_000


def opening(folder):
    path = data.wraps_file(folder, COUNT)
    key = sdk.sdk_keys("ann")
    wraps = [*map(nostr_sdk.Event.from_json, path.read_text().splitlines()[: COUNT // 5])]

    def theirs():
        return timed(lambda: [nostr_sdk.UnwrappedGift.from_gift_wrap(key, one) for one in wraps])

    def ours():
        with new_home() as home:
            home("import", path)
            seconds = time_of(home, ("sync",))
            assert len(home.json("dm", "list")) == len(data.AUTHORS)
            return seconds

    with stopwatch() as time_of:
        runs = [(COUNT / ours(), len(wraps) / theirs()) for _ in range(RUNS)]
    report_runs("Opening 10,000 direct messages", runs, "/s", at_least=0.5)
