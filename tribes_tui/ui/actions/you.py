"""The user's own things: profile, key, theme and mutes."""

from pathlib import Path

from tribes_tui.errors import Refused
from tribes_tui.nostr import nip19
from tribes_tui.ui.actions.common import ask_line, can_sign, done, hand_over
from tribes_tui.ui.actions.places import first_run
from tribes_tui.ui.actions.table import section
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.fields import Field, FieldError, Values, fault_of
from tribes_tui.ui.dialogs.form import Form
from tribes_tui.ui.dialogs.picker import Picker
from tribes_tui.ui.drawing.rows import Entry

action = section("You")


@action("setup", "g s", "Make or import a key", lambda ui: ui.session.me is None, "get a key")
async def setup(ui: Ui) -> None:
    await first_run(ui, None)


@action("edit-profile", "g p", "Edit your profile", can_sign, also="nick name rename")
async def edit_profile(ui: Ui) -> None:
    people = ui.session.people
    if name := ui.argument:
        people.edit_profile(name=name)
        done(ui, f"Your name is now {name}")
        return
    profile = people.profile(ui.session.author())
    labels = {"name": "Name", "about": "About", "picture": "Picture URL", "nip05": "Nostr address"}

    def save(values: Values) -> None:
        people.edit_profile(
            **{name: value for name, value in values.items() if value != getattr(profile, name)}
        )

    fields = [Field(name, label, getattr(profile, name)) for name, label in labels.items()]
    await ui.ask(Form("Your profile", fields, save, accept="Save"))


@action("npub", "g y", "Copy your public key", lambda ui: ui.session.me)
async def npub(ui: Ui) -> None:
    await hand_over(
        ui,
        "Your public key",
        nip19.npub(ui.session.me or ""),
        "Others need it to stamp or add you.",
    )


def _passphrase(values: Values) -> str:
    if values["passphrase"] != values["again"]:
        raise FieldError("again", "The two passphrases differ.")
    return str(values["passphrase"])


_PASSPHRASE = [Field("passphrase", "Passphrase", secret=True), Field("again", "Again", secret=True)]


@action("backup", "g k", "Back up your key to a file", lambda ui: ui.session.identity.keys)
async def backup(ui: Ui) -> None:
    async def write(values: Values) -> Path:
        path, passphrase = Path(values["path"]).expanduser(), _passphrase(values)
        if not passphrase:
            raise FieldError("passphrase", "A backup needs a passphrase.")
        with fault_of("path"):
            await ui.work.off_thread(lambda: ui.session.identity.write_backup(path, passphrase))
        return path

    intro = "The file is encrypted; `tribes key import` and most Nostr clients can read it."
    if path := await ui.ask(
        Form(
            "Back up your key",
            [Field("path", "File", "~/tribes-key.txt"), *_PASSPHRASE],
            write,
            intro=intro,
            accept="Save",
        )
    ):
        ui.session.note_backup()
        done(ui, f"Wrote {path}")


@action(
    "passphrase", "g K", "Set or remove your key's passphrase", lambda ui: ui.session.identity.keys
)
async def passphrase(ui: Ui) -> None:
    identity = ui.session.identity

    async def save(values: Values) -> None:
        if identity.has_passphrase and not (_passphrase(values) or values["remove"]):
            raise FieldError("passphrase", "Type a new passphrase, or tick the box to have none.")
        if values.get("remove") and _passphrase(values):
            raise FieldError("remove", "Untick this, or leave the passphrase empty.")
        if keys := identity.keys:
            await ui.work.off_thread(lambda: identity.adopt(keys, _passphrase(values)))

    intro = "It is asked for at each start, and cannot be recovered."
    removal = [Field("remove", "Or", False, "store my key without one")] * identity.has_passphrase
    if await ui.ask(Form("Passphrase", _PASSPHRASE + removal, save, intro=intro, accept="Save")):
        done(
            ui,
            "Your key has a passphrase"
            if identity.has_passphrase
            else "Your key has no passphrase",
        )


@action("theme", "g t", "Choose a theme")
async def theme(ui: Ui) -> None:
    if not ui.appearance.has_colour:
        raise Refused("There are no themes while the NO_COLOR variable is set.")
    now = ui.session.settings.theme
    entries = [
        Entry(t.name, t.name, "now · " * (t.name == now) + ("dark" if t.dark else "light"))
        for t in ui.appearance.themes()
    ]
    if name := await ui.ask(Picker("Theme", entries)):
        ui.appearance.set_theme(name)
        ui.reload()


@action("mutes", "g m", "Mute a word, or unmute something", can_sign)
async def mutes(ui: Ui) -> None:
    people = ui.session.people
    muted = people.mutes()
    entries = [Entry(f"word {word}", f"“{word}”", "unmute") for word in sorted(muted.words)]
    entries += [Entry(f"pubkey {key}", people.name(key), "unmute") for key in sorted(muted.people)]
    sort, _, value = (
        await ui.ask(Picker("Muted", [Entry("new", "Mute a word…"), *entries])) or ""
    ).partition(" ")
    if sort == "new":
        await ask_line(
            ui,
            "Mute a word",
            Field("word", "Word", required=True),
            lambda word: people.set_muted(True, word=word),
            accept="Mute",
        )
    elif sort:
        people.set_muted(False, **{sort: value})
