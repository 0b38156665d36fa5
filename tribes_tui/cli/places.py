"""Commands for any place: join, leave, sync, send, read and search."""

import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tribes_tui.cli import progress
from tribes_tui.cli.attaching import attach_options, prepared, text_or_files
from tribes_tui.cli.common import (
    catch_up,
    command,
    deliver,
    finish,
    moment,
    open_directory,
    read_text,
    say,
    show,
    tell_outcome,
    text_options,
    with_consent,
)
from tribes_tui.client.text import count, indented
from tribes_tui.errors import BadInput

if TYPE_CHECKING:
    from tribes_tui.client.places.base import AnyPlace
    from tribes_tui.client.places.directory import Directory
    from tribes_tui.client.post import Post
    from tribes_tui.nostr.event import Event
    from tribes_tui.places import Link

_EVERYTHING = 10**9
_FOLLOW_WINDOW = 500


def _catch_up(directory: "Directory", only: list[str] | None, full: bool = False) -> bool:
    """Sync, with the names that reading will need. Says what went wrong; True if nothing did."""
    from tribes_tui.client.places import conversations

    session = directory.session

    def wanted() -> list["AnyPlace"]:
        return [place for place in directory.joined() if only is None or place.key in only]

    def fetch_names() -> None:
        for place in (*wanted(), *(conversations.requests(directory) if only is None else ())):
            place.fetch_profiles(place.people_in_view())

    def count_up() -> None:
        statuses = session.sync.statuses.values()
        received, left = sum(s.received for s in statuses), sum(s.remaining for s in statuses)
        progress.show_count(f"{count(received, 'new event')}, {left} to check")

    session.sync.on_status = count_up
    session.sync.once(only, full=full, then=fetch_names)
    progress.show_count("")
    statuses = session.sync.statuses
    needed = {url for place in wanted() for url in place.relays}
    needed |= {*session.settings.relays, *session.inbox_relays} if only is None else set()
    offline = {url for url in needed & statuses.keys() if statuses[url].state == "offline"}
    problems = [f"{url} is unreachable: {statuses[url].error}" for url in sorted(offline)]
    problems += [
        f"{place.name} is incomplete. {url}: {problem}"
        for place in wanted()
        for url, problem in place.problems().items()
        if url in place.relays and url not in offline and not place.is_out_of_reach()
    ]
    problems += [
        f"No relay is known for {place.name}; see `tribes relays add`."
        for place in wanted()
        if not place.relays and only is None and place.is_on_relays
    ]
    for problem in (*problems, session.sync.problem):
        if problem:
            say(problem)
    return not (problems or session.sync.problem or any(p.is_out_of_reach() for p in wanted()))


@command()
@click.argument("address")
@click.option("--reason", default="", help="A word to the group's admins.")
@click.option("--private", is_flag=True, help="Keep it in the encrypted part of your list.")
@click.option("--all", "with_scope", is_flag=True, help="Also join the places in a tribe's scope.")
def join(address: str, reason: str, private: bool, with_scope: bool) -> None:
    """Join a group, community or tribe. A tribe's invitation also asks its sender for a stamp.

    \b
    Examples:
      tribes join "groups.example.com'pizza"
      tribes join "naddr1…?invite=abc123"
    """
    directory = open_directory(unlock=True)
    link = directory.link(address)
    if with_scope and directory.open(link.ref).noun != "tribe":
        raise BadInput("--all is for a tribe: only that has other places in its scope.")
    place = directory.join(link, reason=reason, private=private)
    is_current = _catch_up(directory, [place.key])
    done = _tell_admission(place, is_current)
    if with_scope or link.inviter:
        done &= _go_further(directory, link, reason, private=private, with_scope=with_scope)
    finish(0 if done else 1)


def _go_further(
    directory: "Directory", link: "Link", reason: str, *, private: bool, with_scope: bool
) -> bool:
    """Ask for a stamp, and join the scope. True if nothing is left to wait for."""
    from tribes_tui.client.places.invitation import Invitation, take_messages_on

    invitation, session, done = Invitation(directory, link), directory.session, True
    tribe, name = invitation.tribe, session.people.name
    if not invitation.is_known:
        say("The tribe's definition has not arrived, so only the tribe is followed. Try again.")
        return False
    if link.inviter and invitation.needs_stamp:
        size = count(len(tribe.tribe.member_keys), "member")
        say(invitation.doubt or f"{name(link.inviter)} invites you to {tribe.name} ({size}).")
        if not invitation.has_asked or (reason and invitation.was_declined):
            if not session.settings.relays and take_messages_on(session, tribe.relay_hint):
                say(f"The answer comes by direct message, so {tribe.relay_hint} is now your relay.")
                session.sync.once([tribe.key])
            done = deliver(session, invitation.ask(reason)) == 0
        if invitation.was_declined:
            say(f"{name(invitation.inviter)} has declined your request for a stamp.")
            say("To ask again, join with --reason and a word about yourself.")
            done = False
        elif done:
            asked = name(invitation.inviter)
            say(f"You have asked {asked} for a stamp, which will make you a member.")
    elif link.inviter and session.me is None:
        say("Without a key you can only read. For a stamp, run `tribes key new` and join again.")
    if not with_scope:
        if scope := invitation.scope():
            say(f"With --all you also join the {count(len(scope), 'place')} in its scope.")
        return done
    joined = invitation.join(invitation.scope(), private=private)
    is_current = not joined or _catch_up(directory, [place.key for place in joined])
    admitted = [_tell_admission(place, is_current, f"{place.name}: ") for place in joined]
    return done and all(admitted)


