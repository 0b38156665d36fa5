"""The two write gates, run as an operator runs them: `relay --tribe` and `tribe policy`."""

import json
import socket
import subprocess

import pytest

from tests.support.events import CLUB, club_definition, event, pk, post_stamp, stamp
from tests.support.relays import Embedded, Wire, free_port
from tests.support.waiting import until
from tribes_tui.client.moderation import gate
from tribes_tui.client.moderation.gate import Gate
from tribes_tui.errors import StorageError
from tribes_tui.nostr import nip19
from tribes_tui.tribes.stamps import Verb

TRAIL = [stamp("lead", "ann", at=1), stamp("ann", "bob", at=2)]


def link(url):
    return nip19.naddr(32149, CLUB.lead, "club", [url])


def launch(stack, home, *arguments):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    process = stack.enter_context(subprocess.Popen(home.argv(*arguments), bufsize=0, **pipes))
    stack.callback(process.kill)
    return process


def start_relay(stack, home, tribe, port=0):
    relay = launch(stack, home, "relay", "--port", port, "--tribe", tribe)
    return stack.enter_context(Wire(relay.stderr.readline().decode().split()[-1])).publish


def start_policy(stack, home, tribe):
    policy = launch(stack, home, "tribe", "policy", tribe)

    def publish(written):
        policy.stdin.write(f'{{"type":"new","event":{written.json()}}}\n'.encode())
        verdict = json.loads(policy.stdout.readline())
        return verdict["action"] == "accept", verdict.get("msg", "")

    return publish


@pytest.fixture(params=[start_relay, start_policy])
def start_gate(request, stack, cli):
    """Gives a function that writes an event through the gate, and returns the answer."""
    return lambda tribe: request.param(stack, cli("operator"), tribe)


@pytest.fixture
def source(embedded):
    relay = embedded("source")
    relay.put(club_definition(relay.url), *TRAIL)
    return relay


def test_on_an_empty_home_a_members_first_write_gets_in(start_gate, source):
    write = start_gate(link(source.url))
    assert write(event("bob", 1)) == (True, "")
    assert write(event("eve", 1))[1].startswith("restricted: only members of the tribe Club")


def test_a_stale_home_hears_of_a_revocation_before_it_answers(start_gate, source, cli):
    cli("operator").load([club_definition(source.url), *TRAIL])
    source.put(stamp("lead", "bob", Verb.REVOKE))
    assert start_gate(link(source.url))(event("bob", 1))[1].startswith("restricted:")


def test_without_its_relay_the_tribe_is_not_known_yet(start_gate, source):
    source.stop()
    write = start_gate(link(source.url))
    assert "not known yet" in write(event("bob", 1))[1]
    assert write(event("lead", 1))[0]
    source.start()
    until(lambda: write(event("eve", 1))[1].startswith("restricted:"))
    assert write(event("bob", 1))[0]


def test_a_relay_that_never_answers_does_not_hold_up_the_gate(start_gate):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        write = start_gate(link(f"ws://127.0.0.1:{silent.getsockname()[1]}"))
        assert "not known yet" in write(event("bob", 1))[1]
        # The gate has answered while its first try at connecting is still open.
        with silent.accept()[0] as first_try:
            first_try.setblocking(False)
            assert first_try.recv(10_000).startswith(b"GET")
            with pytest.raises(BlockingIOError):
                first_try.recv(1)


def test_the_gated_relay_can_be_the_tribes_own(stack, cli):
    home, port = cli("operator"), free_port()
    url = f"ws://127.0.0.1:{port}"
    with Embedded(home.home / "relay") as ungated:
        ungated.put(club_definition(url), *TRAIL)
    assert start_relay(stack, home, link(url), port)(event("bob", 1)) == (True, "")


def test_an_approval_lets_in_that_event_of_a_guest(start_gate, source):
    write = start_gate(link(source.url))
    first, second, third = (event("guest", 1, text) for text in "abc")
    assert [write(post)[0] for post in (first, second)] == [False, False]
    assert not write(post_stamp("eve", third))[0]
    assert write(post_stamp("bob", first))[0]
    assert [write(post)[0] for post in (first, second, third)] == [True, False, False]
    source.put(post_stamp("ann", second))
    until(lambda: write(second)[0])


def test_an_early_stamp_outlasts_a_flood_and_counts_once_its_stamper_is_synced(user):
    place = user("operator").follow(CLUB.key)
    gate = Gate(place)
    assert gate.refusal(TRAIL[1])
    assert all(gate.refusal(stamp("eve", "eve", at=number)) for number in range(1100))
    place.store.intake.save(TRAIL[:1])
    assert gate.refusal(event("bob", 1)) is None


def test_a_full_disk_is_an_answer_and_not_the_end_of_the_plugin(user, monkeypatch):
    place = user("operator").follow(CLUB.key)

    def full(events):
        raise StorageError("full")

    monkeypatch.setattr(place.store.intake, "save", full)
    verdict = Gate(place).strfry_verdict(f'{{"event":{TRAIL[0].json()}}}')
    assert (verdict["action"], verdict["msg"][:6]) == ("reject", "error:")


def test_wraps_for_members_get_in(start_gate, source):
    publish = start_gate(link(source.url))
    assert publish(event("throwaway", 1059, "x", [["p", pk("bob")]]))[0]
    assert not publish(event("throwaway", 1059, "x", [["p", pk("eve")]]))[0]


def test_a_flood_of_wraps_for_one_member_is_slowed_and_spares_the_others(user, monkeypatch):
    monkeypatch.setattr(gate.time, "monotonic", lambda: 0)
    operator = user("operator")
    operator.store.intake.save(TRAIL)
    refusal = Gate(operator.follow(CLUB.key)).refusal
    for_bob, for_ann = (event("throwaway", 1059, "x", [["p", pk(n)]]) for n in ("bob", "ann"))
    assert {refusal(for_bob) for _ in range(gate.WRAPS_A_MINUTE)} == {None}
    assert (refusal(for_bob).partition(":")[0], refusal(for_ann)) == ("rate-limited", None)
