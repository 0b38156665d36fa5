"""`tribes club create`, `tribe invite` and `group align`."""

import sys
import time
from typing import TYPE_CHECKING

import click

from tribes_tui.cli.common import (
    Commands,
    command,
    confirm,
    deliver,
    find_place,
    finish,
    open_directory,
    say,
    show,
    tell_outcome,
    warn_of_reach,
)
from tribes_tui.cli.groups import group
from tribes_tui.cli.tribe import tribe
from tribes_tui.errors import BadInput, Refused

if TYPE_CHECKING:
    from tribes_tui.client.places.club import Founding
    from tribes_tui.client.places.in_line import InLine, Step
    from tribes_tui.client.places.tribe import TribePlace

club = Commands("club", help="Found a club: a tribe with a chat and a feed.")

_POLL = 0.25
_PAUSE_WHEN_OFFLINE = 5


@command("create", club)
@click.argument("name")
@click.option("--description", default="")
@click.option(
    "--relay",
    multiple=True,
    metavar="URL",
    help="Else your own. What one refuses goes to the next.",
)
def create(name: str, description: str, relay: tuple[str, ...]) -> None:
    """Found a club, and print the one link that invites people to it.

    \b
    Example:
      tribes club create "Pizza Club" --relay wss://relay.example.com
    """
    from tribes_tui.client.places.club import Founding
    from tribes_tui.conversations.ref import UNSORTED
    from tribes_tui.nostr import urls

    directory = open_directory(unlock=True)
    session, founding = directory.session, Founding(directory, name, description)
    session.author()
    relays = list(session.hosts(relay))
    while part := founding.next_part:
        if any(_make_part(founding, url) for url in relays):
            continue
        if not sys.stdin.isatty():
            raise Refused(f"{founding.leftovers()} Add another --relay for the {part}.".strip())
        typed = click.prompt(f"Another relay for the {part}", err=True)
        relays.insert(0, urls.normalize(typed))
    place = founding.finish()
    session.sync.once([place.key, UNSORTED.key])
    _show_link(place, **{part: made.key for part, made in founding.made.items() if part != "tribe"})


def _make_part(founding: "Founding", relay: str) -> bool:
    sync = founding.session.sync
    try:
        if not (problem := founding.out_of_reach(relay, sync.finish(founding.look_at(relay)))):
            place, sent = founding.begin(relay)
            sync.once([place.key], items=sent)
            problem = founding.settle()
    except Refused as error:
        problem = f"{relay}: {error}"
    if problem:
        say(problem)
    return not problem


def _show_link(place: "TribePlace", **more: str) -> None:
    from tribes_tui.client.places import invitation

    link = invitation.link_from_me(place)
    show({"address": place.key, "link": link, **more}, link)
    warn_of_reach(place)
    if words := place.deafness():
        say(words)


@command("invite", tribe)
@click.argument("address", metavar="TRIBE")
def invite(address: str) -> None:
    """Print a link that offers the tribe's places, and asks you for a stamp."""
    from tribes_tui.client.places import invitation
    from tribes_tui.client.places.tribe import TribePlace

    place = find_place(open_directory(unlock=True), address, TribePlace, "tribe")
    _show_link(place)
    if invitation.take_messages_on(place.session, place.relay_hint):
        say(f"Requests come by direct message, so {place.relay_hint} is now your inbox relay.")
        place.session.sync.once([place.key])


@command("align", group)
@click.argument("address", metavar="GROUP")
@click.argument("tribe_address", metavar="[TRIBE]", required=False)
@click.option("--follow", is_flag=True, help="Stay connected, and go on as the tribe changes.")
@click.option("--stop", is_flag=True, help="No longer keep it in line.")
@click.option("--dry-run", is_flag=True, help="Print what would be done.")
@click.option("--yes", is_flag=True, help="Remove those who are due now, however many.")
def align(
    address: str, tribe_address: str | None, follow: bool, stop: bool, dry_run: bool, yes: bool
) -> None:
    """Keep a group in line with a tribe: admit its members, remove those who lose their stamp.

    The app goes on with it whenever it runs. A community in place of GROUP has the posts that the
    tribe curates approved.

    \b
    Example:
      tribes group align kitchen "Pizza Club" --follow
    """
    from tribes_tui.client.places.in_line import InLine
    from tribes_tui.client.places.tribe import TribePlace

    directory = open_directory(unlock=True)
    line, session = InLine(directory.find(address)), directory.session
    if stop:
        line.stop()
        return
    session.author()
    wanted = find_place(directory, tribe_address, TribePlace, "tribe") if tribe_address else None
    if (wanted := wanted or line.tribe) is None:
        raise BadInput(f"Name the tribe that {line.place.name} should follow.")
    doubts = [doubt for place in (wanted, line.place) if (doubt := place.catch_up().doubt)]
    for doubt in doubts:
        say(doubt)
    if dry_run:
        is_kept = line.tribe is not None and line.tribe.key == wanted.key
        _show_step(line, line.next_step(sure=True) if is_kept else line.preview(wanted))
        return
    line.start(wanted)
    status = 1
    if not doubts or line.catch_up():
        agreed = frozenset(line.next_step().held if yes else ())
        step, sent = line.act(agreed=agreed)
        _show_step(line, step)
        status = deliver(session, sent, [line.place.key]) if sent else 0
        if step.held and not follow:
            say(line.question(step))
            confirm("Remove them?", False)
            step, sent = line.act(agreed=frozenset(step.held))
            _show_step(line, step)
            status = max(status, deliver(session, sent, [line.place.key]))
    if follow:
        _follow(line)
    finish(status)


def _show_step(line: "InLine", step: "Step") -> None:
    name = line.place.session.people.name
    for type_, keys in (("admit", step.admit), ("remove", step.remove), ("held", step.held)):
        for key in keys:
            show({"type": type_, "pubkey": key}, f"{type_:<7} {name(key)}")
    for post in step.approve:
        words = f"approve {post.id[:12]} by {name(post.pubkey)}"
        show({"type": "approve", "pubkey": post.pubkey, "id": post.id}, words)
    sys.stdout.flush()


def _follow(line: "InLine") -> None:
    session, asked, version, open_items = line.place.session, "", -1, list[int]()
    session.sync.start()
    while line.tribe:
        time.sleep(_POLL)
        if version == (version := session.changes.version()):
            continue
        session.people.forget_names()
        if line.is_due():
            if not line.catch_up():
                version = -1
                time.sleep(_PAUSE_WHEN_OFFLINE)
                continue
            step, sent = line.act()
            _show_step(line, step)
            open_items += sent
        items = session.outbox.items(open_items)
        tell_outcome(session, (item.number for item in items if item.state == "failed"))
        open_items = [i.number for i in items if i.state != "failed" and not i.is_done]
        if asked != (asked := line.question(line.next_step())) and asked:
            say(f"{asked} To agree, run it once more, with --yes and without --follow.")


COMMANDS = (club,)