def _tell_admission(place: "AnyPlace", done: bool, prefix: str = "") -> bool:
    admission = place.admission()
    done &= admission.is_in
    if admission.words and (done or not admission.is_assumed):
        say(prefix + admission.words)
    show(
        {"address": place.key, "name": place.name, "state": admission.state},
        f"{'Joined' if done else 'Following'} {place.name}",
    )
    return done


@command()
@click.argument("address")
@click.option("--quietly", is_flag=True, help="Only stop following; tell a group's relay nothing.")
def leave(address: str, quietly: bool) -> None:
    """Leave a place. Its history stays in the cache."""
    directory = open_directory(unlock=True)
    place, session = directory.find(address), directory.session
    if place.is_joined and place.leaving_matters and not quietly:
        catch_up(place)
    before = {item.number for item in session.outbox.unfinished()}
    directory.leave(place, quietly=quietly)
    queued = {item.number for item in session.outbox.unfinished()} - before
    status = deliver(session, queued, [place.key])
    say(f"{place.name} is no longer followed here." if status else f"Left {place.name}.")
    finish(status)


@command("list")
def list_() -> None:
    """Print the places that you have joined."""
    for place in open_directory().joined():
        sort, unread = place.noun, len(place.unread())
        badge = "99+" if unread > 99 else unread or ""
        show(
            {
                "type": sort,
                "name": place.name,
                "address": place.key,
                "link": place.link(),
                "unread": unread,
            },
            f"{sort:<10} {place.name:<24} {badge:>3}  {place.link()}",
        )


@command()
@click.option("--full", is_flag=True, help="Fetch all history, and look again for late events.")
def sync(full: bool) -> None:
    """Send what waits, catch up, and exit. It can be interrupted, and resumes."""
    from tribes_tui.client.rations import crowding

    directory = open_directory(unlock=True)
    session = directory.session
    waiting = [item.number for item in session.outbox.unfinished() if item.state == "waiting"]
    done = _catch_up(directory, None, full)
    for place in directory.joined():
        if not (admission := place.admission()).is_in and not admission.is_assumed:
            say(f"{place.name}: {admission.words}")
    for doubt in dict.fromkeys(filter(None, (place.clock_doubt() for place in directory.joined()))):
        say(doubt)
    for place in directory.joined():
        for words in crowding(session, place.key, place.relays):
            say(f"{place.name}: {words}")
    status, unsent = tell_outcome(session, waiting), session.outbox.tally()
    received = sum(status.received for status in session.sync.statuses.values())
    left = "".join(f", {number} {state}" for state, number in unsent.items())
    say(f"{count(received, 'new event')}{left}" + (" (see `tribes outbox`)." if left else "."))
    finish(status if done and "waiting" not in unsent else 1)


@command()
@click.argument("address")
@click.argument("text", required=False)
@click.option("--title", default="", help="A title; in a group this starts a thread.")
@click.option("--reply", metavar="EVENT", help="The id or link of the post to answer.")
@click.option("--warning", metavar="REASON", help="Add a content warning.")
@attach_options
@click.option("--yes", is_flag=True, help="Let a private group's file go to a public server.")
@text_options
def send(
    address: str,
    text: str | None,
    attach: tuple[Path, ...],
    alt: tuple[str, ...],
    yes: bool,
    title: str,
    reply: str | None,
    warning: str | None,
    allow_secret: bool,
    mentions: bool,
) -> None:
    """Post to a place. TEXT of - reads standard input.

    \b
    Examples:
      tribes send pizza "dough is ready"
      tribes send sourdough - --title "My starter" < post.md
      tribes send pizza "out of the oven" --attach pizza.jpg --alt "A margherita"
    """
    text = text_or_files(text, attach)
    directory = open_directory(unlock=True)
    place, session = directory.find(address), directory.session
    text = read_text(place, text, mentions=mentions)
    parent = place.event_at(reply) if reply else None
    files = prepared(place, attach, alt, yes)
    numbers = with_consent(
        session,
        lambda: place.write(text, title=title, parent=parent, warning=warning, files=files),
        allow_secret,
    )
    status = deliver(session, numbers)
    item = session.outbox.items(numbers)[0]
    event = session.outbox.rumor_in(item) or item.event
    show(event, event.id)
    finish(status)


