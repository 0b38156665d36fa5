"""A community with one moderator, and the events that are written in it."""

from hashlib import sha256

from tests.support.events import event, pk

BREAD = f"34550:{pk('owner')}:bread"


def definition(*tags):
    own = [["d", "bread"], ["p", pk("mod"), "", "moderator"]]
    return event("owner", 34550, "", [*own, *tags], 1)


def post(name, text, at=10, tags=()):
    return event(name, 1111, text, [["A", BREAD], ["a", BREAD], *tags], at)


def reply(name, parent, text, at=100, tags=()):
    return event(name, 1111, text, [["A", BREAD], ["e", parent.id], *tags], at)


def approval(name, target, at=50, *, embed=True):
    tags = [["a", BREAD], ["e", target.id], ["p", target.pubkey]]
    return event(name, 4550, target.json() if embed else "", tags, at)


def made_up_ids(count, seed=""):
    return [sha256(f"{seed} {n}".encode()).hexdigest() for n in range(count)]
