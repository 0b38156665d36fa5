"""Commands for admins and moderators."""

import click

from tribes_tui.cli.common import (
    Commands,
    catch_up,
    command,
    deliver,
    finish,
    moment,
    open_directory,
    say,
    show,
    warn_of_reach,
)
from tribes_tui.client import text
from tribes_tui.errors import BadInput, Refused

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
    items, notices = Inbox(directory).listing()
    for words in notices:
        say(words)
    for item in items:
        event = item.event
        who, words = directory.session.people.name(event.pubkey), text.line(item.text, 100)
        is_new = item.place.noun == "tribe" and not item.place.is_joined
        way_in = f". Its link: {text.line(item.place.link(), 2000)}" if is_new else ""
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
            f"{item.headline}{f': {words}' if words else ''}{way_in}",
        )


def _decide(ids: tuple[str, ...], accept: bool) -> None:
    from tribes_tui.client.moderation.inbox import Inbox

    directory = open_directory(unlock=True)
    box = Inbox(directory)
    items, chosen, status = box.items(), [], 0
    for given in ids:
        found = [
            item for item in items if len(given) >= 8 and item.event.id.startswith(given.lower())
        ]
        if len(found) != 1:
            raise BadInput(f"“{given[:64]}” does not name one item of `tribes inbox`.")
        if accept and not found[0].acceptance:
            raise Refused(f"{given[:12]} has nothing to accept; dismiss it. Nothing was done.")
        chosen += found if found[0] not in chosen else []
    if to_check := {item.place for item in chosen if accept or item.report}:
        for place in to_check:
            catch_up(place)
        still_open = {item.event.id for item in box.items()}
        for item in (item for item in chosen if item.event.id not in still_open):
            say(f"{item.event.id[:12]} has been settled meanwhile; nothing was done about it.")
        status = int(any(item.event.id not in still_open for item in chosen))
        chosen = [item for item in chosen if item.event.id in still_open]
    sent: list[int] = []
    for item in chosen:
        try:
            sent += (box.accept if accept else box.dismiss)(item).sent
        except Refused as error:  # What is already signed must still go out.
            say(f"{item.event.id[:12]}: {error}")
            status = 1
    finish(max(status, deliver(directory.session, sent) if sent else 0))


@command()
@click.argument("ids", nargs=-1, required=True)
def approve(ids: tuple[str, ...]) -> None:
    """Accept inbox items: approve a post, admit or stamp a person, take down a reported post."""
    _decide(ids, accept=True)


@command()
@click.argument("ids", nargs=-1, required=True)
def dismiss(ids: tuple[str, ...]) -> None:
    """Clear items from the inbox."""
    _decide(ids, accept=False)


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
    warn_of_reach(place)
    finish(status)


COMMANDS = (inbox, approve, dismiss, community)