def as_data(event: "Event") -> dict[str, object]:
    """A direct message is a rumor, which has no `sig`."""
    import msgspec

    from tribes_tui.conversations.ref import is_direct

    fields = msgspec.structs.asdict(event)
    return {name: fields[name] for name in fields if name != "sig" or not is_direct(event)}


def print_post(post: "Post", directory: "Directory", where: str = "") -> None:
    from tribes_tui.client.post import is_vouched, plain_text
    from tribes_tui.nostr import kinds

    def readable() -> str:
        unsent = f" ({post.unsent.state})" if post.unsent else ""
        unsent = unsent or " (unsigned)" * is_vouched(post.event)
        unsent += " (edited)" * post.edited + " (kind 4)" * (
            post.event.kind == kinds.LEGACY_MESSAGE
        )
        words = "\n".join(filter(None, (post.title, plain_text(directory.session, post))))
        return f"{moment(post.event.created_at)} {where}{post.author}{unsent}: {indented(words)}"

    added: dict[str, object] = {"text": post.text}
    added |= {"edited": True} if post.edited else {}
    added |= {"poll": post.poll} if post.poll else {}
    show(as_data(post.event) | added, readable)


@command()
@click.argument("address")
@click.option(
    "--limit", type=click.IntRange(0, _EVERYTHING), help="Only the newest N.", metavar="N"
)
@click.option("--follow", is_flag=True, help="Stay connected and print posts as they come.")
@click.option("--mark-read", is_flag=True, help="Also mark the whole place read.")
def read(address: str, limit: int | None, follow: bool, mark_read: bool) -> None:
    """Print a place's posts from the cache, oldest first.

    \b
    Example:
      tribes read pizza --limit 50 --json | jq -r .content
    """
    directory = open_directory(unlock=follow)
    place, session = directory.find(address), directory.session
    version, arrival = session.changes.version(), session.cache.last_arrival()
    shown = place.visible(_EVERYTHING if limit is None else limit)
    for notice in place.notices():
        if notice.tone == "warning" or not shown:
            say(notice.text)
    for post in shown:
        print_post(post, directory)
    if mark_read:
        sys.stdout.flush()  # What could not be printed has not been read.
        place.mark_read(arrival)
    if not follow:
        return
    earlier = {post.event.id: post.text for post in place.visible(_FOLLOW_WINDOW)}
    since = session.cache.arrived_after(arrival, earlier)
    printed = {event_id: hash(text) for event_id, text in earlier.items() if event_id not in since}
    printed |= {post.event.id: hash(post.text) for post in shown}  # An edit is printed again.
    if not place.is_joined:
        say(f"You have not joined {place.name}, so only what reaches the cache will follow.")
    session.sync.start()
    while True:
        sys.stdout.flush()
        time.sleep(0.1)
        version, changed = session.changes.since(version)
        if changed:
            session.people.forget_names()
            # However many have come, the window reaches back over all of them.
            latest = session.cache.last_arrival()
            window = place.visible(_FOLLOW_WINDOW + latest - arrival)
            ids = [post.event.id for post in window]
            news = session.cache.arrived_after(arrival, ids) | {*ids[-_FOLLOW_WINDOW:]}
            arrival = latest
            for post in window:
                if post.event.id in news and printed.get(post.event.id) != hash(post.text):
                    printed[post.event.id] = hash(post.text)
                    print_post(post, directory)
            if mark_read and place.unread():
                sys.stdout.flush()
                place.mark_read(arrival)
            place.fetch_profiles()


@command()
@click.argument("query", nargs=-1, required=True)
@click.option(
    "--limit", type=click.IntRange(1, _EVERYTHING), default=50, show_default=True, metavar="N"
)
def search(query: tuple[str, ...], limit: int) -> None:
    """Search the cache, newest first. Status 1 if nothing is found.

    \b
    Example:
      tribes search 'rye from:basil in:sourdough'
    """
    from tribes_tui.client.search import origin, search

    directory = open_directory()
    hits = search(directory, " ".join(query), limit)
    for post, place in hits:
        print_post(post, directory, f"[{origin(place)}] " if place else "")
    if len(hits) == limit:
        say(f"Stopped at {count(limit, 'hit')}; a higher --limit may find more.")
    finish(0 if hits else 1)


COMMANDS = (join, leave, list_, sync, send, read, search)
