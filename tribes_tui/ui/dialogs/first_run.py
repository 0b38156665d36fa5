"""The first run: a key, a name, relays and a link, on one form."""

from collections.abc import Awaitable, Callable

from tribes_tui import places
from tribes_tui.client.home import identity
from tribes_tui.client.home.settings import SUGGESTED_RELAYS
from tribes_tui.client.places.directory import Directory
from tribes_tui.errors import Refused
from tribes_tui.nostr import urls
from tribes_tui.places import Link
from tribes_tui.ui.dialogs.fields import Field, FieldError, Values, fault_of
from tribes_tui.ui.dialogs.form import Form
from tribes_tui.ui.input.work import Work

_INTRO = (
    "A Nostr identity is a key on this machine; there is no account to open. Type a name, and a "
    "new key is made for you."
)


def first_run_form(
    directory: Directory,
    work: Work,
    link: Link | None,
    scan: Callable[[list[str]], Awaitable[bool]],
) -> Form:
    """Closes with the place to join, or None, in a tuple. `scan` signs in by a QR code."""
    session = directory.session

    async def adopt(secret: str, passphrase: str) -> None:
        if secret.startswith("bunker"):
            await work.waiting_for(session.identity.adopt_remote(secret, session.sync.network()))
        elif secret:
            await work.off_thread(
                lambda: session.identity.adopt(identity.keys_from(secret, passphrase), passphrase)
            )
        else:
            await work.off_thread(lambda: session.make_key(passphrase))

    async def start(values: Values) -> tuple[Link | None]:
        # Everything is checked before anything is stored.
        with fault_of("link"):
            wanted = directory.link(values["link"]) if values["link"] else None
        relays = [url for url in SUGGESTED_RELAYS if values[url]]
        with fault_of("relay"):
            relays += map(urls.normalize, values["relay"].replace(",", " ").split())
        with fault_of("secret"):
            secret = identity.find_secret(values["secret"]) if values["secret"].strip() else ""
        is_scanned = values["phone"] and not secret
        if not (secret or is_scanned or values["name"]):
            raise FieldError("name", "Type a name, or paste a key that you have.")
        passphrase = values["passphrase"]
        if is_scanned:
            with fault_of("relay"):
                if not await scan(relays[:1]):
                    raise Refused("No signer has agreed, so nothing was stored.")
        else:
            with fault_of("passphrase" if secret.startswith("ncryptsec") else "secret"):
                await adopt(secret, passphrase)
        for url in relays:  # Someone who brings a key has a public relay list already.
            session.add_relay(url, None if secret or is_scanned else "")
        for url in relays[:2] if values["inbox"] else ():
            session.set_inbox(url, True)
        if values["name"]:
            session.people.edit_profile(name=values["name"])
        session.sync.restart()
        return (wanted,)

    fields = [
        Field("name", "Your name", "", "as others will see it"),
        Field(
            "link",
            "Link to join",
            places.share(link) if link else "",
            "naddr1… or relay.example.com'group (optional)",
        ),
        *(
            Field(url, "Your relays" * (index == 0), False, urls.short(url))
            for index, url in enumerate(SUGGESTED_RELAYS)
        ),
        Field("relay", "Other relay", "", "relays keep your name and lists (optional)"),
        Field("inbox", "", True, "take private messages on these relays"),
        Field(
            "secret",
            "Have a key?",
            "",
            "paste an nsec, ncryptsec or bunker:// (optional)",
            secret=True,
        ),
        Field(
            "passphrase",
            "Passphrase",
            "",
            "to lock the key on this machine (optional)",
            secret=True,
        ),
        Field("phone", "", False, "use my phone's signer instead, by a QR code"),
    ]
    return Form(
        "Welcome to tribes", fields, start, intro=_INTRO, accept="Start", cancel="Just read"
    )
