"""The background worker that keeps the store in step with relays.

`plan` says what is wanted from which relay, and a `follower` for each relay gets it. The relay
protocol itself (`dialogue`, `pager`, `subscriptions`) is free of sockets and clocks.
"""
