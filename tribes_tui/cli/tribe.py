"""`tribes tribe …`: reading a tribe, stamping, and the write policy for strfry."""

from collections.abc import Callable
from typing import IO, TYPE_CHECKING, Any

import click

from tribes_tui.cli.common import (
    Commands,
    catch_up,
    command,
    confirm,
    deliver,
    find_place,
    finish,
    moment,
    open_directory,
    read_input,
    say,
    show,
    wants_json,
    warn_of_reach,
)
from tribes_tui.errors import BadInput, Refused

if TYPE_CHECKING:
    from tribes_tui.client.places.tribe import TribePlace
    from tribes_tui.tribes.changes import Intent
    from tribes_tui.tribes.rescue import Rescue
    from tribes_tui.tribes.stamps import Verb

tribe = Commands(
    "tribe", help="Inspect and change a tribe. TRIBE is its name, its link, or <lead>/<context>."
)

_TREE_INDENT = 40  # Deeper levels are told by number.


def open_tribe(address: str, *, follow: bool = False) -> "TribePlace":
    from tribes_tui.client.places.tribe import TribePlace

    directory = open_directory()
    place = find_place(directory, address, TribePlace, "tribe")
    if follow:
        directory.follow(directory.link(address))
    else:
        for notice in place.notices():
            say(notice.text)
    return place


def _open_to_change(address: str, yes: bool) -> "TribePlace":
    from tribes_tui.client.places.tribe import TribePlace

    place = find_place(open_directory(unlock=True), address, TribePlace, "tribe")
    catch_up(place, yes)
    for notice in place.notices():
        say(notice.text)
    return place


def _tribe_command(name: str) -> Callable[[Callable[..., Any]], click.Command]:
    argument = click.argument("address", metavar="TRIBE")
    return lambda function: command(name, tribe)(argument(function))


def _change_options(function: Callable[..., Any]) -> Callable[..., Any]:
    for option in (
        click.option("--yes", is_flag=True, help="Do not ask."),
        click.option("--dry-run", is_flag=True, help="Print the effect and sign nothing."),
        click.option("--reason", default="", help="Why; anyone can read it."),
    ):
        function = option(function)
    return function


@_tribe_command("members")
def members(address: str) -> None:
    """Print the members, top down."""
    place = open_tribe(address)
    standings, name = place.tribe.standings, place.session.people.name
    for key in sorted(place.tribe.members(), key=lambda key: (standings[key].level, key)):
        found = standings[key]
        show(
            {
                "pubkey": key,
                "level": found.level,
                "parent": found.parent,
                "transitive": found.transitive,
            },
            "" if wants_json() else f"{name(key):<32} {place.standing(key)}",
        )


@_tribe_command("tree")
@click.option("--at", metavar="DATE", help="As it stood then: 2026-03-09, 7d or a Unix time.")
@click.option("--dot", is_flag=True, help="Print it for Graphviz.")
def tree(address: str, at: str | None, dot: bool) -> None:
    """Print the tree, with those who were revoked.

    \b
    Example:
      tribes tribe tree "Pizza Club" --dot | dot -Tsvg > club.svg
    """
    from tribes_tui.client import dates
    from tribes_tui.client.moderation.watch import BACKDATING, Watch
    from tribes_tui.tribes import explain, graph

    if dot and wants_json():
        raise BadInput("Choose either --dot or --json.")
    place = open_tribe(address)
    found, name = place.tribe, place.session.people.name
    if at is not None:
        found = Watch(place).tribe_on(dates.parse(at, end_of_day=True))
        say(BACKDATING)
    if dot:
        show(None, "\n".join(graph.dot(found, place.name, name)))
        return
    stack = [found.lead]
    while stack:
        key = stack.pop()
        stack += reversed(found.children(key))
        standing, below = found.standings[key], found.count_below(key)
        words = explain.standing(found, key, name, explain.REVOKED)
        indent = "  " * min(standing.level, _TREE_INDENT)
        show(
            {
                "pubkey": key,
                "level": standing.level,
                "parent": standing.parent,
                "member": standing.member,
                "below": below,
            },
            f"{indent}{name(key)} ({words}{f', {below} below' if below else ''})",
        )


