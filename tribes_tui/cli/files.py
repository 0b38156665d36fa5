"""`tribes download` and `tribes servers …`."""

from pathlib import Path

import click

from tribes_tui.cli import progress
from tribes_tui.cli.common import Commands, command, finish, open_session, say, show
from tribes_tui.cli.posts import find_post
from tribes_tui.client import text as safe
from tribes_tui.errors import Refused

servers = Commands("servers", help="Your Blossom servers, which keep the files that you send.")


@command()
@click.argument("event")
@click.option("--to", "folder", type=Path, default=".", metavar="DIR", help="Where to save them.")
def download(event: str, folder: Path) -> None:
    """Save a post's attachments. No file is overwritten.

    \b
    Example:
      tribes download nevent1… --to ~/Pictures
    """
    from tribes_tui.client.files import fetching, saving

    place, found = find_post(event)
    if not (files := place.present([found], quotes=False)[0].files):
        raise Refused("That post has no attachments.")
    status = 0
    for file in files:
        name = safe.file_name(file.name)
        try:
            with progress.transfer(name) as report:
                data = fetching.fetch(place.session, found, file, progress=report)
        except Refused as error:
            say(f"{name} was not saved: {error}.")
            status = 1
            continue
        path = str(saving.save(file, data, folder.expanduser()))
        path = path.encode(errors="replace").decode()
        show({"path": path, "url": file.url, "type": file.mime, "size": len(data)}, path)
    finish(status)


@command("add", servers)
@click.argument("url")
def servers_add(url: str) -> None:
    """Add a server. They are tried in order; the list goes out with the next sync.

    \b
    Example:
      tribes servers add https://files.example.com
    """
    from tribes_tui.client.files import sending

    sending.set_server(open_session(), url, True)


@command("remove", servers)
@click.argument("url")
def servers_remove(url: str) -> None:
    """Remove one of your servers."""
    from tribes_tui.client.files import sending

    sending.set_server(open_session(), url, False)


@command("list", servers)
def servers_list() -> None:
    """Print your servers."""
    from tribes_tui.client.files import sending

    for url in sending.servers(open_session()):
        show({"url": url}, url)


COMMANDS = (download, servers)
