"""What all commands share: options, the session, output and questions.

Commands import what they need when they run, so that each starts as fast as it can.
"""

import os
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

import click

from tribes_tui.cli import progress
from tribes_tui.client import text
from tribes_tui.errors import BadInput, NeedsYes, Refused

if TYPE_CHECKING:
    from tribes_tui.client.home import Home
    from tribes_tui.client.places.base import AnyPlace
    from tribes_tui.client.places.directory import Directory
    from tribes_tui.client.session import Session

F = TypeVar("F", bound=Callable[..., Any])
P = TypeVar("P")

PASSPHRASE_VARIABLE = "TRIBES_PASSPHRASE"
_PASSPHRASE_TRIES = 3
_MAX_INPUT = 8 * 1024 * 1024

_given: dict[str, Any] = {}  # The options that may stand before or after a command.


def _remember(ctx: click.Context, option: click.Parameter, value: object) -> None:
    if value or ctx.parent is None:
        _given[option.name or ""] = value


def home_options(function: F) -> F:
    shared: dict[str, Any] = {"expose_value": False, "callback": _remember}
    for option in (
        click.option("--json", is_flag=True, help="Print one JSON object a line.", **shared),
        click.option(
            "--profile", metavar="NAME", help="Use a separate identity and cache.", **shared
        ),
        click.option(
            "--home", type=Path, metavar="DIR", help="Keep all files in one folder.", **shared
        ),
    ):
        function = option(function)
    return function


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # Click would call this a failure; `| head` is not one.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0


def command(
    name: str | None = None, group: click.Group | None = None
) -> Callable[[Callable[..., Any]], click.Command]:
    def decorate(function: Callable[..., Any]) -> click.Command:
        made: click.Command = home_options(click.command(name)(function))
        if group:
            group.add_command(made)
        return made

    return decorate


def find_home() -> "Home":
    from tribes_tui.client.home import Home

    folder = _given.get("home") or os.environ.get("TRIBES_HOME")
    profile = _given.get("profile") or os.environ.get("TRIBES_PROFILE")
    return Home.find(Path(folder) if folder else None, profile)


def open_session(*, unlock: bool = False, for_app: bool = False) -> "Session":
    from tribes_tui.client.session import Session

    if not for_app:
        click.get_current_context().with_resource(progress.reporting(say))
    session = Session(find_home())
    click.get_current_context().call_on_close(session.close)
    if not for_app:
        session.sync.on_status = progress.of_uploads(lambda: session.sync.uploading)
    for warning in session.settings_file.warnings:
        say(warning)
    if unlock and session.identity.is_locked:
        _unlock(session)
    return session


def _unlock(session: "Session") -> None:
    is_typed = sys.stdin.isatty() and not os.environ.get(PASSPHRASE_VARIABLE)
    for tries_left in reversed(range(_PASSPHRASE_TRIES if is_typed else 1)):
        try:
            if passphrase := ask_passphrase():
                session.identity.unlock(passphrase)
            return
        except BadInput as error:
            if not tries_left:
                raise
            say(str(error))


def open_directory(*, unlock: bool = False) -> "Directory":
    from tribes_tui.client.places.directory import Directory

    return Directory(open_session(unlock=unlock))


def find_place(directory: "Directory", address: str, sort: type[P], noun: str) -> P:
    place = directory.find(address)
    if not isinstance(place, sort):
        raise BadInput(f"“{address[:80]}” is not a {noun}.")
    return place


def require_terminal() -> None:
    if not sys.stdin.isatty():
        raise BadInput("The app needs a terminal. `tribes --help` lists the commands for scripts.")


def wants_json() -> bool:
    return bool(_given.get("json"))


def show(data: object, readable: str | Callable[[], str]) -> None:
    """One result on standard output."""
    if wants_json():
        import msgspec

        sys.stdout.write(text.json_line(msgspec.json.encode(data).decode()) + "\n")
    else:
        sys.stdout.write(text.clean(readable if isinstance(readable, str) else readable()) + "\n")


