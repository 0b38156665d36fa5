"""Commands for admins and moderators."""

from typing import TYPE_CHECKING

import click

from tribes_tui.cli.common import (
    Commands,
    command,
    deliver,
    find_place,
    finish,
    moment,
    open_directory,
    say,
    show,
)
from tribes_tui.client import text
from tribes_tui.errors import BadInput

if TYPE_CHECKING:
    from tribes_tui.client.places.group import GroupPlace
    from tribes_tui.client.places.group_admin import GroupAdmin

group = Commands("group", help="Create and run groups.")
community = Commands("community", help="Create communities.")


@command()
def inbox() -> None:
    """List mentions, notices, waiting posts, join requests and reports.

    \b
    Example:
      tribes inbox --json | jq -r 'select(.type == "post").id'
    """
    from tribes_tui.client.moderation.inbox import Inbox

    directory = open_directory()
    for item in Inbox(directory).items():
        event = item.event
        who = directory.session.people.name(event.pubkey)
        show(
            {
                "id": event.id,
                "type": item.type,
                "place": item.place.key,
                "pubkey": event.pubkey,
                "standing": item.standing,
                "event": event,
            },
            f"{event.id[:12]} {moment(event.created_at)} [{item.place.name}] {who} "
            f"{item.headline}: {text.line(item.text, 100)}",
        )


def _decide(ids: tuple[str, ...], accept: bool) -> None:
    from tribes_tui.client.moderation.inbox import Inbox

    directory = open_directory(unlock=True)
    box = Inbox(directory)
    items, chosen = box.items(), []
    for given in ids:
        found = [
            item for item in items if len(given) >= 8 and item.event.id.startswith(given.lower())
        ]
        if len(found) != 1:
            raise BadInput(f"“{given[:64]}” does not name one item of `tribes inbox`.")
        chosen += found
    sent = [n for item in chosen for n in (box.accept if accept else box.dismiss)(item).sent]
    finish(deliver(directory.session, sent) if sent else 0)


@command()
@click.argument("ids", nargs=-1, required=True)
def approve(ids: tuple[str, ...]) -> None:
    """Accept inbox items: approve a post, admit a person, take down a reported post."""
    _decide(ids, accept=True)


@command()
@click.argument("ids", nargs=-1, required=True)
def dismiss(ids: tuple[str, ...]) -> None:
    """Clear items from the inbox."""
    _decide(ids, accept=False)


def _admin(address: str) -> tuple["GroupPlace", "GroupAdmin"]:
    from tribes_tui.client.places.group import GroupPlace
    from tribes_tui.client.places.group_admin import GroupAdmin

    place = find_place(open_directory(unlock=True), address, GroupPlace, "group")
    return place, GroupAdmin(place)


@command()
@click.argument("address", metavar="GROUP")
@click.argument("key")
@click.option("--role", multiple=True, help="Also give this role; may be repeated.")
def admit(address: str, key: str, role: tuple[str, ...]) -> None:
    """Add someone to a group, whether or not they asked.

    \b
    Example:
      tribes admit pizza npub1… --role moderator
    """
    place, admin = _admin(address)
    pubkey = place.session.people.find(key)
    sent = [] if pubkey in place.roster.members else admin.add(pubkey)
    finish(
        deliver(
            place.session, [*sent, *(admin.set_roles(pubkey, role) if role else [])], [place.key]
        )
    )


@command("create", group)
@click.argument("relay")
@click.argument("name")
@click.option("--id", "group_id", default="", help="The group's id; random if left out.")
@click.option("--about", default="")
@click.option("--private", is_flag=True, help="Only members can read.")
@click.option("--closed", is_flag=True, help="Joining needs an invite or an admin.")
@click.option("--hidden", is_flag=True, help="Only members see that it exists.")
def group_create(
    relay: str, name: str, group_id: str, about: str, private: bool, closed: bool, hidden: bool
) -> None:
    """Create a group in which members can write, and print its link.

    \b
    Example:
      tribes group create wss://groups.example.com "Pizza" --closed
    """
    from tribes_tui.client.places import group_admin
    from tribes_tui.groups.metadata import Metadata

    directory = open_directory(unlock=True)
    session = directory.session
    group_admin.fetch_directory(session, relay)
    session.sync.once([])
    metadata = Metadata(name, about, private=private, closed=closed, restricted=True, hidden=hidden)
    place, sent = group_admin.create_group(directory, relay, metadata, group_id)
    status = deliver(session, sent, [place.key])
    for notice in place.notices():
        say(notice.text)
    show({"address": place.key, "link": place.link()}, place.link())
    finish(status)


@command("invite", group)
@click.argument("address", metavar="GROUP")
def group_invite(address: str) -> None:
    """Make an invite and print its link."""
    place, admin = _admin(address)
    link, sent = admin.invite()
    status = deliver(place.session, sent)
    if warning := admin.invite_warning():
        say(warning)
    show({"link": link}, link)
    finish(status)


@command("remove", group)
@click.argument("address", metavar="GROUP")
@click.argument("key")
def group_remove(address: str, key: str) -> None:
    """Remove someone from a group."""
    place, admin = _admin(address)
    finish(deliver(place.session, admin.remove(place.session.people.find(key)), [place.key]))


@command("members", group)
@click.argument("address", metavar="GROUP")
def group_members(address: str) -> None:
    """Print a group's members and their roles."""
    from tribes_tui.client.places.group import GroupPlace

    place = find_place(open_directory(), address, GroupPlace, "group")
    for pubkey in sorted(place.roster.members):
        roles = place.state.admins.get(pubkey, [])
        show(
            {"pubkey": pubkey, "roles": roles},
            text.line(f"{place.session.people.name(pubkey)} {' '.join(roles)}"),
        )


@command("create", community)
@click.argument("name")
@click.option("--description", default="")
@click.option("--rules", default="")
@click.option("--moderator", multiple=True, metavar="KEY", help="May be repeated.")
@click.option("--relay", multiple=True, metavar="URL", help="May be repeated; else your own.")
def community_create(
    name: str, description: str, rules: str, moderator: tuple[str, ...], relay: tuple[str, ...]
) -> None:
    """Create a community and print its link.

    \b
    Example:
      tribes community create Sourdough --moderator npub1…
    """
    import msgspec

    directory = open_directory(unlock=True)
    session = directory.session
    place = directory.new_community(name)
    wanted = msgspec.structs.replace(
        place.definition,
        name=name,
        description=description,
        rules=rules,
        moderators=(session.author(), *map(session.people.find, moderator)),
        relays=tuple((url, "") for url in session.hosts(relay)),
    )
    sent = place.publish(wanted)
    directory.follow(directory.link(place.link()))
    status = deliver(session, sent, [place.key])
    show({"address": place.key, "link": place.link()}, place.link())
    finish(status)


COMMANDS = (inbox, approve, admit, dismiss, group, community)
