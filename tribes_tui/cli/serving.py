"""Commands that keep serving: the embedded relay, strfry's write policy, and the demo."""

import sys
import time
from collections.abc import Callable

import click

from tribes_tui.cli.common import F, command, find_home, require_terminal, say
from tribes_tui.cli.tribe import open_tribe
from tribes_tui.cli.tribe import tribe as tribe_commands


def _megabytes(name: str, default: int, words: str) -> Callable[[F], F]:
    sort = click.FloatRange(0, 10**9)
    return click.option(
        name, type=sort, default=default, show_default=True, metavar="MB", help=words
    )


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
@click.option(
    "--replace-metadata", is_flag=True, help="Let a group's edit clear whatever it leaves out."
)
@_megabytes("--max-file", 25, "The largest file that it takes; with 0 it takes none.")
@_megabytes("--quota", 250, "The space for one key's files.")
@_megabytes("--file-space", 5000, "The space for all files.")
def relay(
    port: int,
    host: str,
    url: tuple[str, ...],
    name: str,
    tribe: str | None,
    strip_signatures: bool,
    accept_history: bool,
    replace_metadata: bool,
    max_file: float,
    quota: float,
    file_space: float,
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
    from tribes_tui.client.moderation.gate_catch_up import POLL, CatchUp
    from tribes_tui.nostr import urls
    from tribes_tui.relay.limits import Limits
    from tribes_tui.relay.options import Options
    from tribes_tui.relay.server import listening, open_relay

    names = [urlsplit(urls.normalize(one)).hostname or "" for one in url]
    place = open_tribe(tribe, follow=True) if tribe else None
    catch_up = CatchUp(place) if place else None
    gate = Gate(place, catch_up.is_complete).refusal if place and catch_up else None
    sizes = [int(megabytes * 2**20) for megabytes in (max_file, quota, file_space)]
    limits = Limits(file_bytes=sizes[0], quota=sizes[1], all_files_bytes=sizes[2])
    options = Options(
        *(name, strip_signatures, accept_history, limits, gate, replace_metadata),
        urls=tuple(map(urls.normalize, url)),
    )
    core = open_relay(find_home().relay, options)

    async def serve() -> None:
        stop, writable = asyncio.Event(), asyncio.Event()
        with suppress(NotImplementedError):  # Windows has Ctrl+C only.
            asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, stop.set)
        async with listening(core, host, port, names, writable) as address:
            try:
                say(f"Listening on {address}")
                if not place:
                    _say_what_next(urls.normalize(url[0]) if url else address)
                if catch_up:  # Only now, since the tribe's relay may be this one.
                    catch_up.start()
                    while catch_up.is_worth_waiting_for() and not stop.is_set():
                        await asyncio.sleep(POLL)
                    if warning := catch_up.warning():
                        say(warning)
            finally:
                writable.set()
            await stop.wait()

    with closing(core.store), suppress(KeyboardInterrupt):
        asyncio.run(serve())


def _say_what_next(url: str) -> None:
    from tribes_tui.nostr import urls

    say("Leave this running. To found a club on it, in another terminal:")
    say(f"  run `tribes`, press n l, and name the relay {url}")
    say(f'  or: tribes club create "My Club" --relay {url}')
    if urls.is_loopback(url):
        say("That address works on this machine only. For others to join, see --host and --url.")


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
    from tribes_tui.client.moderation.gate_catch_up import POLL, CatchUp

    place = open_tribe(address, follow=True)
    catch_up = CatchUp(place)
    gate = Gate(place, catch_up.is_complete)
    catch_up.start()
    while catch_up.is_worth_waiting_for():
        time.sleep(POLL)
    if warning := catch_up.warning():
        say(warning)
    for line in sys.stdin.buffer:
        if line.strip():
            sys.stdout.buffer.write(msgspec.json.encode(gate.strfry_verdict(line)) + b"\n")
            sys.stdout.buffer.flush()


@command()
@click.option("--no-tour", is_flag=True, help="Leave out the short tour.")
def demo(no_tour: bool) -> None:
    """Open the app on a living sample world. Your own data is not touched."""
    require_terminal()
    from tribes_tui.demo import running
    from tribes_tui.ui.app import run

    with running() as session:
        run(session, tour=not no_tour)


COMMANDS = (relay, demo)