@_tribe_command("check")
@click.argument("key")
def check(address: str, key: str) -> None:
    """Print someone's trail. Status 0 for a member, else 1.

    \b
    Example:
      tribes tribe check "Pizza Club" npub1… && echo welcome
    """
    from tribes_tui.tribes import explain

    place = open_tribe(address)
    pubkey, found, name = place.session.people.find(key), place.tribe, place.session.people.name
    trail = found.trail(pubkey)
    lines = [
        f"{moment(s.created_at)} {name(s.stamper)} {explain.action(s)} {name(s.target)}"
        + (f": {reason}" if (reason := place.reason_of(s)) else "")
        for s in trail
    ]
    show(
        {
            "pubkey": pubkey,
            "member": found.is_member(pubkey),
            "trail": [{"id": s.id, "stamper": s.stamper, "pubkey": s.target} for s in trail],
        },
        "\n".join([*lines, f"{name(pubkey)}: {place.standing(pubkey)}"]),
    )
    finish(0 if found.is_member(pubkey) else 1)


@_tribe_command("judge")
@click.argument("file", type=click.File("rb"))
def judge(address: str, file: IO[bytes]) -> None:
    """Say of each event in FILE whether the tribe curates it, and why."""
    from tribes_tui.client import event_files
    from tribes_tui.nostr.keys import is_authentic

    place, status = open_tribe(address), 0
    for line, event in event_files.read(file):
        if isinstance(event, str):
            say(f"Skipped line {line}: {event}")
            status = 2
            continue
        genuine = is_authentic(event)
        curated = genuine and place.tribe.judge(event.id, event.pubkey).curated
        reason = place.why(event) if genuine else "its id or signature is wrong"
        show(
            {"id": event.id, "curated": curated, "reason": reason},
            f"{event.id[:12]} {'in ' if curated else 'out'} {reason}",
        )
    finish(status)


def _carry_out(
    place: "TribePlace", intents: list["Intent"], keeping: "Rescue | None", dry_run: bool, yes: bool
) -> None:
    from tribes_tui.client import post
    from tribes_tui.client.places import effects
    from tribes_tui.tribes import rescue

    session = place.session
    obstacles = dict.fromkeys(filter(None, map(place.obstacle, intents)))
    for obstacle in obstacles:
        say(obstacle)
    keeping, left_out = place.without_private_posts(intents, keeping or rescue.Rescue())
    if left_out:
        say(f"Of the posts, {left_out} are in private groups, and a public stamp cannot name them.")
    change = rescue.plan(place.stamper(), intents, keeping)
    effect = change.effect
    details = effects.lines(
        effect, session.people.name, lambda event: post.summary(session, event, 60)
    )
    show(effects.as_data(effect), "\n".join([*details, ", ".join(effects.phrases(effect))]))
    if dry_run:
        return
    if obstacles or effect.lost or place.incompleteness():
        confirm("Sign it?", yes)
    finish(deliver(session, place.commit(change)))


def _keys(place: "TribePlace", given: str) -> list[str]:
    people = place.session.people
    return people.find_all(read_input(lenient=True)) if given == "-" else [people.find(given)]


@_tribe_command("stamp")
@click.argument("key")
@click.option("--nontransitive", is_flag=True, help="They may not stamp others.")
@_change_options
def stamp(
    address: str, key: str, nontransitive: bool, reason: str, dry_run: bool, yes: bool
) -> None:
    """Make someone a member. KEY of - reads a list from standard input.

    \b
    Example:
      tribes tribe stamp "Pizza Club" npub1… --reason "runs the Sunday bake"
    """
    from tribes_tui.tribes.changes import Intent
    from tribes_tui.tribes.stamps import Verb

    place = _open_to_change(address, yes or dry_run)
    intents = [
        Intent(Verb.GRANT, pubkey, reason, not nontransitive) for pubkey in _keys(place, key)
    ]
    _carry_out(place, intents, None, dry_run, yes)


