"""Commands about the stored data: import, export, outbox, pruning and the doctor."""

import sys
from typing import IO, TYPE_CHECKING

import click

from tribes_tui.cli.common import (
    Commands,
    command,
    confirm,
    deliver,
    find_home,
    finish,
    home_options,
    open_directory,
    open_session,
    say,
    show,
    wants_json,
)
from tribes_tui.client import text
from tribes_tui.errors import BadInput, NeedsYes

if TYPE_CHECKING:
    from tribes_tui.client.outbox import Item
    from tribes_tui.client.session import Session

_SKIPS_SHOWN = 20


@command("import")
@click.argument("file", type=click.File("rb"))
@click.option(
    "--relay", metavar="URL", help="The relay of group events, if the file names none or another."
)
def import_(file: IO[bytes], relay: str | None) -> None:
    """Verify events from FILE (- for standard input) and add them to the cache.

    \b
    Example:
      tribes import pizza.jsonl --relay wss://groups.example.com
    """
    import msgspec

    from tribes_tui.client import transfer
    from tribes_tui.nostr import urls

    room = iter(range(_SKIPS_SHOWN))

    def skipped(line: int, why: str) -> None:
        if next(room, None) is not None:
            say(f"Skipped line {line}: {why}")

    tally = transfer.import_events(open_session(), file, relay and urls.normalize(relay), skipped)
    say(
        f"Imported {text.count(tally.imported, 'event')}; {tally.known:,} known or outdated, "
        f"{tally.skipped:,} skipped."
    )
    if tally.without_relay:
        say(
            f"{text.count(tally.without_relay, 'event')} of groups will show once imported "
            "with --relay URL."
        )
    if wants_json():
        show(msgspec.structs.asdict(tally), "")
    finish(0 if not tally.skipped else 1 if tally.imported or tally.known else 2)


@command()
@click.argument("address", required=False)
def export(address: str | None) -> None:
    """Print one place's events, or the whole cache, as JSON Lines.

    \b
    Example:
      tribes export pizza > pizza.jsonl
    """
    from tribes_tui.client import transfer

    directory = open_directory()
    for line in transfer.export_lines(
        directory.session, directory.find(address) if address else None
    ):
        sys.stdout.write(text.json_line(line) + "\n")


@click.group(cls=Commands, invoke_without_command=True)
@home_options
@click.pass_context
def outbox(ctx: click.Context) -> None:
    """List what has not reached its relays; retry or discard it."""
    if ctx.invoked_subcommand:
        return
    from tribes_tui.client.post import summary
    from tribes_tui.nostr import attachments

    session = open_session()
    for item in session.outbox.unfinished():
        rumor = session.outbox.rumor_in(item)
        to = f" to {session.people.name(item.event.value('p'))}" if rumor else ""
        shown = rumor or item.event
        has_files = bool(attachments.of(shown))
        words = summary(session, shown, 60) if has_files else text.line(shown.content, 60)
        words = words or ", ".join(map(session.people.name, shown.references("p")[:3]))
        nowhere = "their inbox" if rumor else "no relay yet"
        fates = [
            ": ".join(filter(None, (t.relay or nowhere, t.state, t.reason))) for t in item.targets
        ]
        fates += ["its effect is not confirmed"] * item.unconfirmed
        show(
            {
                "item": item.number,
                "state": item.state,
                "label": item.label,
                "place": item.place,
                "event": item.event,
                "relays": item.targets,
                "unconfirmed": item.unconfirmed,
            },
            f"{item.number:>4}  {item.label}{to}{': ' * bool(words)}{words}"
            + "".join(f"\n      {text.line(fate)}" for fate in fates),
        )


@command("retry", outbox)
@click.argument("items", type=int, nargs=-1)
@click.option("--yes", is_flag=True, help="Let a private group's file go to a public server.")
def outbox_retry(items: tuple[int, ...], yes: bool) -> None:
    """Send these items again, or all."""
    session = open_session(unlock=True)
    chosen = _items(session, items)
    try:
        session.outbox.retry(*chosen)
    except NeedsYes as doubt:
        say(str(doubt))
        confirm("Upload it there?", yes)
        with session.consent():
            session.outbox.retry(*chosen)
    finish(deliver(session, [item.number for item in chosen]))


@command("discard", outbox)
@click.argument("items", type=int, nargs=-1, required=True)
def outbox_discard(items: tuple[int, ...]) -> None:
    """Give up on these items."""
    session = open_session()
    for item in _items(session, items):
        session.outbox.discard(item)


def _items(session: "Session", numbers: tuple[int, ...]) -> list["Item"]:
    unfinished = session.outbox.unfinished()
    if unknown := set(numbers) - {item.number for item in unfinished}:
        raise BadInput(f"Item {min(unknown)} is not in the outbox.")
    return [item for item in unfinished if not numbers or item.number in numbers]


@command()
@click.option(
    "--days", type=click.IntRange(0, 36500), default=365, show_default=True, help="What to keep."
)
@click.option("--yes", is_flag=True, help="Do not ask.")
def prune(days: int, yes: bool) -> None:
    """Drop other people's old posts, and fetched files. The outbox, drafts and stamps stay."""
    session = open_session()
    confirm(
        f"Drop posts older than {text.count(days, 'day')}? A dead relay cannot give them back.", yes
    )
    say(f"Dropped {text.count(session.prune(days), 'event')}.")
    if freed := session.file_cache.clear():
        say(f"Cleared {text.size(freed)} of fetched files.")


@command()
def doctor() -> None:
    """Check the installation, settings, key and database."""
    from tribes_tui.client.doctor import examine

    findings = list(examine(find_home()))
    for name, passed, words in findings:
        show(
            {"check": name, "ok": passed, "detail": words},
            f"{'ok' if passed else 'FAIL':<5}{name:<9} {words}",
        )
    finish(0 if all(passed for _, passed, _ in findings) else 1)


@command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def completion(shell: str) -> None:
    """Print the script that completes commands in your shell.

    \b
    Example:
      eval "$(tribes completion bash)"
    """
    from click.shell_completion import get_completion_class

    root, completer = click.get_current_context().find_root().command, get_completion_class(shell)
    assert completer
    print(completer(root, {}, "tribes", "_TRIBES_COMPLETE").source())


COMMANDS = (import_, export, outbox, prune, doctor, completion)
