"""Polls and votes (NIP-88): writing them, reading them and counting."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from tribes_tui.errors import BadInput
from tribes_tui.nostr import content, kinds, nip19
from tribes_tui.nostr.event import Event, Template

MAX_OPTIONS = 50


class Poll(NamedTuple):
    options: dict[str, str]  # Labels by id, in the author's order.
    is_multiple: bool
    ends_at: int | None


def parse(event: Event) -> Poll | None:
    """None unless there is something to choose from."""
    if event.kind != kinds.POLL:
        return None
    options: dict[str, str] = {}
    for tag in event.named("option"):
        if len(tag) > 2 and tag[1] and tag[2].strip() and len(options) < MAX_OPTIONS:
            options.setdefault(tag[1], tag[2])
    end = event.value("endsAt")
    ends_at = int(end) if end.isascii() and end.isdigit() and len(end) < 19 else 0
    is_multiple = event.value("polltype") == "multiplechoice"
    return Poll(options, is_multiple, ends_at or None) if options else None


def choices(poll: Poll, vote: Event) -> tuple[str, ...]:
    """The options that a vote is for; none if it is malformed or late."""
    if poll.ends_at is not None and vote.created_at > poll.ends_at:
        return ()
    given = vote.values("response")[: None if poll.is_multiple else 1]
    return tuple(option for option in dict.fromkeys(given) if option in poll.options)


def ballots(poll: Poll, votes: Iterable[Event]) -> dict[str, tuple[str, ...]]:
    """By key, its latest valid choice. Within a second the lowest id wins, as in NIP-01."""
    latest_last = sorted(votes, key=lambda vote: (vote.created_at, -int(vote.id, 16)))
    return {vote.pubkey: chosen for vote in latest_last if (chosen := choices(poll, vote))}


def create(
    question: str,
    labels: Sequence[str],
    relays: Sequence[str],
    *,
    multiple: bool = False,
    ends_at: int | None = None,
) -> Template:
    labels = [label.strip() for label in labels if label.strip()]
    if not question.strip():
        raise BadInput("A poll needs a question.")
    if not 2 <= len(labels) <= MAX_OPTIONS:
        raise BadInput(f"A poll needs 2 to {MAX_OPTIONS} options; this one has {len(labels)}.")
    if len({label.casefold() for label in labels}) < len(labels):
        raise BadInput("Two of the options are the same.")
    tags = [["option", f"option{number}", label] for number, label in enumerate(labels, 1)]
    tags += [["relay", url] for url in relays[:3]]
    tags.append(["polltype", "multiplechoice" if multiple else "singlechoice"])
    tags += [["endsAt", str(ends_at)]] if ends_at else []
    return Template(kinds.POLL, tags, question.strip())


def vote(poll: Event, options: Sequence[str], relay: str) -> Template:
    return Template(kinds.VOTE, [["e", poll.id, relay], *(["response", one] for one in options)])


def announcement(poll: Event, relay: str) -> Template:
    """For the clients that show kind 9 alone (NIP-C7)."""
    link = f"nostr:{nip19.nevent(poll, [relay])}"
    return Template(kinds.CHAT, [["q", poll.id, relay, poll.pubkey]], link)


def announced_by(message: Event, relay: str = "") -> str:
    """The id of its author's own poll, if a chat message does nothing but quote that.

    With a `relay`, a poll whose link leads elsewhere does not count.
    """
    text = message.content
    if not text.startswith("nostr:nevent1") or content.without_leading_quote(text):
        return ""
    pointer = next(iter(content.pointers(text)), None)
    if pointer is None or pointer.pubkey != message.pubkey or message.kind != kinds.CHAT:
        return ""
    is_here = not (relay and pointer.relays) or relay in pointer.relays
    return pointer.event_id if is_here and nip19.kind_named(text) == kinds.POLL else ""
