"""Commands on one post: react, delete and pin."""

from typing import TYPE_CHECKING

import click

from tribes_tui.cli.common import catch_up, command, confirm, deliver, finish, open_directory, say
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


COMMANDS = (react, delete, pin)
