"""Commands about the user: key, profile, relays and mutes."""

import os
import shutil
import sys
from typing import TYPE_CHECKING

import click

from tribes_tui.cli.common import (
    PASSPHRASE_VARIABLE,
    Commands,
    ask_passphrase,
    command,
    open_session,
    read_input,
    say,
    show,
    type_passphrase,
)
from tribes_tui.client import text
from tribes_tui.errors import BadInput, Refused

if TYPE_CHECKING:
    from tribes_tui.client.session import Session

key = Commands("key", help="Make, import, show and back up your key.")
relays = Commands("relays", help="Your own relays. A new home has none.")

_protect = click.option(
    "--passphrase", is_flag=True, help=f"Encrypt the key; asks, or reads {PASSPHRASE_VARIABLE}."
)


def _new_passphrase() -> str:
    if passphrase := ask_passphrase("New passphrase", twice=True):
        return passphrase
    raise BadInput(f"Give the passphrase in {PASSPHRASE_VARIABLE}, or run this in a terminal.")


def _show_key(session: "Session") -> None:
    from tribes_tui.nostr import nip19

    if session.me is None:
        raise Refused("You have no key yet. Run `tribes key new` or `tribes key import`.")
    show({"pubkey": session.me, "npub": nip19.npub(session.me)}, nip19.npub(session.me))


@command("new", key)
@_protect
def key_new(passphrase: bool) -> None:
    """Make a key. An existing one is never overwritten."""
    session = open_session()
    session.make_key(_new_passphrase() if passphrase else "")
    _show_key(session)
    say(session.backup_reminder)


@command("import", key)
@_protect
def key_import(passphrase: bool) -> None:
    """Read an nsec, hex, ncryptsec or bunker:// address from standard input.

    \b
    Example:
      tribes key import < backup.txt
    """
    from tribes_tui.client.home import identity

    session = open_session()
    typed = sys.stdin.isatty()
    secret = identity.find_secret(
        click.prompt("Secret key", hide_input=True, err=True)
        if typed
        else read_input(lenient=True),
        session.people.is_known,
    )
    if secret.startswith("bunker"):
        import asyncio

        say("Waiting for the signer to agree…")
        asyncio.run(session.identity.adopt_remote(secret, session.sync.network()))
    elif secret.startswith("ncryptsec"):
        if not (known := ask_passphrase()):
            raise BadInput(f"That key is encrypted. Give its passphrase in {PASSPHRASE_VARIABLE}.")
        session.identity.adopt(identity.keys_from(secret, known), known)
    else:
        session.identity.adopt(identity.keys_from(secret), _new_passphrase() if passphrase else "")
    _show_key(session)


@command("connect", key)
@click.option("--relay", multiple=True, metavar="URL", help="Where to meet it; else your own.")
def key_connect(relay: tuple[str, ...]) -> None:
    """Sign in from a phone's signer: show a nostrconnect:// link and its QR code, and wait.

    \b
    Example:
      tribes key connect --relay wss://relay.example.com
    """
    import asyncio

    from tribes_tui.client import qr

    session = open_session()
    offer = session.identity.offer(session.sync.network(), relay or session.settings.relays[:1])
    click.echo(f"Give your signer this link:\n{offer.link}", err=True)
    if sys.stderr.isatty():
        click.echo("or scan:", err=True)
        for line in (code := qr.lines(offer.short_link)):
            click.secho(line, fg="bright_white", bg="black", err=True)
        if len(code) + 2 > shutil.get_terminal_size().lines:
            say(f"To see the whole code, make this window {len(code) + 4} lines high.")
    if offer.is_local:
        say("That relay works on this machine only, so a phone cannot reach it.")
    asyncio.run(session.identity.adopt_offer(offer))
    _show_key(session)


@command("show", key)
def key_show() -> None:
    """Print your public key."""
    _show_key(session := open_session())
    if session.backup_reminder:
        say(session.backup_reminder)


@command("export", key)
@click.option("--plain", is_flag=True, help="Print the bare nsec instead of an ncryptsec.")
def key_export(plain: bool) -> None:
    """Print your secret key, encrypted with a passphrase, as a backup.

    \b
    Example:
      tribes key export > backup.txt
    """
    session = _session_with_key()
    secret = session.identity.backup("" if plain else _new_passphrase())
    show({"secret": secret}, secret)
    session.note_backup()


