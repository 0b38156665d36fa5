"""Editing, polls and mentions by command. Offline, what is queued has status 1."""

from tests.support.events import chat, event, pk
from tribes_tui.nostr.event import decode_event, now

RELAY = "ws://127.0.0.1:9"
GROUP = f"{RELAY}'g"


def test_edit_poll_vote_and_mentions(cli):
    ann, mine = cli().as_("ann"), chat("ann", "helo", at=5)
    ann.load([event("bob", 0, '{"name": "Bob"}'), chat("bob", "hi", at=1), mine], "--relay", RELAY)
    (edited,) = ann.json("edit", mine.id, "hello @bob", "--mentions", status=1)
    (plain,) = ann.json("send", GROUP, "bye @Bob", status=1)
    assert ["p", pk("bob")] in edited["tags"]
    assert plain["content"] == "bye @Bob"
    (poll,) = ann.json("poll", GROUP, "Day?", "Friday", "Sunday", status=1)
    assert "1 Friday, 2 Sunday" in ann("vote", poll["id"], "Monday", status=2).err
    ann("vote", poll["id"], "2", status=1)
    lines = ann("read", GROUP, "--json").out.splitlines()
    assert all(decode_event(line).has_true_id() for line in lines)
    _, second, _, last = ann.json("read", GROUP)
    assert (second["text"], second["edited"]) == (edited["content"], True)
    assert [option["votes"] for option in last["poll"]["options"]] == [0, 1]


def test_reading_marks_a_place_read_only_when_told(cli):
    ann = cli().as_("ann")
    ann("join", GROUP, status=1)
    ann.load([chat("bob", "hi", at=now() + 5)], "--relay", RELAY)
    ann("read", GROUP)
    assert [place["unread"] for place in ann.json("list")] == [1]
    assert [post["text"] for post in ann.json("read", GROUP, "--mark-read")] == ["hi"]
    assert [place["unread"] for place in ann.json("list")] == [0]
