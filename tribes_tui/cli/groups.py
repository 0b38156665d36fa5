"""`tribes group …` and `tribes admit`. Status 0 means that the effect was read back."""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from tribes_tui.cli.common import (
    Commands,
    catch_up,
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
from tribes_tui.client import text
from tribes_tui.errors import BadInput, NeedsYes

if TYPE_CHECKING:
    from tribes_tui.client.places.group import GroupPlace
    from tribes_tui.client.places.group_admin import GroupAdmin

group = Commands("group", help="Create and run groups.")

_address = click.argument("address", metavar="GROUP")
_yes = click.option("--yes", is_flag=True, help="Do not ask.")


def _find(address: str, *, unlock: bool = False) -> "GroupPlace":
    from tribes_tui.client.places.group import GroupPlace

    return find_place(open_directory(unlock=unlock), address, GroupPlace, "group")


def _admin(address: str) -> tuple["GroupPlace", "GroupAdmin"]:
    from tribes_tui.client.places.group_admin import GroupAdmin

    place = _find(address, unlock=True)
    catch_up(place)
    return place, GroupAdmin(place)


@command()
@_address
@click.argument("key")
@click.option("--role", multiple=True, help="Also give this role; may be repeated.")
def admit(address: str, key: str, role: tuple[str, ...]) -> None:
    """Add someone to a group, whether or not they asked.

    \b
    Example:
      tribes admit pizza npub1… --role moderator
    """
    place, admin = _admin(address)
    session, pubkey = place.session, place.session.people.find(key)
    is_surely_in = pubkey in place.roster.members and place.state.managed and not place.problems()
    if is_surely_in and not role:
        say(f"{session.people.name(pubkey)} is a member already.")
        return
    if role:
        admin.check_roles()
        offered = admin.roles_on_offer()
        if place.state.roles and {r.lower() for r in role} - {r.lower() for r in offered}:
            say(f"A role may mean nothing unless it is one of this relay's: {', '.join(offered)}.")
    status = 0 if is_surely_in else deliver(session, admin.add(pubkey), [place.key])
    if role and deliver(session, admin.set_roles(pubkey, role), [place.key]):
        if not (status or is_surely_in):
            say(f"{session.people.name(pubkey)} was added, without the role.")
        status = 1
    finish(status)


@command("create", group)
@click.argument("relay")
@click.argument("name")
@click.option("--id", "group_id", default="", help="The group's id; random if left out.")
@click.option("--about", default="")
@click.option("--private", is_flag=True, help="Only members can read.")
@click.option("--closed", is_flag=True, help="Joining needs an invite or an admin.")
@click.option("--hidden", is_flag=True, help="Private, and only members see that it exists.")
def create(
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
    session.author()
    session.sync.finish(group_admin.learn_about(session, relay, group_id))
    metadata = Metadata(name, about, private=private, closed=closed, restricted=True, hidden=hidden)
    place, sent = group_admin.create_group(directory, relay, metadata, group_id)
    status = deliver(session, sent, [place.key])
    aftermath = [i.number for i in session.outbox.unfinished(place.key) if i.number > sent[-1]]
    status = max(status, tell_outcome(session, aftermath))
    if not place.is_joined:
        remains = place.state.described_at is not None and not (
            place.state.deleted or place.state.is_missing
        )
        is_ours = session.outbox.items(sent)[0].state == "sent"
        say(
            f"A public group is left behind at {place.key}."
            if remains and is_ours
            else "There is no group."
        )
        finish(1)
    if words := place.membership_in_words():
        say(words)
    show({"address": place.key, "link": place.link()}, place.link())
    warn_of_reach(place)
    finish(status)


def _flag(names: str, words: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    return click.option(names, default=None, help=words)


@command("edit", group)
@_address
@click.option("--name")
@click.option("--about")
@click.option("--picture", metavar="URL")
@_flag("--private/--public", "Whether only members can read.")
@_flag("--closed/--open", "Whether joining needs an invite or an admin.")
@_flag("--hidden/--visible", "Whether only members see that it exists.")
@_flag("--restricted/--unrestricted", "Whether only members can write.")
@_yes
def edit(address: str, yes: bool, **given: str | bool | None) -> None:
    """Change what is named, and nothing else. Opening a group up needs a yes.

    \b
    Example:
      tribes group edit pizza --about "Fridays at eight" --closed
    """
    if not (changes := {name: value for name, value in given.items() if value is not None}):
        raise BadInput("Name something to change; `tribes group edit --help` lists what can be.")
    place, admin = _admin(address)
    wanted = place.state.metadata.but(**changes)
    try:
        sent = admin.edit(wanted)
    except NeedsYes as warning:
        say(str(warning))
        confirm("Go ahead?", yes)
        sent = admin.edit(wanted, lower_privacy=True)
    finish(deliver(place.session, sent, [place.key]))


@command("delete", group)
@_address
@_yes
def delete(address: str, yes: bool) -> None:
    """Delete a group and its messages, for everyone."""
    place, admin = _admin(address)
    confirm(f"Delete {place.name} for good?", yes)
    finish(deliver(place.session, admin.delete(), [place.key]))


@command("invite", group)
@_address
@click.option("--revoke", is_flag=True, help="Revoke all invites instead.")
def invite(address: str, revoke: bool) -> None:
    """Make an invite and print its link."""
    place, admin = _admin(address)
    session, invites = place.session, admin.invitations
    if revoke:
        say(f"Revoking {text.count(len(invites.standing()), 'invite')}.")
        finish(deliver(session, invites.revoke(*invites.standing())))
    if preparing := invites.prepare():
        session.sync.finish(preparing)
    link, sent = invites.make()
    status = deliver(session, sent) if sent else 0
    if any(item.state == "failed" for item in session.outbox.items(sent)):
        say(invites.way_around())
        finish(1)
    if warning := invites.warning():
        say(warning)
    show({"link": link}, link)
    warn_of_reach(place)
    finish(status)


@command("remove", group)
@_address
@click.argument("key")
@click.option("--revoke-invites", is_flag=True, help="Also revoke the codes that they may hold.")
def remove(address: str, key: str, revoke_invites: bool) -> None:
    """Remove someone from a group."""
    place, admin = _admin(address)
    pubkey, invites = place.session.people.find(key), admin.invitations
    if not revoke_invites and (standing := invites.that_outlast_a_removal()):
        count = "there is 1" if len(standing) == 1 else f"there are {len(standing)}"
        words = f"On this relay an old invite may let them back in; {count}."
        if sys.stdin.isatty():
            revoke_invites = click.confirm(f"{words} Revoke?", err=True)
        else:
            say(f"{words} `tribes group invite --revoke` revokes all.")
    revoking = invites.revoke(*invites.standing()) if revoke_invites else []
    finish(deliver(place.session, [*revoking, *admin.remove(pubkey)], [place.key]))


@command("info", group)
@_address
def info(address: str) -> None:
    """Print a group's settings and where you stand. Status 1 while they are not known."""
    from tribes_tui.client.places.group_admin import GroupAdmin

    place = _find(address)
    state, admission, metadata = place.state, place.admission(), place.state.metadata
    flags = metadata.flags if state.is_known else None
    roles = GroupAdmin(place).roles_on_offer() if state.managed else []
    lines = (
        f"{place.name} ({', '.join(flags) or 'public, open'})" if flags is not None else place.name,
        text.line(metadata.about),
        admission.words or "You are a member.",
        text.line(f"Roles that the relay offers: {', '.join(state.roles)}") if state.roles else "",
    )
    show(
        {
            "address": place.key,
            "name": place.name,
            "about": metadata.about,
            "flags": flags,
            "managed": state.managed if state.is_known else None,
            "deleted": state.deleted,
            "roles": roles,
            "state": admission.state,
        },
        "\n".join(filter(None, lines)),
    )
    finish(0 if state.is_known else 1)


@command("members", group)
@_address
def members(address: str) -> None:
    """Print a group's members and their roles."""
    place = _find(address)
    if not place.state.is_known or place.state.shut_out:
        say(place.membership_in_words())
    for pubkey in sorted(place.roster.members):
        roles = place.state.admins.get(pubkey, [])
        words = " ".join(roles) or "admin" * (pubkey in place.state.admins)
        show(
            {"pubkey": pubkey, "roles": roles, "admin": pubkey in place.state.admins},
            text.line(f"{place.session.people.name(pubkey)} {words}"),
        )
    if place.state.managed and not place.roster.members:
        say("The relay does not show you who the members are.")
    finish(0 if place.roster.members or place.state.is_unmanaged else 1)


COMMANDS = (admit, group)
