"""The background worker that keeps the store in step with relays.

`plans` says what is wanted from which relay, and a `relay_worker` for each relay gets it. The relay
protocol itself (`protocol`, `pager`, `subscriptions`) is free of sockets and clocks.
"""