def say(message: str) -> None:
    """Progress and messages, on standard error."""
    from tribes_tui.nostr.content import without_secrets

    print(text.indented(without_secrets(message)), file=sys.stderr)


def finish(status: int) -> NoReturn:
    raise click.exceptions.Exit(status)


def confirm(question: str, yes: bool, flag: str = "--yes") -> None:
    if yes:
        return
    if not sys.stdin.isatty():
        raise Refused(f"Nothing was done. Add {flag} to go ahead.")
    if not click.confirm(text.clean(question), err=True):
        raise Refused("Nothing was done.")


def ask_passphrase(prompt: str = "Passphrase", *, twice: bool = False) -> str:
    """From the environment, else from a terminal; else the empty string."""
    if (passphrase := os.environ.get(PASSPHRASE_VARIABLE)) or not sys.stdin.isatty():
        return passphrase or ""
    return type_passphrase(prompt, twice=twice)


def type_passphrase(prompt: str, *, twice: bool) -> str:
    return str(click.prompt(prompt, hide_input=True, confirmation_prompt=twice, err=True))


def read_input(*, lenient: bool = False) -> str:
    from tribes_tui import files

    data = sys.stdin.buffer.read(_MAX_INPUT + 1)
    if len(data) > _MAX_INPUT:
        raise BadInput("Standard input holds more than 8 MiB.")
    try:
        return files.decode(data, lenient=lenient)
    except ValueError as error:
        raise BadInput(f"Standard input: {error}.") from None


def text_options(function: F) -> F:
    """For `read_text` and `with_consent`."""
    secret = "Send it even with a secret key or a private link."
    mentions = "Turn each @name that only one person there has into a mention."
    function = click.option("--mentions", is_flag=True, help=mentions)(function)
    return click.option("--allow-secret", is_flag=True, help=secret)(function)


def read_text(place: "AnyPlace", given: str, *, mentions: bool) -> str:
    """The text of a post, from its argument or, for -, from standard input."""
    words = read_input().rstrip("\n") if given == "-" else given
    if not mentions:
        return words
    from tribes_tui.client.mentions import expand, left_as_typed, unambiguous

    words = expand(words, unambiguous(place.session, place.people_in_view()))
    for name in left_as_typed(words)[:10]:
        say(f"{name} stays as typed: in {place.name} that is nobody's name, or more than one's.")
    return words


def with_consent(session: "Session", queue: Callable[[], list[int]], allowed: bool) -> list[int]:
    """Queue something, asking first if it would give a secret away."""
    try:
        return queue()
    except NeedsYes as doubt:
        if not allowed:
            say(str(doubt))
        confirm("Send it anyway?", allowed, "--allow-secret")
        with session.consent():
            return queue()


def deliver(session: "Session", numbers: Iterable[int], only: Iterable[str] = ()) -> int:
    """Try to send outbox items now, say what is left, and give the exit status."""
    numbers = list(numbers)
    session.sync.once(list(only), items=numbers)
    return tell_outcome(session, numbers)


def tell_outcome(session: "Session", numbers: Iterable[int]) -> int:
    items = session.outbox.items(numbers)
    for words in [*dict.fromkeys(session.outbox.outcomes(items))][:10]:
        say(words)
    return 0 if all(item.is_done for item in items) else 1


def catch_up(place: "AnyPlace", yes: bool | None = None) -> None:
    """Before signing on the strength of a place's state. With `yes`, knowing nothing needs one."""
    place.session.author()
    if (freshness := place.catch_up()).doubt:
        say(freshness.doubt)
    if freshness.is_blank and yes is not None:
        confirm("Go ahead without knowing?", yes)


def warn_of_reach(place: "AnyPlace") -> None:
    """After printing a link to it."""
    from tribes_tui.client.places.invitation import reach_warning

    if warning := reach_warning(place):
        say(warning)


def moment(timestamp: int) -> str:
    import time

    try:
        return time.strftime("%Y-%m-%d %H:%M", time.localtime(timestamp))
    except (OverflowError, OSError, ValueError):
        return "(no date)"
