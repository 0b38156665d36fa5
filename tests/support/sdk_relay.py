"""nostr-sdk's relay as a program: port, page cap, and NIP-42 mode. It ends with its input."""

import asyncio
import sys

import nostr_sdk as sdk


async def main(port, page, auth):
    sdk.uniffi_set_event_loop(asyncio.get_running_loop())
    builder = sdk.LocalRelayBuilder().addr("127.0.0.1").port(int(port))
    builder = builder.rate_limit(sdk.RateLimit(max_reqs=500, notes_per_minute=10**7))
    builder = builder.max_filter_limit(int(page)).default_filter_limit(int(page))
    if auth == "DM":
        builder = builder.auth_dm(True)
    elif auth:
        mode = getattr(sdk.LocalRelayBuilderNip42Mode, auth)
        builder = builder.nip42(sdk.LocalRelayBuilderNip42(mode=mode))
    relay = builder.build()
    await relay.run()
    print("ready", flush=True)
    await asyncio.to_thread(sys.stdin.read)


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
