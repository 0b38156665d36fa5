"""Where our files go, and queueing them with their post."""

from collections.abc import Sequence
from hashlib import sha256

from msgspec.structs import replace

from tribes_tui.client.files.outgoing import UNKNOWN_TYPE, Outgoing, ending_for
from tribes_tui.client.session import Session
from tribes_tui.client.text import file_name
from tribes_tui.errors import BadInput, Refused
from tribes_tui.nostr import attachments, blossom, kinds
from tribes_tui.nostr.attachments import Attachment
from tribes_tui.nostr.lists import ListEdit
from tribes_tui.store import exit_gate
from tribes_tui.store.uploads import Upload
from tribes_tui.sync.file_routes import NO_SERVER

_LONGEST_SECRET_FILE = 64 * 1024


def servers(session: Session) -> list[str]:
    return session.file_routes.own_servers()


def set_server(session: Session, url: str, is_listed: bool) -> str:
    session.author()
    if (url := blossom.server(url)) not in servers(session) and not is_listed:
        raise Refused(f"{url} is not one of your servers. `tribes servers list` shows them.")
    entry = ["server", url] if is_listed else None
    session.store.lists.queue(ListEdit(kinds.SERVER_LIST, f"server {url}", entry))
    return url


def look_ahead(session: Session, place: str) -> str:
    """What the user must agree to first, if anything. It asks the relay, so it waits.

    Raises Refused if a file would have nowhere to go.
    """
    import asyncio

    from tribes_tui.sync.net import Unreachable
    from tribes_tui.sync.uploader import keeps_files

    routes, network = session.file_routes, session.sync.network()
    for host in routes.relay_hosts(place):
        try:
            if asyncio.run(keeps_files(session.store, routes, network, host)):
                return ""
        except Unreachable:  # We are offline, perhaps. The uploader will ask again.
            return routes.exposure(place, routes.likely_server(place) or host)
    if not (own := routes.own_servers()):
        raise Refused(f"No relay here keeps files, so {NO_SERVER}.")
    return routes.exposure(place, own[0])


def queue(
    session: Session, place: str, files: Sequence[Outgoing], *, encrypted: bool = False
) -> list[Attachment]:
    """Keep copies to upload. It must share a transaction with the post that names them."""
    if len(files) > attachments.MOST:
        raise BadInput(f"A post takes at most {attachments.MOST} files.")
    firsts: dict[str, Attachment] = {}
    for about in (file.about for file in files):
        if (first := firsts.setdefault(about.sha256, about)) != about:  # One link names both.
            raise BadInput(f"{first.name} and {about.name} have the same contents. Attach one.")
    return [_queue(session, place, file, encrypted) for file in files]


def _queue(session: Session, place: str, file: Outgoing, encrypted: bool) -> Attachment:
    if (server := session.file_routes.likely_server(place)) is None:
        raise Refused(f"There is nowhere to keep a file, so {NO_SERVER}.")
    data, about, mime = file.data, file.about, file.about.mime
    is_small = len(data) < _LONGEST_SECRET_FILE and not about.is_picture
    exit_gate.check_text([data.decode(errors="replace") if is_small else ""], session.author())
    session.store.exit_gate.check_words(place, [about.alt, about.filename], session.author())
    if encrypted:
        from tribes_tui.nostr import file_cipher

        (data, secret), mime = file_cipher.encrypt(data), UNKNOWN_TYPE
        about = replace(about, secret=secret, sha256=sha256(data).hexdigest(), size=len(data))
    about = replace(about, url=f"{server}/{about.sha256}{ending_for(mime)}")
    upload = Upload(place, about.url, about.sha256, mime, file_name(about.name), file.may_be_public)
    session.store.uploads.add(upload, data)
    if about.is_picture:
        session.file_cache.put(about, file.data)
    return about
