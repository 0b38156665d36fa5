"""Starting a poll in a place, and voting in one."""

import re
from collections.abc import Sequence

from tribes_tui.client import tallies
from tribes_tui.client import text as safe
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.errors import BadInput, Refused
from tribes_tui.nostr import polls, scripts
from tribes_tui.nostr.event import Event, now

_SECONDS = {"m": 60, "h": 3600, "d": 86400, "w": 7 * 86400}


def seconds_in(period: str) -> int:
    match = re.fullmatch(r"([1-9][0-9]{0,4}) ?([mhdw])", period.strip().lower())
    if match is None:
        raise BadInput(f"“{safe.line(period, 40)}” is not a period such as 30m, 12h, 3d or 2w.")
    return int(match[1]) * _SECONDS[match[2]]


def ask(
    place: AnyPlace, question: str, options: Sequence[str], *, multiple: bool, open_for: str = ""
) -> list[int]:
    if obstacle := place.why_not_poll():
        raise Refused(obstacle)
    ends_at = now() + seconds_in(open_for) if open_for else None
    template = polls.create(question, options, place.relays, multiple=multiple, ends_at=ends_at)
    return place.send_poll(template)


def options_named(event: Event, given: Sequence[str]) -> list[str]:
    """The ids of options that are given by label, by number or by id, in that order."""
    options, found = _poll(event).options, []
    by_label = {scripts.folded(label): option for option, label in reversed(options.items())}
    by_number = {str(number): option for number, option in enumerate(options, 1)}
    for word in given:
        if sum(scripts.folded(label) == scripts.folded(word) for label in options.values()) > 1:
            raise BadInput(f"Several options are called “{safe.line(word, 40)}”. Give its number.")
        option = by_label.get(scripts.folded(word)) or by_number.get(word) or word
        if option not in options:
            listing = ", ".join(f"{n} {safe.line(options[o], 40)}" for n, o in by_number.items())
            raise BadInput(f"“{safe.line(word, 40)}” is not an option. Choose from: {listing}.")
        found.append(option)
    return found


def vote(place: AnyPlace, event: Event, options: Sequence[str]) -> list[int]:
    """It takes the place of any vote that we have cast."""
    poll, me, options = _poll(event), place.session.author(), [*dict.fromkeys(options)]
    if not options:
        raise BadInput("Choose at least one option.")
    if len(options) > 1 and not poll.is_multiple:
        raise BadInput("This poll takes only one choice.")
    mine = (v for v in tallies.votes_on(place.session, place.key, event) if v.pubkey == me)
    date = max([now(), *(earlier.created_at + 1 for earlier in mine)])
    if poll.ends_at is not None and date > poll.ends_at:
        raise Refused("This poll has ended.")
    return place.send("Vote", polls.vote(event, options, place.relay_hint).dated(date))


def _poll(event: Event) -> polls.Poll:
    if (poll := polls.parse(event)) is None:
        raise BadInput("That post is not a poll.")
    return poll
