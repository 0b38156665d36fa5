"""A poll with its votes counted."""

import msgspec

from tribes_tui.client import reactions, text
from tribes_tui.client.session import Session
from tribes_tui.nostr import kinds, polls
from tribes_tui.nostr.event import Event, now
from tribes_tui.tribes.definition import TribeRef


class Option(msgspec.Struct, frozen=True):
    id: str
    label: str  # Not yet safe to print.
    votes: int
    mine: bool


class Tally(msgspec.Struct, frozen=True):
    options: tuple[Option, ...]
    voters: int
    is_multiple: bool
    ends_at: int | None
    has_ended: bool
    members_of: str = ""  # The tribe whose members alone are counted.
    left_out: int = 0  # The voters who are not.


def votes_on(session: Session, place: str, poll: Event) -> list[Event]:
    found = reactions.said_of(session, place, kinds.VOTE, [poll.id])
    return [vote for vote in found if vote.value("e") == poll.id]


def facts(tally: Tally) -> list[str]:
    """A few words each, safe to print."""
    members = f" from {text.line(tally.members_of, 40)}" if tally.members_of else ""
    left = f"ends in {text.period(tally.ends_at - now())}" if tally.ends_at else ""
    found = (
        text.count(tally.voters, "vote") + members,
        f"{tally.left_out:,} from outside not counted" if tally.left_out else "",
        "several choices" if tally.is_multiple else "",
        "ended" if tally.has_ended else left,
    )
    return [*filter(None, found)]


def lines(tally: Tally) -> list[str]:
    options = (
        f"{number}. {text.line(option.label)}: {option.votes:,}{' (yours)' * option.mine}"
        for number, option in enumerate(tally.options, 1)
    )
    return [*options, " · ".join(facts(tally))]


def count(session: Session, place: str, event: Event, lens: TribeRef | None) -> Tally | None:
    if (poll := polls.parse(event)) is None:
        return None
    ballots = polls.ballots(poll, votes_on(session, place, event))
    readings, mine = session.store.readings, ballots.get(session.me or "", ())
    tribe = readings.tribe(lens) if lens else None
    counted = [chosen for key, chosen in ballots.items() if not tribe or tribe.is_member(key)]
    return Tally(
        tuple(
            Option(option, label, sum(option in chosen for chosen in counted), option in mine)
            for option, label in poll.options.items()
        ),
        len(counted),
        poll.is_multiple,
        poll.ends_at,
        has_ended=poll.ends_at is not None and poll.ends_at < now(),
        members_of=readings.definition(lens).name if lens else "",
        left_out=len(ballots) - len(counted),
    )