def _removal(name: str, summary: str) -> None:
    @_tribe_command(name)
    @click.argument("key")
    @click.option("--keep-members", is_flag=True, help="Stamp those below who would be lost.")
    @click.option("--keep-posts", is_flag=True, help="Approve the posts that would leave.")
    @click.option("--renew", is_flag=True, help="Renew revocations and hidings that would lapse.")
    @_change_options
    def remove(
        address: str,
        key: str,
        keep_members: bool,
        keep_posts: bool,
        renew: bool,
        reason: str,
        dry_run: bool,
        yes: bool,
    ) -> None:
        from tribes_tui.tribes.changes import Intent
        from tribes_tui.tribes.rescue import EVERYTHING, Rescue
        from tribes_tui.tribes.stamps import Verb

        place = _open_to_change(address, yes or dry_run)
        intents = [Intent(Verb[name.upper()], pubkey, reason) for pubkey in _keys(place, key)]
        chosen = (EVERYTHING if flag else () for flag in (keep_members, keep_posts, renew, renew))
        _carry_out(place, intents, Rescue(*chosen), dry_run, yes)

    remove.help = (
        f"{summary}\n\n\b\nExample:\n  tribes tribe {name} 'Pizza Club' npub1… --keep-members "
        "--dry-run"
    )


_removal("revoke", "Put someone out, whatever those below you say.")
_removal("withdraw", "Take back your stamp on someone, and let those below you decide.")


def _on_post(place: "TribePlace", link: str, verb: "Verb", reason: str) -> "Intent":
    """A gate keeps a guest's post out until it is approved, so its id must do."""
    from tribes_tui.nostr import nip19
    from tribes_tui.tribes.changes import Intent

    pointer = nip19.parse_event_link(link)
    try:
        post = place.event_at(link)
    except Refused:
        if not pointer.event_id:
            raise
        say(f"No relay that was asked has {pointer.event_id[:12]}, so it is stamped unseen.")
        return Intent(verb, pointer.event_id, reason, on_event=True, author=pointer.pubkey)
    return place.intent_on(post, verb, reason)


def _curation(name: str, verb: str, summary: str) -> None:
    @_tribe_command(name)
    @click.argument("events", nargs=-1, required=True)
    @_change_options
    def curate(
        address: str, events: tuple[str, ...], reason: str, dry_run: bool, yes: bool
    ) -> None:
        from tribes_tui.tribes.stamps import Verb

        place = _open_to_change(address, yes or dry_run)
        intents = [_on_post(place, link, Verb[verb], reason) for link in events]
        _carry_out(place, intents, None, dry_run, yes)

    curate.help = f"{summary} Give ids or links."


_curation("approve", "GRANT", "Bring posts into the tribe's curation.")
_curation("hide", "REVOKE", "Take posts out of the tribe's curation.")
_curation("unstamp", "WITHDRAW", "Take back your stamp on posts.")


@command("create", tribe)
@click.argument("name")
@click.option("--description", default="")
@click.option("--relay", multiple=True, metavar="URL", help="May be repeated; else your own.")
def create(name: str, description: str, relay: tuple[str, ...]) -> None:
    """Found a tribe that you lead, and print its link.

    \b
    Example:
      tribes tribe create "Pizza Club" --relay wss://relay.example.com
    """
    from tribes_tui.tribes.definition import Definition

    directory = open_directory(unlock=True)
    place = directory.new_tribe(name)
    sent = place.publish(Definition(name, description, relays=directory.session.hosts(relay)))
    directory.follow(directory.link(place.link()))
    status = deliver(directory.session, sent, [place.key])
    show({"address": place.key, "link": place.link()}, place.link())
    warn_of_reach(place)
    finish(status)


@_tribe_command("move")
@click.argument("relays", nargs=-1, required=True)
@click.option("--yes", is_flag=True, help="Go ahead even if the tribe has never been read.")
def move(address: str, relays: tuple[str, ...], yes: bool) -> None:
    """Move a tribe that you lead to other relays, with all its stamps."""
    import msgspec

    place = _open_to_change(address, yes)
    wanted = msgspec.structs.replace(place.definition, relays=place.session.hosts(relays))
    finish(deliver(place.session, place.publish(wanted), [place.key]))


COMMANDS = (tribe,)
