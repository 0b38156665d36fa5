"""Signing what waits in the outbox: for a remote signer, and for events that sync has amended."""

from tribes_tui.nostr import kinds
from tribes_tui.store import Store
from tribes_tui.sync.signer import Declined, Signer


async def sign_outbox(store: Store, signer: Signer) -> None:
    """Raises SignerUnavailable; whatever is left waits for the next call."""
    for listed in store.outbox.unsigned():
        for item in store.outbox.items([listed.number]):  # The one before may have failed it.
            is_stand_in = item.event.kind == kinds.GIFT_WRAP  # See `wrap_sender.py`.
            if is_stand_in or item.event.pubkey != signer.pubkey or item.state == "failed":
                continue
            try:
                store.outbox.replace(item, await signer.sign(item.event))
            except Declined as error:
                for target in item.targets:
                    store.outbox.settle(item, target.relay, "failed", str(error))
