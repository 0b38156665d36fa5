"""Getting a post's file, and whether that may be done unasked."""

from collections.abc import Callable
from hashlib import sha256

from tribes_tui import places
from tribes_tui.client import text as safe
from tribes_tui.client.files.outgoing import MOST_BYTES
from tribes_tui.client.session import Session
from tribes_tui.errors import Refused
from tribes_tui.nostr import blossom
from tribes_tui.nostr.attachments import Attachment
from tribes_tui.nostr.event import Event, now
from tribes_tui.store import notes
from tribes_tui.tribes.definition import TribeRef

ALWAYS = "always"
TO_SHOW = 20 * 2**20, 60.0  # At most so many bytes, in so many seconds.
TO_SAVE = MOST_BYTES + 16, 600.0  # With room for what encryption adds.

Progress = Callable[[int, int], None]


def loading_rule(session: Session, place: str) -> str:
    """Empty for only when asked, ALWAYS, or the key of the tribe whose members' pictures load."""
    return session.store.notes.get(notes.PICTURES, place)


def set_loading_rule(session: Session, place: str, rule: str) -> None:
    session.store.notes.set(notes.PICTURES, place, rule)


def loads_unasked(session: Session, place: str, author: str) -> bool:
    """A large tribe takes a moment, so not on the screen's thread."""
    if (rule := loading_rule(session, place)) in ("", ALWAYS):
        return rule == ALWAYS
    ref = places.from_key(rule)
    return isinstance(ref, TribeRef) and session.store.readings.tribe(ref).is_member(author)


def fetch(
    session: Session,
    event: Event,
    file: Attachment,
    limits: tuple[int, float] = TO_SAVE,
    progress: Progress = lambda done, total: None,
) -> bytes:
    """Checked and decrypted. It waits, so not on the screen's thread."""
    import asyncio

    if (data := session.file_cache.get(file)) is not None:
        return data
    if file.size > limits[0]:
        raise Refused(f"it is larger than the limit of {safe.size(limits[0])}")
    data = session.store.uploads.data(file.sha256)  # Ours, and not up yet.
    if data is None:
        try:
            data = asyncio.run(_download(session, event, file, limits, progress))
        except TimeoutError:
            raise Refused(f"it did not arrive within {limits[1]:.0f} seconds") from None
    if file.secret:
        from tribes_tui.nostr import file_cipher

        data = file_cipher.decrypt(data, file.secret)
    if len(data) <= TO_SHOW[0]:
        session.file_cache.put(file, data)
    return data


async def _download(
    session: Session, event: Event, file: Attachment, limits: tuple[int, float], progress: Progress
) -> bytes:
    import asyncio

    from tribes_tui.sync import file_transfer

    routes, network, problems = session.file_routes, session.sync.network(), []

    async def token_for(url: str) -> str:
        """It says who is reading, so it is only for hosts that the user chose."""
        signer = session.identity.signer(network, patient=False) if routes.is_chosen(url) else None
        if signer is None:
            return ""
        template = blossom.token("get", blossom.hash_in(url) or file.sha256, url, now())
        return blossom.authorization(await signer.sign(template.by(signer.pubkey)))

    async with asyncio.timeout(limits[1]):
        for url in (file.url, *file.fallbacks):
            try:
                data = await file_transfer.download(
                    network,
                    url,
                    most_bytes=limits[0],
                    may_be_private=lambda hop: routes.may_be_private(event, hop),
                    token_for=token_for,
                    progress=progress,
                )
                if file.sha256 in ("", sha256(data).hexdigest()):
                    return data
                problems.append("it does not match its hash, so it is not the file that was posted")
            except Refused as error:
                problems.append(str(error))
    raise Refused(problems[0])