@command("passphrase", key)
@click.option("--remove", is_flag=True, help="Keep the key without one.")
def key_passphrase(remove: bool) -> None:
    """Put your key under a passphrase, change it, or remove it."""
    identity = _session_with_key().identity
    assert identity.keys
    is_given = bool(os.environ.get(PASSPHRASE_VARIABLE))
    if remove:
        identity.adopt(identity.keys, "")
        say("Your key is now stored without a passphrase.")
    elif not (identity.has_passphrase and is_given):
        identity.adopt(identity.keys, _new_passphrase())
        which = f"the passphrase in {PASSPHRASE_VARIABLE}" if is_given else "the new passphrase"
        say(f"Your key is now encrypted with {which}.")
    elif sys.stdin.isatty():  # The variable holds the old one.
        identity.adopt(identity.keys, type_passphrase("New passphrase", twice=True))
        say(f"Your key is now encrypted with the new passphrase. Update {PASSPHRASE_VARIABLE}.")
    else:
        say(f"Unchanged: {PASSPHRASE_VARIABLE} is its passphrase. To change it, use a terminal.")


def _session_with_key() -> "Session":
    session = open_session(unlock=True)
    session.author()
    if session.identity.keys is None:
        raise Refused("Your key is with a remote signer, not on this machine.")
    return session


@command("add", relays)
@click.argument("url")
@click.option("--read", "use", flag_value="read", help="List it publicly for reading only.")
@click.option("--write", "use", flag_value="write", help="List it publicly for writing only.")
@click.option("--unlisted", is_flag=True, help="Keep it off your public relay list (NIP-65).")
@click.option("--inbox", is_flag=True, help="Also take direct messages there.")
def relays_add(url: str, use: str | None, unlisted: bool, inbox: bool) -> None:
    """Add a relay for your profile, lists and notices.

    \b
    Example:
      tribes relays add wss://relay.example.com
    """
    from tribes_tui.nostr import urls

    session = open_session()
    keeps_listing = inbox and not use and urls.normalize(url) in session.settings.relays
    session.add_relay(url, None if unlisted or keeps_listing else use or "")
    if inbox:
        session.set_inbox(url, True)


@command("remove", relays)
@click.argument("url")
def relays_remove(url: str) -> None:
    """Remove one of your relays."""
    open_session().remove_relay(url)


@command("list", relays)
def relays_list() -> None:
    """Print your relays."""
    session = open_session()
    for url in dict.fromkeys((*session.settings.relays, *session.inbox_relays)):
        show({"url": url} | ({"inbox": True} if url in session.inbox_relays else {}), url)


@command()
@click.argument("person", required=False)
@click.option("--name", help="Set your name.")
@click.option("--about", help="Set your description.")
@click.option("--picture", metavar="URL", help="Set your picture.")
@click.option("--nip05", metavar="NAME@DOMAIN", help="Set your NIP-05 name.")
@click.option("--fetch", is_flag=True, help="Ask your relays for it first.")
def profile(person: str | None, fetch: bool, **given: str | None) -> None:
    """Show a profile, or change yours. Changes go out with the next sync.

    \b
    Example:
      tribes profile --name basil
    """
    import msgspec

    changes = {name: value for name, value in given.items() if value is not None}
    if changes and person:
        raise BadInput("Only your own profile can be changed; leave out PERSON.")
    session = open_session(unlock=bool(changes))
    if changes:
        session.people.edit_profile(**changes)
        if obstacle := session.people.why_profile_waits():
            say(obstacle)
    pubkey = session.people.find(person) if person else session.me or session.author()
    for problem in session.sync.finish(session.people.fetch_profile(pubkey)) if fetch else ():
        say(problem)
    fields = {"pubkey": pubkey, **msgspec.structs.asdict(session.people.profile(pubkey))}
    lines = (f"{name}: {text.indented(value)}" for name, value in fields.items() if value)
    show(fields, "\n".join(lines))


@command()
@click.argument("person", required=False)
@click.option("--word", help="Mute a word instead of a person.")
@click.option("--undo", is_flag=True, help="Unmute.")
def mute(person: str | None, word: str | None, undo: bool) -> None:
    """Mute a person or a word; with neither, list what is muted.

    \b
    Example:
      tribes mute --word pineapple
    """
    session = open_session()
    people = session.people
    if person or word:
        people.set_muted(not undo, pubkey=people.find(person) if person else "", word=word or "")
        return
    mutes = people.mutes()
    for pubkey in sorted(mutes.people):
        show({"pubkey": pubkey}, people.name(pubkey))
    for muted in sorted(mutes.words):
        show({"word": muted}, f"“{text.line(muted)}”")


COMMANDS = (key, relays, profile, mute)
