"""Commands that keep serving: the embedded relay, strfry's write policy, and the demo."""

import sys

import click

from tribes_tui.cli.common import command, find_home, say
from tribes_tui.cli.tribe import open_tribe
from tribes_tui.cli.tribe import tribe as tribe_commands
from tribes_tui.errors import BadInput


def require_terminal() -> None:
    if not sys.stdin.isatty():
        raise BadInput("The app needs a terminal. `tribes --help` lists the commands for scripts.")


@command()
@click.option("--port", type=click.IntRange(0, 65535), default=7777, show_default=True)
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--url", multiple=True, help="The relay's public URL, if clients reach it by a name.")
@click.option("--name", default="tribes relay", help="The name in its NIP-11 document.")
@click.option("--tribe", metavar="TRIBE", help="Let only this tribe's members write.")
@click.option("--strip-signatures", is_flag=True, help="Serve private groups' posts unsigned.")
@click.option(
    "--accept-history", is_flag=True, help="Take old group events, for a group moving here."
)
def relay(
    port: int,
    host: str,
    url: tuple[str, ...],
    name: str,
    tribe: str | None,
    strip_signatures: bool,
    accept_history: bool,
) -> None:
    """Run the embedded relay.

    \b
    Examples:
      tribes relay --port 7777
      tribes relay --url wss://groups.example.com --tribe naddr1…
    """
    import asyncio
    import signal
    from contextlib import closing, suppress
    from urllib.parse import urlsplit

    from tribes_tui.client.moderation.gate import Gate
    from tribes_tui.nostr import urls
    from tribes_tui.relay.core import Options
    from tribes_tui.relay.server import listening, open_relay

    names = [urlsplit(urls.normalize(one)).hostname or "" for one in url]
    place = open_tribe(tribe, follow=True) if tribe else None
    gate = Gate(place).refusal if place else None
    core = open_relay(find_home().relay, Options(name, strip_signatures, accept_history, gate=gate))

    async def serve() -> None:
        stop = asyncio.Event()
        with suppress(NotImplementedError):  # Windows has Ctrl+C only.
            asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, stop.set)
        async with listening(core, host, port, names) as address:
            say(f"Listening on {address}")
            if place:
                place.session.sync.start()
            await stop.wait()

    with closing(core.store), suppress(KeyboardInterrupt):
        asyncio.run(serve())


@command(group=tribe_commands)
@click.argument("address", metavar="TRIBE")
def policy(address: str) -> None:
    """Be strfry's write-policy plugin: admit the tribe's members only.

    \b
    In strfry.conf, under relay.writePolicy:
      plugin = "tribes --home /var/lib/tribes tribe policy naddr1…"
    """
    import msgspec

    from tribes_tui.client.moderation.gate import Gate

    place = open_tribe(address, follow=True)
    gate = Gate(place)
    place.session.sync.start()
    for line in sys.stdin.buffer:
        if line.strip():
            sys.stdout.buffer.write(msgspec.json.encode(gate.strfry_verdict(line)) + b"\n")
            sys.stdout.buffer.flush()


@command()
def demo() -> None:
    """Open the app on a living sample world. Your own data is not touched."""
    require_terminal()
    from tribes_tui.demo import running
    from tribes_tui.ui.app import run

    with running() as session:
        run(session)


COMMANDS = (relay, demo)
