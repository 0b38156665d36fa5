"""Each double lives the life that docs/support.md records for its original."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.interop.life import NOT_OFFERED, WORKS, Life
from tests.support.described_relays import Buzz, EarlyVersion, GroupsRelay, NetNostr
from tests.support.events import keys
from tests.support.launcher import Launcher
from tests.support.real_relays import Pyramid, Relay29, Strfry, Zooid

DOUBLES = {
    "relay29": Relay29,
    "zooid": Zooid,
    "pyramid": Pyramid,
    "strfry": Strfry,
    "groups_relay": GroupsRelay,
    "Buzz": Buzz,
    "Net::Nostr": NetNostr,
    "Early NIP-29": EarlyVersion,
}


def documented():
    manual = (Path(__file__).parents[2] / "docs/support.md").read_text()
    table = manual[manual.index("| Step |") :].partition("\n\n")[0].splitlines()
    names, _, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in table)
    verdicts = {"yes": WORKS, "no": NOT_OFFERED}
    return {
        name: {row[0]: verdicts[row[column]] for row in rows}
        for column, name in enumerate(names[1:], 1)
    }


@pytest.mark.timeout(340)
def test_a_groups_whole_life_on_every_relay(double, embedded, tmp_path):
    """In one test and side by side, since most of a life is waiting for the next second."""
    relays = {name: double(sort) for name, sort in DOUBLES.items()} | {"Ours": embedded()}

    def live(name):
        with Launcher() as launcher:
            secret = keys("ann").secret.hex()
            return list(Life(launcher, tmp_path / name, relays[name].url, secret=secret).steps())

    with ThreadPoolExecutor(len(relays)) as pool:
        lives = dict(zip(relays, pool.map(live, relays), strict=True))
    expected = documented()
    assert expected.keys() == lives.keys()
    surprises = [
        f"{name}, {step}: {verdict}: {words}"
        for name, steps in lives.items()
        for step, verdict, words in steps
        if verdict != expected[name][step]
    ]
    assert not surprises, "\n".join(surprises)
