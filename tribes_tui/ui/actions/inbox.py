"""Deciding inbox items: one key each, then on to the next."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from tribes_tui.client.moderation.inbox import Decision, Item
from tribes_tui.client.text import count
from tribes_tui.nostr.event import Event
from tribes_tui.ui.actions.common import can_sign, done, listing, need
from tribes_tui.ui.actions.outcomes import asked
from tribes_tui.ui.actions.table import section
from tribes_tui.ui.control.interface import Ui
from tribes_tui.ui.dialogs.fields import Field
from tribes_tui.ui.dialogs.form import Form
from tribes_tui.ui.views.inbox import InboxRow, InboxView

action = section("Inbox", on_row=True)

_DONE = {
    "approve": "approved",
    "admit": "admitted",
    "stamp": "stamped",
    "delete": "deleted",
    "hide": "hid",
    "unapprove": "unapproved",
    "dismiss": "dismissed",
    "decline": "declined",
}
_DOING = {
    "approve": "approving",
    "admit": "admitting",
    "stamp": "stamping",
    "delete": "deleting",
    "hide": "hiding",
    "unapprove": "unapproving",
    "dismiss": "dismissing",
    "decline": "declining",
}
_OBJECTS = dict.fromkeys(_DONE, ("post", "posts")) | {
    "admit": ("person", "people"),
    "stamp": ("person", "people"),
    "dismiss": ("item", "items"),
    "decline": ("request", "requests"),
}


def _items(ui: Ui) -> list[Item]:
    return [row.item for row in ui.focus.rows if isinstance(row, InboxRow)] if can_sign(ui) else []


def _acceptance(ui: Ui) -> str:
    verbs = {item.acceptance for item in _items(ui)} - {""}
    return "accept" if len(verbs) > 1 else "".join(verbs)


def _decide(
    ui: Ui, items: Sequence[Item], decide: Callable[[Item], Decision], verb: str = ""
) -> None:
    """Without a verb, each item's own acceptance names what was done."""
    view, taken = need(ui.view, InboxView), list[tuple[str, Item, Decision]]()
    try:
        for item in items:
            taken.append((verb or item.acceptance, item, decide(item)))
            view.decided.add(item.event.id)
    finally:
        ui.presenter.drop_rows(view.decided)  # So that the next key is about the next item.
        undos = [decision.undo for _, _, decision in reversed(taken) if decision.undo]
        undo = (lambda: [undo() for undo in undos]) if undos else None
        acts = [(did, item) for did, item, _ in taken]
        undoable = [(did, item) for did, item, decision in taken if decision.undo]
        part = _told(ui, undoable, _DOING) if undoable != acts else ""
        if sent := [number for _, _, decision in taken for number in decision.sent]:
            asked(ui, sent, _told(ui, acts, _DOING), _told(ui, acts, _DONE), undo, part)
        elif taken:
            done(ui, _told(ui, acts, _DONE), undo, part)


def _told(ui: Ui, acts: Sequence[tuple[str, Item]], tense: Mapping[str, str]) -> str:
    if len(acts) == 1:
        ((verb, item),) = acts
        about = item.report.post if item.report and verb != "dismiss" else None
        name = ui.session.people.name((about or item.event).pubkey)
        words = f"{tense[verb]} {name}" + f"'s {'post' if about else item.type}" * (
            verb not in ("admit", "stamp")
        )
    else:
        tally = Counter(verb for verb, _ in acts)
        words = ", ".join(f"{tense[verb]} {count(n, *_OBJECTS[verb])}" for verb, n in tally.items())
    return words[:1].upper() + words[1:]


@action(
    "accept", "a", "Approve, admit, stamp, or take down what was reported", _acceptance, _acceptance
)
async def accept(ui: Ui) -> None:
    items = [item for item in _items(ui) if item.acceptance]
    sections: dict[str, list[str | Event]] = {}
    for item in sorted(items, key=lambda item: item.acceptance != "delete"):
        heading = "Delete for good" if item.acceptance == "delete" else item.acceptance.capitalize()
        subject = item.subject if item.type != "request" else None
        sections.setdefault(f"{heading} in {item.place.name}", []).append(subject or item.person)
    tally = Counter(item.acceptance for item in items)
    plan = ", ".join(f"{verb} {count(n, *_OBJECTS[verb])}" for verb, n in tally.items())
    intro = f"This will {plan}." + " A deletion cannot be undone." * ("delete" in tally)
    verb = _acceptance(ui).capitalize()
    title = f"{verb} all of this?" if len(items) > 1 else "Delete what was reported?"
    is_slight = len(items) == 1 and "delete" not in tally
    if is_slight or await ui.confirm(title, listing(ui, intro, sections), verb):
        _decide(ui, items, ui.inbox.accept)


@action("dismiss", "d", "Dismiss; a report is then settled for all moderators", _items, "dismiss")
def dismiss(ui: Ui) -> None:
    _decide(ui, _items(ui), ui.inbox.dismiss, "dismiss")


def _requests(ui: Ui) -> list[Item]:
    return [item for item in _items(ui) if item.type == "request"]


@action("decline", "X", "Decline the join request, for all admins", _requests, "decline")
async def decline(ui: Ui) -> None:
    requests = _requests(ui)
    intro = "They are told, and would have to ask again. This cannot be undone."
    rows = listing(ui, intro, {"Decline": [item.person for item in requests]})
    if await ui.confirm(f"Decline {count(len(requests), 'request')}?", rows, "Decline"):
        _decide(ui, requests, ui.inbox.decline, "decline")


def _may_answer(ui: Ui) -> bool:
    return (
        can_sign(ui)
        and isinstance(ui.row, InboxRow)
        and ui.row.item.type in ("report", "mention", "reply")
    )


@action("answer", "r", "Answer the report or mention", _may_answer, "answer")
async def answer(ui: Ui) -> None:
    item = need(ui.row, InboxRow).item
    title = f"Answer {ui.session.people.name(item.event.pubkey)}"
    form = Form(
        title,
        [Field("text", "Answer", required=True)],
        lambda values: ui.inbox.answer(item, values["text"]),
        intro=item.text,
        accept="Send",
    )
    if await ui.ask(form):
        done(ui, "Answered")
