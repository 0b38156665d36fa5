"""A group `g` on the embedded relay, with an admin, a moderator and a member."""

from tests.support.events import event, pk


def order(name, kind, *tags, group="g", content="", at=None):
    return event(name, kind, content, [["h", group], *tags], at)


def hosting(relay, *flags):
    relay.put(
        order("ann", 9007, *([flag] for flag in flags)),
        order("ann", 9000, ["p", pk("bob")], ["p", pk("mod"), "Moderator"]),
    )
    return relay


def state(client, kind, group="g"):
    return [
        tag
        for found in client.fetch({"kinds": [kind], "#d": [group]})
        for tag in found["tags"][1:]
        if tag[0] != "nonce"
    ]


def members(client, group="g"):
    return {tag[1] for tag in state(client, 39002, group)}


def restarted(relay):
    relay.stop()
    return relay.start()
