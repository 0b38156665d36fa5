"""Actions in the views of relays and of the outbox."""

from tribes_tui import places
from tribes_tui.client import text as safe
from tribes_tui.client.outbox import Item
from tribes_tui.client.places.base import AnyPlace
from tribes_tui.nostr import attachments, kinds, social, urls
from tribes_tui.ui.actions.common import done, need, send_again
from tribes_tui.ui.actions.table import section
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.fields import Field, Values
from tribes_tui.ui.dialogs.form import Form
from tribes_tui.ui.views.delivery import OutboxRow, RelayRow, RelaysView

action = section("Relays and outbox")

_LISTING = {
    "listed for reading and writing": "",
    "listed for reading": "read",
    "listed for writing": "write",
    "not listed": None,
}


def _in_relays(ui: Ui) -> bool:
    return isinstance(ui.view, RelaysView)


@action("add-relay", "a", "Add a relay of your own, or change how it is listed", _in_relays, "add")
async def add_relay(ui: Ui) -> None:
    fields = [
        Field("url", "Relay", "", "wss://relay.example.com", required=True, check=urls.normalize),
        Field("use", "Public list", options=[*_LISTING]),
        Field("inbox", "", not ui.session.inbox_relays, "take private messages there"),
    ]

    def add(values: Values) -> None:
        url = ui.session.add_relay(values["url"], _LISTING[values["use"]])
        if values["inbox"]:
            ui.session.set_inbox(url, True)

    intro = (
        "Your profile and lists are kept on your relays. The public list tells others "
        "where to find you."
    )
    await ui.ask(
        Form(
            "Add a relay",
            fields,
            add,
            intro=intro,
            accept="Add",
        )
    )


@action(
    "remove-relay",
    "D",
    "Remove the relay from your own",
    lambda ui: isinstance(ui.row, RelayRow) and ui.row.own,
    "remove",
    on_row=True,
)
def remove_relay(ui: Ui) -> None:
    url = need(ui.row, RelayRow).key
    ui.session.remove_relay(url)
    done(ui, f"Removed {url}", lambda: ui.session.add_relay(url))


@action(
    "inbox-relay",
    "I",
    "Take private messages at the relay, or stop",
    lambda ui: isinstance(ui.row, RelayRow) and ui.session.me,
    "inbox",
    on_row=True,
)
def inbox_relay(ui: Ui) -> None:
    row, session = need(ui.row, RelayRow), ui.session
    if not (row.own or row.is_inbox):  # The list that says so needs a home too.
        session.add_relay(row.key)
    session.set_inbox(row.key, not row.is_inbox)
    words = f"{urls.short(row.key)} is {'no longer' if row.is_inbox else 'now'} your inbox"
    done(ui, words, lambda: session.set_inbox(row.key, row.is_inbox))


@action("reconnect", "R", "Try the relays again now", _in_relays, "reconnect")
def reconnect(ui: Ui) -> None:
    ui.session.sync.retry_now()


def _on_item(ui: Ui) -> bool:
    return isinstance(ui.row, OutboxRow)


def _item(ui: Ui) -> Item:
    return need(ui.row, OutboxRow).item


@action("resend", "R", "Retry the outbox item", _on_item, "retry", on_row=True)
async def resend(ui: Ui) -> None:
    await send_again(ui, _item(ui))


def _may_rewrite(ui: Ui) -> bool:
    return (
        _on_item(ui)
        and _item(ui).event.kind in kinds.PROSE
        and _item(ui).state != "sent"
        and _item(ui).event.pubkey == ui.session.me
    )


@action("rewrite", "e", "Edit the unsent post", _may_rewrite, "edit", on_row=True)
async def rewrite(ui: Ui) -> None:
    item = _item(ui)
    place: AnyPlace = ui.directory.open(places.from_key(item.place))
    event = item.event
    files = [file for file in attachments.of(event) if not file.is_bare]

    def resend_as(values: Values) -> None:
        text = values["text"]
        text = attachments.with_links(text, event) if values.get("files") else text
        place.rewrite(item, text, values.get("title", ""))

    fields = [Field("title", "Title", social.title_of(event))] * bool(social.title_of(event))
    words = attachments.without_links(place.present([event])[0].text, files)
    fields.append(Field("text", "Text", words, lines=8))
    if files:
        names = ", ".join(safe.file_name(file.name, 30) for file in files)
        fields.append(Field("files", "", True, f"keep {safe.line(names, 50)}"))
    await ui.ask(Form("Edit before sending", fields, resend_as, accept="Send"))


@action("discard", "D", "Discard the outbox item", _on_item, "discard", on_row=True)
async def discard(ui: Ui) -> None:
    item = _item(ui)
    words = (
        "It will not be sent to the relays that lack it, and this cannot be undone."
        + " Nor will what was queued to follow it." * item.chained
    )
    if await ui.confirm(f"Discard “{item.label}”?", words, "Discard"):
        ui.session.outbox.discard(item)
