"""Signing, sending and fetching with nostr-sdk, which shares no code with us."""

import asyncio
import json
from datetime import timedelta

import nostr_sdk as sdk

from tests.support.events import keys
from tribes_tui.nostr.event import decode_event


def sdk_keys(name):
    return sdk.Keys.parse(keys(name).secret.hex())


def signed(name, kind, content="", tags=(), at=None):
    builder = sdk.EventBuilder(sdk.Kind(kind), content).tags([sdk.Tag.parse(tag) for tag in tags])
    if at is not None:
        builder = builder.custom_created_at(sdk.Timestamp.from_secs(at))
    return decode_event(builder.finalize(sdk_keys(name)).as_json())


def verifies(event):
    return sdk.Event.from_json(event.json()).verify()


def wrapped(sender, recipient, text, kind=14, tags=None, at=None):
    """Gives the wrap."""
    keys, to = sdk_keys(sender), sdk_keys(recipient).public_key()
    rumor = json.loads(
        signed(sender, kind, text, [["p", to.to_hex()]] if tags is None else tags, at).json()
    )
    del rumor["sig"]
    wrap = sdk.nip59_make_gift_wrap(keys, to, sdk.UnsignedEvent.from_json(json.dumps(rumor)))
    return decode_event(wrap.as_json())


def unwrapped(name, wrap):
    gift = sdk.UnwrappedGift.from_gift_wrap(sdk_keys(name), sdk.Event.from_json(wrap.json()))
    return json.loads(gift.rumor().as_json())


def with_client(url, work, signed_in_as=None):
    async def run():
        client = sdk.Client()
        if signed_in_as:
            sdk.uniffi_set_event_loop(asyncio.get_running_loop())
            signer = sdk.SignerAuthenticator(sdk_keys(signed_in_as))
            client = sdk.ClientBuilder().authenticator(signer).build()
        await client.add_relay(sdk.RelayUrl.parse(url))
        await client.connect(timedelta(seconds=10))
        try:
            return await work(client)
        finally:
            await client.shutdown()
            sdk.uniffi_set_event_loop(None)  # It is global, and this loop is about to end.

    return asyncio.run(run())


def send(url, *events):
    async def work(client):
        for event in events:
            output = await client.send_event(sdk.Event.from_json(event.json()))
            assert not output.failed, output.failed

    with_client(url, work)


def fetch(url, signed_in_as=None, **fields):
    """Only events that nostr-sdk has verified."""

    async def work(client):
        target = sdk.ReqTarget.auto([sdk.Filter.from_json(json.dumps(fields))])
        found = await client.fetch_events(target, timedelta(seconds=10))
        return [decode_event(event.as_json()) for event in found if event.verify()]

    return with_client(url, work, signed_in_as)
