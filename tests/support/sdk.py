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


def with_client(url, work):
    async def run():
        client = sdk.Client()
        await client.add_relay(sdk.RelayUrl.parse(url))
        await client.connect(timedelta(seconds=10))
        try:
            return await work(client)
        finally:
            await client.shutdown()

    return asyncio.run(run())


def send(url, *events):
    async def work(client):
        for event in events:
            output = await client.send_event(sdk.Event.from_json(event.json()))
            assert not output.failed, output.failed

    with_client(url, work)


def fetch(url, **fields):
    """Only events that nostr-sdk has verified."""

    async def work(client):
        target = sdk.ReqTarget.auto([sdk.Filter.from_json(json.dumps(fields))])
        found = await client.fetch_events(target, timedelta(seconds=10))
        return [decode_event(event.as_json()) for event in found if event.verify()]

    return with_client(url, work)
