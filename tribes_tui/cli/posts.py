"""Commands on one post: edit, react, delete, pin, poll and vote."""

from functools import partial
from typing import TYPE_CHECKING

import click

from tribes_tui.cli.common import (
    catch_up,
    command,
    confirm,
    deliver,
    finish,
    open_directory,
    read_text,
    say,
    show,
    text_options,
    with_consent,
)
from tribes_tui.errors import BadInput, Refused

if TYPE_CHECKING:
    from tribes_tui.client.places.base import AnyPlace
    from tribes_tui.nostr.event import Event


def find_post(link: str) -> tuple["AnyPlace", "Event"]:
    from tribes_tui.client.post import pointed_at
    from tribes_tui.nostr import nip19

    directory = open_directory(unlock=True)
    event = pointed_at(directory.session, nip19.parse_event_link(link))
    if event is None or (place := directory.where_is(event)) is None:
        raise Refused("That post is in none of the places in the cache. Try `tribes sync` first.")
    return place, event


def _deliver_and_show(place: "AnyPlace", numbers: list[int]) -> None:
    status = deliver(place.session, numbers)
    sent = place.session.outbox.items(numbers)[0].event  # Sending may have changed its id.
    show(sent, sent.id)
    finish(status)


@command()
@click.argument("event")
@click.argument("text")
@text_options
def edit(event: str, text: str, allow_secret: bool, mentions: bool) -> None:
    """Change the text of a chat message of yours. TEXT of - reads standard input.

    \b
    Example:
      tribes edit nevent1… "the dough is ready"
    """
    place, post = find_post(event)
    catch_up(place)  # A moderator may have deleted it.
    text = read_text(place, text, mentions=mentions)
    if numbers := with_consent(place.session, lambda: place.edit(post, text), allow_secret):
        _deliver_and_show(place, numbers)
    say("It has that text already.")
    show(post, post.id)


@command()
@click.argument("address")
@click.argument("question")
@click.argument("options", metavar="OPTION...", nargs=-1)
@click.option("--multiple", is_flag=True, help="Let each voter choose several options.")
@click.option("--for", "open_for", metavar="PERIOD", default="", help="End it after 30m, 12h, 3d…")
@click.option(
    "--allow-secret", is_flag=True, help="Send it even with a secret key or a private link."
)
def poll(
    address: str,
    question: str,
    options: tuple[str, ...],
    multiple: bool,
    open_for: str,
    allow_secret: bool,
) -> None:
    """Start a poll. `tribes read` shows its result.

    \b
    Example:
      tribes poll pizza "Which day?" Saturday Sunday --for 3d
    """
    from tribes_tui.client.places import voting

    place = open_directory(unlock=True).find(address)
    ask = partial(voting.ask, place, question, options, multiple=multiple, open_for=open_for)
    _deliver_and_show(place, with_consent(place.session, ask, allow_secret))


@command()
@click.argument("event")
@click.argument("options", metavar="OPTION...", nargs=-1, required=True)
def vote(event: str, options: tuple[str, ...]) -> None:
    """Vote in a poll, or change your vote. An OPTION is a label, or else a number from 1.

    \b
    Example:
      tribes vote nevent1… Sunday
    """
    from tribes_tui.client.places import voting
    from tribes_tui.nostr.polls import announced_by

    place, post = find_post(event)
    post = place.session.cache.event(announced_by(post)) or post
    _deliver_and_show(place, voting.vote(place, post, voting.options_named(post, options)))


@command()
@click.argument("event")
@click.argument("emoji", default="👍")
def react(event: str, emoji: str) -> None:
    """React to a post; the same reaction again takes it back.

    \b
    Example:
      tribes react nevent1… 🍕
    """
    place, post = find_post(event)
    if not 0 < len(emoji := emoji.strip()) <= 64:
        raise BadInput("A reaction is one emoji, or + for a like.")
    finish(deliver(place.session, place.react(post, "👍" if emoji == "+" else emoji)))


@command()
@click.argument("event")
@click.option("--yes", is_flag=True, help="Do not ask.")
def delete(event: str, yes: bool) -> None:
    """Delete a post of yours, or anyone's in a group that you moderate."""
    from tribes_tui.client.moderation import powers
    from tribes_tui.client.post import summary

    place, post = find_post(event)
    session, is_mine = place.session, post.pubkey == place.session.author()
    if not is_mine:
        catch_up(place)
        if powers.of(place).takedown(post) != "delete":
            raise Refused("Only its author can delete that.")
    if not yes:
        say(f"{session.people.name(post.pubkey)}: {summary(session, post)}")
    confirm("Delete it for good?", yes)
    finish(
        deliver(
            session, place.retract(post) if is_mine else powers.of(place).take_down(post, "").sent
        )
    )


@command()
@click.argument("event")
@click.option("--undo", is_flag=True, help="Unpin it.")
def pin(event: str, undo: bool) -> None:
    """Pin a message in its group."""
    from tribes_tui.client.places.group import GroupPlace
    from tribes_tui.client.places.group_admin import GroupAdmin

    place, post = find_post(event)
    if not isinstance(place, GroupPlace):
        raise BadInput("Only a message in a group can be pinned.")
    catch_up(place)
    finish(deliver(place.session, GroupAdmin(place).set_pinned(post, not undo)))


COMMANDS = (edit, react, delete, pin, poll, vote)
