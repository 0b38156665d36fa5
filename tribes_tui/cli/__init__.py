"""The command line. docs/commands.md is its manual."""

import gc
import io
import os
import sys
from importlib import import_module

import click

from tribes_tui import __version__
from tribes_tui.cli.common import (
    Commands,
    command,
    find_home,
    home_options,
    open_session,
    require_terminal,
    say,
)
from tribes_tui.errors import TribesError

_MODULES = (
    *("account", "places", "posts", "files", "direct", "data"),
    *("moderation", "groups", "serving", "tribe", "club", "watch"),
)


class _Root(Commands):
    """Its commands load when one is asked for. Opening the app needs none."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        self._load()
        return super().list_commands(ctx)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        self._load()
        return super().get_command(ctx, cmd_name)

    def _load(self) -> None:
        for name in _MODULES:
            for found in import_module(f"{__name__}.{name}").COMMANDS:
                self.add_command(found)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if not self.get_command(ctx, args[0]) and not ctx.resilient_parsing:
            return "open", open_, args
        return super().resolve_command(ctx, args)


@click.group(
    "tribes",
    cls=_Root,
    invoke_without_command=True,
    subcommand_metavar="[ADDRESS | COMMAND]",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@home_options
@click.version_option(__version__, message="tribes %(version)s")
@click.pass_context
def root(ctx: click.Context) -> None:
    """Nostr groups, communities and tribes in the terminal. With no command, opens the app.

    \b
    Examples:
      tribes demo
      tribes "groups.example.com'pizza"
      tribes send pizza "dough is ready"
      tribes read pizza --limit 20 --json
    """
    if ctx.invoked_subcommand is None:
        ctx.invoke(open_)


@command("open", root)
@click.argument("address", required=False)
def open_(address: str | None = None) -> None:
    """Open the app, at a place if one is named.

    \b
    Example:
      tribes open naddr1…
    """
    gc.disable()  # Loading makes no garbage worth a pass over all its objects. The app resumes it.
    from tribes_tui.client.places.directory import Directory
    from tribes_tui.errors import BadInput
    from tribes_tui.ui.loading import load_textual

    session = open_session(unlock=True, for_app=True)
    try:
        link = Directory(session).link(address) if address else None
    except BadInput as error:
        raise BadInput(f"{error} Nor is it a command; `tribes --help` lists those.") from None
    require_terminal()
    load_textual()
    from tribes_tui.ui.app import run

    run(session, link)


def tune_collector() -> None:
    """Imports and events make many objects, and few cycles."""
    gc.set_threshold(50_000, 20, 20)


def main() -> None:
    tune_collector()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        status = root.main(prog_name="tribes", standalone_mode=False)
        sys.stdout.flush()
    except click.ClickException as error:
        error.show()
        status = error.exit_code
    except click.Abort:
        status = 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0
    except Exception as error:
        from tribes_tui.client.home import crash

        while isinstance(error, ExceptionGroup):
            error = error.exceptions[0]
        say(str(error) if isinstance(error, TribesError) else crash.report(error, find_home()))
        status = getattr(error, "exit_status", 1)
    sys.exit(status)
