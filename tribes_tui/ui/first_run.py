"""The first run: a key, a name, relays and a link, on one form."""

from typing import TYPE_CHECKING

from tribes_tui import places
from tribes_tui.client.home import identity
from tribes_tui.client.home.settings import SUGGESTED_RELAYS
from tribes_tui.errors import BadInput
from tribes_tui.nostr import urls
from tribes_tui.places import Link
from tribes_tui.ui.form import Field, Form, Values

if TYPE_CHECKING:
    from tribes_tui.ui.shell import Shell

_INTRO = (
    "A Nostr identity is a key on this machine; there is no account to open. Type a name, and a "
    "new key is made for you."
)


async def first_run(ui: "Shell", link: Link | None) -> Link | None:
    """Gives the place to join, if any."""
    session = ui.session

    async def start(values: Values) -> tuple[Link | None]:
        # Everything is checked before anything is stored.
        wanted = ui.directory.link(values["link"]) if values["link"] else None
        relays = [url for url in SUGGESTED_RELAYS if values[url]]
        relays += map(urls.normalize, values["relay"].replace(",", " ").split())
        secret = identity.find_secret(values["secret"]) if values["secret"].strip() else ""
        if not (secret or values["name"]):
            raise BadInput("Type a name, or paste a key that you have.")
        passphrase = values["passphrase"]
        if secret.startswith("bunker"):
            await session.identity.adopt_remote(secret, session.sync.network())
        elif secret:
            await ui.off_thread(
                lambda: session.identity.adopt(identity.keys_from(secret, passphrase), passphrase)
            )
        else:
            await ui.off_thread(lambda: session.make_key(passphrase))
        for url in relays:  # Someone who brings a key has a public relay list already.
            session.add_relay(url, None if secret else "")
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
    ]
    answer = await ui.ask(
        Form("Welcome to tribes", fields, start, intro=_INTRO, accept="Start", cancel="Just read")
    )
    return answer[0] if answer else link
