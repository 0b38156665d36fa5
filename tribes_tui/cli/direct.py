"""`tribes dm …`: direct messages."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from tribes_tui.cli.attaching import attach_options, prepared, text_or_files
from tribes_tui.cli.common import (
    Commands,
    command,
    deliver,
    finish,
    moment,
    open_directory,
    read_input,
    say,
    show,
    with_consent,
)
from tribes_tui.cli.places import as_data, print_post
from tribes_tui.client import text as safe
from tribes_tui.errors import BadInput

if TYPE_CHECKING:
    from tribes_tui.client.places.directory import Directory

dm = Commands("dm", help="Direct messages. KEY may be several keys, with commas between them.")


def _people(directory: "Directory", given: str) -> tuple[list[str], list[str]]:
    """The keys, and the relays that their nprofiles name."""
    from tribes_tui.nostr import nip19

    names = [name.strip() for name in given.removeprefix("dm:").split(",") if name.strip()]
    if not names:
        raise BadInput("Name someone: an npub, name@domain or a name.")
    profiles = (nip19.parse(name) for name in names if "nprofile1" in name.lower())
    hints = [url for pointer in profiles for url in pointer.relays[:3]]
    return [directory.session.people.find(name) for name in names], hints


@command("send", dm)
@click.argument("key")
@click.argument("text", required=False)
@click.option("--reply", metavar="ID", help="The id of the message to answer.")
@click.option("--subject", default="", help="Give the conversation a subject.")
@click.option("--allow-secret", is_flag=True, help="Send it even if it holds a secret key.")
@attach_options
def send(
    key: str,
    text: str | None,
    attach: tuple[Path, ...],
    alt: tuple[str, ...],
    reply: str | None,
    subject: str,
    allow_secret: bool,
) -> None:
    """Send a private message. TEXT of - reads standard input.

    \b
    Example:
      tribes dm send npub1… "a quiet word"
    """
    from tribes_tui.client.places import conversations
    from tribes_tui.client.places.conversation import NO_INBOX

    text = text_or_files(text, attach)
    directory = open_directory(unlock=True)
    session, (people, hints) = directory.session, _people(directory, key)
    session.author()
    text = read_input().rstrip("\n") if text == "-" else text
    place = conversations.with_people(directory, people)
    parent = place.event_at(reply) if reply else None
    files = prepared(place, attach, alt, False)
    sent = with_consent(
        session, lambda: place.write(text, title=subject, parent=parent, files=files), allow_secret
    )
    conversations.start(directory, people, hints)
    status = deliver(session, sent, [place.key])  # With our lists, so that they can answer.
    if status and (reached := [item for item in session.outbox.items(sent) if item.is_done]):
        say(f"Delivered to {', '.join(session.people.name(i.event.value('p')) for i in reached)}.")
    if not place.relays:
        say(NO_INBOX)
    for rumor in dict.fromkeys(map(session.outbox.rumor_in, session.outbox.items(sent))):
        show(rumor and as_data(rumor), rumor.id if rumor else "")
    finish(status)


@command("read", dm)
@click.argument("key")
@click.option(
    "--limit", type=click.IntRange(0, 10**9), default=10**9, help="Only the newest N.", metavar="N"
)
def read(key: str, limit: int) -> None:
    """Print a conversation from the cache, oldest first."""
    from tribes_tui.client.places import conversations

    directory = open_directory()
    place = conversations.with_people(directory, _people(directory, key)[0])
    for notice in place.notices():
        say(notice.text)
    for post in place.visible(limit):
        print_post(post, directory)


@command("list", dm)
def list_() -> None:
    """Print your conversations, the latest first, and then strangers' requests."""
    from tribes_tui.client.places import conversations
    from tribes_tui.client.places.conversation import ConversationPlace
    from tribes_tui.conversations.ref import UNSORTED

    directory = open_directory()
    for notice in ConversationPlace(directory.session, UNSORTED).notices():
        say(notice.text)
    for places, is_request in (
        (directory.joined_of(ConversationPlace), False),
        (conversations.requests(directory), True),
    ):
        dates = {
            p: max((e.created_at for e in p.messages_before(None, 1)), default=0) for p in places
        }
        for place in sorted(places, key=lambda place: -dates[place]):
            unread, at = len(place.unread()), dates[place]
            show(
                {
                    "address": place.key,
                    "name": place.name,
                    "people": place.others or place.ref.people,
                    "subject": place.description,
                    "unread": unread,
                    "request": is_request,
                    "last_at": at,
                },
                safe.line(f"{moment(at) if at else ' ' * 16} {place.name}")
                + f" ({unread} unread)" * bool(unread)
                + " (request)" * is_request,
            )


COMMANDS = (dm,)
