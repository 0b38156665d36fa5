import pytest

from tests.support.events import event, pk
from tests.support.relays import Wire
from tribes_tui.nostr.negentropy import Reconciler


@pytest.mark.parametrize("reader", [None, "eve", "bob"])
def test_a_wrap_is_served_to_its_signed_in_recipient_alone_by_every_route(embedded, reader):
    relay = embedded()
    stored, live, passing = (
        event("x", kind, str(n), [["p", pk("bob")]]) for n, kind in enumerate((1059, 1059, 21059))
    )
    relay.put(stored)
    with Wire(relay.url, reader) as wire:
        filters = ({}, {"ids": [stored.id]}, {"#p": [pk("bob")]}, {"authors": [stored.pubkey]})
        found = [len(wire.fetch(wanted)) for wanted in filters]
        wire.send("COUNT", "c", {"#p": [pk("bob")]})
        found.append(wire.expect("COUNT")[2]["count"])
        ours = Reconciler([])
        wire.send("NEG-OPEN", "n", {}, ours.initiate().hex())
        ours.answer(bytes.fromhex(wire.expect("NEG-MSG")[2]))
        found.append(len(ours.missing))
        wire.fetch({"limit": 0}, name="live")
        relay.put(live, passing)
        found.append(len(wire.pushed()) / 2)
        assert found == [reader == "bob"] * 7
        assert reader or wire.fetch({"kinds": [1059]}).startswith("auth-required")
