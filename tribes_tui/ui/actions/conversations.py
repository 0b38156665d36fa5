"""Starting a private conversation, and answering a stranger's request."""

from collections.abc import Sequence

from tribes_tui.client.places import conversations
from tribes_tui.client.places.conversation import ConversationPlace
from tribes_tui.ui.actions.common import can_sign, done, find_people, key_for, need, someone_else
from tribes_tui.ui.actions.table import section
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.fields import Field, Values
from tribes_tui.ui.dialogs.form import Form
from tribes_tui.ui.views.conversation import RequestRow

action = section("Private messages")


def write_to(ui: Ui, pubkeys: Sequence[str], beginning: str = "") -> None:
    """Open the conversation. `beginning` goes in the composer, after any draft that is there."""
    place = conversations.start(ui.directory, pubkeys, ui.place.relays if ui.place else ())
    ui.go(place.key)
    if beginning:
        ui.drafts.amend(text="\n".join(filter(None, (ui.drafts.current.text, beginning))))


def _may_write_to_person(ui: Ui) -> bool:
    is_elsewhere = ui.place is None or ui.place.is_on_relays or len(ui.place.people_in_view()) > 1
    return can_sign(ui) and ui.person not in (None, ui.session.me) and is_elsewhere


@action(
    "message",
    "I",
    "Write to the person in private",
    _may_write_to_person,
    "message",
    on_row=True,
    by_name=can_sign,
)
async def message(ui: Ui) -> None:
    person, beginning = await someone_else(ui, "Write to whom?")
    if person:
        write_to(ui, [person], beginning)


async def ask_whom(ui: Ui, title: str) -> list[str] | None:
    async def read(values: Values) -> list[str]:
        names = filter(str.strip, values["people"].split(","))
        return [key for name in names for key in await find_people(ui, "people", name)]

    field = Field("people", "People", "", "names, npubs or name@domain, with commas", required=True)
    form = Form(title, [field], read, accept="Write")
    return await (read({"people": ui.argument}) if ui.argument else ui.ask(form))


@action("dm", "n m", "Start a private conversation", can_sign, also="msg query")
async def new_conversation(ui: Ui) -> None:
    if people := await ask_whom(ui, "Start a private conversation"):
        write_to(ui, people)


def offer_to_explain(ui: Ui, pubkey: str, beginning: str) -> str:
    """After putting someone out. Gives the words that make the offer."""
    ui.owed_a_word = pubkey, beginning
    return offer_in_words(ui)


def offer_in_words(ui: Ui) -> str:
    return f"{key_for(ui, 'tell-why')} tells them why in private"


@action(
    "tell-why",
    "g w",
    "Tell the person you last put out why, in private",
    lambda ui: ui.owed_a_word,
    "tell why",
)
def tell_why(ui: Ui) -> None:
    (pubkey, beginning), ui.owed_a_word = ui.owed_a_word or ("", ""), None
    write_to(ui, [pubkey], beginning)


def _is_request(ui: Ui) -> bool:
    return isinstance(ui.place, ConversationPlace) and not ui.place.is_joined


@action(
    "accept-request",
    "a",
    "Accept the request to talk",
    _is_request,
    "accept",
    on_row=True,
    also="accept",
)
def accept(ui: Ui) -> None:
    write_to(ui, need(ui.place, ConversationPlace).others)


@action(
    "ignore-request",
    "d",
    "Dismiss the request to talk",
    lambda ui: isinstance(ui.row, RequestRow),
    "dismiss",
    on_row=True,
)
def dismiss(ui: Ui) -> None:
    place = need(ui.row, RequestRow).place
    conversations.dismiss(place)
    done(ui, f"Dismissed {place.name}; they are not told", lambda: conversations.restore(place))
