"""Large lots are checked in a second process, with the same verdicts whatever becomes of it."""

import sys

import pytest

from tests.support.events import altered, chat
from tribes_tui.nostr.event import Template
from tribes_tui.store import verifier

TRUE = [chat(f"author {n % 5}", str(n), at=n) for n in range(250)]
OFF_THE_CURVE = altered(Template(9, [["h", "g"]], "", 1).by("f" * 64), sig=TRUE[0].sig)
FORGED = [altered(TRUE[7], sig=TRUE[8].sig), altered(TRUE[9], content="other"), OFF_THE_CURVE]
LOT = [*TRUE[:100], *FORGED, *TRUE[100:]]


@pytest.fixture
def nothing_is_checked_here(monkeypatch):
    monkeypatch.setattr(verifier, "forgeries", None)


def test_lots_are_told_apart_in_whatever_order_they_are_collected(store, nothing_is_checked_here):
    first, second = store.verifier.begin(LOT), store.verifier.begin(LOT[:40:-1])
    assert (second(), first()) == (TRUE[:40:-1], TRUE)


@pytest.mark.parametrize("sig", ["zz" * 64, "ab", " ".join(["ab"] * 43), TRUE[0].sig + "00"])
def test_a_malformed_signature_shifts_no_verdict(store, sig):
    assert store.verifier.begin([altered(TRUE[0], sig=sig), *LOT])() == TRUE


def test_a_process_that_has_ended_is_made_up_for_and_replaced(store, monkeypatch):
    checked = store.verifier.begin(LOT)
    store.verifier.close()
    assert checked() == TRUE
    monkeypatch.setattr(verifier, "forgeries", None)
    assert store.verifier.begin(LOT)() == TRUE


@pytest.mark.parametrize("program", [None, "exit 1", "yes"])
def test_without_a_working_second_process_all_is_checked_here(
    store, monkeypatch, tmp_path, program
):
    if program:
        (tmp_path / "python").write_text(f"#!/bin/sh\n{program}\n")
        (tmp_path / "python").chmod(0o700)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    assert [store.verifier.begin(LOT)() for _ in range(3)] == [TRUE] * 3
